"""The one place that picks this operating system's forms of what `desktop` sets out."""

import sys

from avgym._cli import advice
from avgym.backends.desktop.interface import Keyboard, KeyWatch, Pointer, Window
from avgym.errors import AvgymError


def preload() -> None:
    """Import what watching the desktop needs, so that a slow import is not taken for a stall."""
    _require_x11()


def check_display(extra: str = "game") -> None:
    """Raise `AvgymError` unless there is a desktop that can be reached."""
    _require_x11(extra)
    from avgym.backends.desktop.x11.display import Display

    Display().close()


def find_window(title: str) -> Window:
    """The window whose whole title is this. Raises `WindowLostError` if there is none."""
    _require_x11()
    from avgym.backends.desktop.x11.window import X11Window

    return X11Window(title)


def find_pointer(title: str) -> Pointer:
    _require_x11()
    from avgym.backends.desktop.x11.pointer import X11Pointer

    return X11Pointer(title)


def desktop_keyboard() -> Keyboard:
    """A keyboard that needs no special rights."""
    _require_x11()
    from avgym.backends.desktop.x11.keyboard import X11Keyboard

    return X11Keyboard()


def watch_keys() -> KeyWatch:
    _require_x11()
    from avgym.backends.desktop.x11.key_watch import X11KeyWatch

    return X11KeyWatch()


def key_codes(key: str) -> list[int]:
    """The evdev codes, modifiers first, that give this key with the layout and locks as now."""
    _require_x11()
    from avgym.backends.desktop.x11.layout import evdev_codes

    return evdev_codes(key)


def key_for(character: str) -> str:
    """The name of the key that types this character, such as `semicolon` for `;`."""
    _require_x11()
    from avgym.backends.desktop.x11.keysyms import name_for_character

    return name_for_character(character)


def _require_x11(extra: str = "game") -> None:
    if not sys.platform.startswith("linux"):
        raise AvgymError("Driving a game needs Linux, with X11 or XWayland. Use `--env sim`.")
    try:
        import xcffib  # noqa: F401
    except ImportError:
        raise AvgymError(f"xcffib is not installed. Run `{advice.install(extra)}`.") from None
    except OSError:
        raise AvgymError("libxcb is missing. Install it, as in `apt install libxcb1`.") from None
