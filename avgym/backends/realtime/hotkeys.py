"""Counting presses of a few keys, while they go to the game."""

import time
from collections.abc import Collection

from avgym.backends.desktop.interface import KeyWatch, Window

# Two taps are told apart only if a look falls between them.
POLL_S = 0.015


class Hotkeys:
    def __init__(self, keys: Collection[str], watch: KeyWatch, window: Window) -> None:
        self._keys, self._watch, self._window = set(keys), watch, window
        self._down = watch.pressed() & self._keys
        self._presses: list[str] = []

    def listen(self, duration_s: float) -> None:
        """Sleep, with an ear on the keys."""
        end_s = time.monotonic() + duration_s
        while True:
            before, self._down = self._down, self._watch.pressed() & self._keys
            if self._down - before and self._window.has_focus():
                self._presses += sorted(self._down - before)
            if (left_s := end_s - time.monotonic()) <= 0:
                return
            time.sleep(min(left_s, POLL_S))

    def presses(self) -> list[str]:
        presses, self._presses = self._presses, []
        return presses
