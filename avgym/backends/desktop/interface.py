"""What a desktop must provide. Another operating system needs only its own `Desktop`."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from avgym.errors import AvgymError


class WindowLostError(AvgymError):
    """The game's window cannot be found, or has closed."""


class Window(Protocol):
    """One thread uses each. Every method raises `WindowLostError` once the window is gone."""

    def grab(self) -> NDArray[np.uint8] | None:
        """Its own pixels as `[row, column, BGRA]`, valid until the next grab; None if minimised."""
        ...

    def has_focus(self) -> bool: ...

    def activate(self) -> None:
        """Raise it, and ask for the focus."""
        ...

    def close(self) -> None:
        """Let go of it. The window itself stays."""
        ...


class Keyboard(Protocol):
    """Keys have their X keysym names, such as `Return`, `F9`, `Control_L`, `w` and `semicolon`."""

    def hold(self, key: str, down: bool) -> None:
        """Press or release whatever gives that symbol on the current layout, modifiers included."""
        ...

    def close(self) -> None: ...


class Pointer(Protocol):
    """The mouse, across and down in fractions of one window."""

    def move(self, across: float, down: float) -> None: ...

    def button(self, down: bool) -> None: ...

    def position(self) -> tuple[float, float]: ...

    def close(self) -> None: ...


class KeyWatch(Protocol):
    def pressed(self) -> set[str]:
        """The keys that are down, or have been since the last call, in any window."""
        ...

    def close(self) -> None: ...


class Axes(Protocol):
    """Something that the game reads as a wheel and pedals."""

    def set(self, steer: float, throttle: float, brake: float) -> None:
        """Steer is -1 to 1 and positive to the right. The pedals are 0 to 1."""
        ...

    def close(self) -> None: ...


class Desktop(Protocol):
    """One operating system's windows and input devices. Whoever opens a thing closes it."""

    def preload(self) -> None:
        """Import what watching the desktop needs, so that a slow import is no stall."""
        ...

    def check_display(self, extra: str = "game") -> None:
        """Raise `AvgymError` unless it can be reached. It may advise installing `extra`."""
        ...

    def find_window(self, title: str) -> Window:
        """The window whose whole title is this. Raises `WindowLostError` if there is none."""
        ...

    def find_pointer(self, title: str) -> Pointer: ...

    def keyboard(self) -> Keyboard:
        """A keyboard that needs no special rights."""
        ...

    def watch_keys(self) -> KeyWatch: ...

    def key_codes(self, key: str) -> list[int]:
        """The codes, modifiers first, that give this key with the layout and locks as now."""
        ...

    def key_for(self, character: str) -> str:
        """The name of the key that types this character, such as `semicolon` for `;`."""
        ...

    def check_virtual_devices(self) -> None:
        """Raise an error that names the fix, unless this user can make the next two."""
        ...

    def virtual_joystick(self) -> Axes:
        """A device that every program sees, as if it were plugged in."""
        ...

    def virtual_keyboard(self) -> Keyboard: ...
