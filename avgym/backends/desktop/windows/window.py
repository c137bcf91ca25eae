"""A game's window, and the mouse pointer within it."""

import ctypes
from ctypes.wintypes import POINT, RECT
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym._cli import advice
from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.windows.api import MouseInput, count_real_pixels, send_input, user32
from avgym.errors import AvgymError

_RESTORE = 9
_LEFT_DOWN, _LEFT_UP = 0x2, 0x4
_FILE_EXPLORER = "CabinetWClass"
"""It takes the title of the folder that it shows, which may be the game's own."""


def require_mss(extra: str = "game") -> Any:
    try:
        import mss
    except ImportError:
        raise AvgymError(f"mss is not installed. Run `{advice.install(extra)}`.") from None
    return mss


class WindowsWindow:
    """It is also the `Pointer`. Pixels come from the screen, so a window on top of it shows."""

    def __init__(self, title: str) -> None:
        count_real_pixels()
        self._title, self._found = title, _window_titled(title)
        self._screen: Any = None

    def grab(self) -> NDArray[np.uint8] | None:
        left, top, width, height = self._area()
        if user32.IsIconic(self._found) or not (width and height):
            return None
        mss = require_mss()
        self._screen = self._screen or mss.MSS()
        try:
            shot = self._screen.grab((left, top, left + width, top + height))
        except mss.ScreenShotError:
            # The screen is locked, or Windows is asking for an administrator's consent.
            return None
        return np.frombuffer(shot.raw, np.uint8).reshape(height, width, 4)

    def has_focus(self) -> bool:
        return bool(user32.GetForegroundWindow() == self._handle())

    def activate(self) -> None:
        if user32.IsIconic(self._handle()):
            user32.ShowWindow(self._found, _RESTORE)
        user32.SetForegroundWindow(self._found)

    def move(self, across: float, down: float) -> None:
        left, top, width, height = self._area()
        x = left + min(max(round(across * width), 0), width - 1)
        user32.SetCursorPos(x, top + min(max(round(down * height), 0), height - 1))

    def button(self, down: bool) -> None:
        send_input(MouseInput(flags=_LEFT_DOWN if down else _LEFT_UP))

    def position(self) -> tuple[float, float]:
        (left, top, width, height), point = self._area(), POINT()
        user32.GetCursorPos(ctypes.byref(point))
        return (point.x - left) / max(width, 1), (point.y - top) / max(height, 1)

    def close(self) -> None:
        if self._screen:
            self._screen.close()
        self._screen = None

    def _handle(self) -> int:
        if not user32.IsWindow(self._found):
            raise WindowLostError(f"The window {self._title!r} has closed. Start the game again.")
        return self._found

    def _area(self) -> tuple[int, int, int, int]:
        size, corner = RECT(), POINT()
        user32.GetClientRect(self._handle(), ctypes.byref(size))
        user32.ClientToScreen(self._found, ctypes.byref(corner))
        return corner.x, corner.y, size.right, size.bottom


def _window_titled(title: str) -> int:
    window, kind = None, ctypes.create_unicode_buffer(256)
    while window := user32.FindWindowExW(None, window, None, title):
        user32.GetClassNameW(window, kind, len(kind))
        if user32.IsWindowVisible(window) and kind.value != _FILE_EXPLORER:
            return int(window)
    raise WindowLostError(f"No window is titled {title!r}. Start the game.")
