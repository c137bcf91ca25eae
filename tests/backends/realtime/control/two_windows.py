"""A game's window and another beside it, on the current display."""

import time
from collections.abc import Callable
from typing import Any

import xcffib
from xcffib import xproto


class TwoWindows:
    def __init__(self, title: str) -> None:
        self._connection = xcffib.connect()
        self._core = self._connection.core
        self._events: list[Any] = []
        self.game, self.other = self.open(title), self.open("Editor")
        self.focus(self.game)

    def open(self, title: str) -> int:
        window, root = self._connection.generate_id(), self._connection.setup.roots[0].root
        keys = xproto.EventMask.KeyPress | xproto.EventMask.KeyRelease
        self._core.CreateWindow(0, window, root, 0, 0, 64, 64, 0, 1, 0, xproto.CW.EventMask, [keys])
        name, text = xproto.Atom.WM_NAME, xproto.Atom.STRING
        self._core.ChangeProperty(0, window, name, text, 8, len(title), title)
        self._core.MapWindow(window, is_checked=True).check()
        return int(window)

    def destroy(self, window: int) -> None:
        self._core.DestroyWindow(window, is_checked=True).check()

    def focus(self, window: int) -> None:
        self._core.SetInputFocus(xproto.InputFocus._None, window, 0, is_checked=True).check()

    def keys_down(self) -> int:
        return sum(byte.bit_count() for byte in self._core.QueryKeymap().reply().keys)

    def presses(self, window: int) -> list[int]:
        """The evdev code of each key that went down in this window."""
        self.keys_down()
        self._events += iter(self._connection.poll_for_event, None)
        presses = [event for event in self._events if isinstance(event, xproto.KeyPressEvent)]
        return [event.detail - 8 for event in presses if event.event == window]

    def close(self) -> None:
        self._connection.disconnect()


def until(condition: Callable[[], object], limit_s: float = 30) -> None:
    deadline_s = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.002)
