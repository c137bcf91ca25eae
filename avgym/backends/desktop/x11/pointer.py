"""The mouse pointer, in fractions of the game's window."""

import xcffib.xtest

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.x11.display import Display, answer
from avgym.backends.desktop.x11.search import window_titled

_PRESS, _RELEASE, _MOTION = 4, 5, 6
_LEFT_BUTTON = 1


class X11Pointer:
    def __init__(self, title: str) -> None:
        self._title = title
        self._display = Display()
        with self._display.setting_up():
            self._xtest = self._display.require(xcffib.xtest)
            self._id = window_titled(self._display, title)

    def move(self, across: float, down: float) -> None:
        with self._display.talking():
            left, top, width, height = self._area()
            x = left + min(max(round(across * width), 0), width - 1)
            y = top + min(max(round(down * height), 0), height - 1)
            self._fake(_MOTION, 0, x, y)

    def button(self, down: bool) -> None:
        with self._display.talking():
            self._fake(_PRESS if down else _RELEASE, _LEFT_BUTTON, 0, 0)

    def position(self) -> tuple[float, float]:
        with self._display.talking():
            left, top, width, height = self._area()
            pointer = self._display.core.QueryPointer(self._display.root).reply()
            return (pointer.root_x - left) / width, (pointer.root_y - top) / height

    def close(self) -> None:
        self._display.close()

    def _area(self) -> tuple[int, int, int, int]:
        core = self._display.core
        asked = (
            core.GetGeometry(self._id),
            core.TranslateCoordinates(self._id, self._display.root, 0, 0),
        )
        size, corner = map(answer, asked)
        if not (size and corner):
            raise WindowLostError(f"The window {self._title!r} has closed. Start the game again.")
        return corner.dst_x, corner.dst_y, size.width, size.height

    def _fake(self, kind: int, detail: int, x: int, y: int) -> None:
        self._xtest.FakeInput(kind, detail, 0, self._display.root, x, y, 0, is_checked=True).check()
        self._display.events()
