"""The desktop on Linux: windows and keys from X11, and virtual devices from uinput."""

from avgym._cli import advice
from avgym.backends.desktop import uinput
from avgym.backends.desktop.interface import Axes, Keyboard, KeyWatch, Pointer, Window
from avgym.errors import AvgymError


class LinuxDesktop:
    """`x11` is imported only when it is used, since xcffib is an optional dependency."""

    def preload(self) -> None:
        _require_xcffib()

    def check_display(self, extra: str = "game") -> None:
        _require_xcffib(extra)
        from avgym.backends.desktop.x11.display import Display

        Display().close()

    def find_window(self, title: str) -> Window:
        _require_xcffib()
        from avgym.backends.desktop.x11.window import X11Window

        return X11Window(title)

    def find_pointer(self, title: str) -> Pointer:
        _require_xcffib()
        from avgym.backends.desktop.x11.pointer import X11Pointer

        return X11Pointer(title)

    def keyboard(self) -> Keyboard:
        _require_xcffib()
        from avgym.backends.desktop.x11.keyboard import X11Keyboard

        return X11Keyboard()

    def watch_keys(self) -> KeyWatch:
        _require_xcffib()
        from avgym.backends.desktop.x11.key_watch import X11KeyWatch

        return X11KeyWatch()

    def key_codes(self, key: str) -> list[int]:
        _require_xcffib()
        from avgym.backends.desktop.x11.layout import evdev_codes

        return evdev_codes(key)

    def key_for(self, character: str) -> str:
        _require_xcffib()
        from avgym.backends.desktop.x11.keysyms import name_for_character

        return name_for_character(character)

    def check_virtual_devices(self) -> None:
        uinput.check_uinput()

    def virtual_joystick(self) -> Axes:
        return uinput.Joystick()

    def virtual_keyboard(self) -> Keyboard:
        return uinput.UinputKeyboard(self.key_codes)


def _require_xcffib(extra: str = "game") -> None:
    try:
        import xcffib  # noqa: F401
    except ImportError:
        raise AvgymError(f"xcffib is not installed. Run `{advice.install(extra)}`.") from None
    except OSError:
        raise AvgymError("libxcb is missing. Install it, as in `apt install libxcb1`.") from None
