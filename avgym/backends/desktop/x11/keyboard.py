"""Typing through the X server's XTEST extension."""

from contextlib import suppress

import xcffib.xtest

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.x11.display import Display
from avgym.backends.desktop.x11.layout import Layout

_PRESS, _RELEASE = 2, 3


class X11Keyboard:
    def __init__(self) -> None:
        self._display = Display()
        with self._display.setting_up():
            self._xtest = self._display.require(xcffib.xtest)
            self._layout = Layout(self._display)
        # A key is released as it was pressed, even if the layout or Caps Lock has changed since.
        self._held: dict[str, list[int]] = {}

    def hold(self, key: str, down: bool) -> None:
        if down == (key in self._held):
            return
        with self._display.talking():
            codes = self._layout.codes(key) if down else self._held.pop(key)[::-1]
            shared = {code for others in self._held.values() for code in others}
            if down:
                self._held[key] = codes
            for code in codes:
                if code not in shared:
                    kind = _PRESS if down else _RELEASE
                    self._xtest.FakeInput(kind, code, 0, 0, 0, 0, 0, is_checked=True).check()
            self._display.events()

    def close(self) -> None:
        with suppress(WindowLostError):
            for key in reversed(list(self._held)):
                self.hold(key, False)
        self._held.clear()
        self._display.close()
