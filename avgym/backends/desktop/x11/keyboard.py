"""Typing through the X server's XTEST extension."""

from contextlib import suppress

import xcffib.xtest

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.keyboard import ChordKeyboard
from avgym.backends.desktop.x11.display import Display
from avgym.backends.desktop.x11.layout import Layout

_PRESS, _RELEASE = 2, 3


class X11Keyboard(ChordKeyboard):
    def __init__(self) -> None:
        super().__init__()
        self._display = Display()
        with self._display.setting_up():
            self._xtest = self._display.require(xcffib.xtest)
            self._layout = Layout(self._display)

    def codes(self, key: str) -> list[int]:
        with self._display.talking():
            return self._layout.codes(key)

    def send(self, code: int, down: bool) -> None:
        with self._display.talking():
            kind = _PRESS if down else _RELEASE
            self._xtest.FakeInput(kind, code, 0, 0, 0, 0, 0, is_checked=True).check()
            self._display.events()

    def close(self) -> None:
        with suppress(WindowLostError):
            super().close()
        self._held.clear()
        self._display.close()
