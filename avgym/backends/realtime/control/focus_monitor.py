"""Watching the focus and the keys from a thread, so that a stalled display stalls nothing else."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Condition, Event, Thread

from avgym.backends.desktop import system
from avgym.backends.desktop.interface import KeyWatch, Window, WindowLostError
from avgym.errors import AvgymError

LOOK_EVERY_S = 0.015
SEARCH_EVERY_S = 0.25
TRUSTED_S = 0.5
"""After this long without an answer from the display, the game counts as out of focus."""

Report = Callable[[bool, set[str], float], None]
"""Told whether the game has the focus, which keys were down, and since when."""


class FocusMonitor:
    def __init__(self, title: str, report: Report) -> None:
        self.problem: AvgymError | None = None
        """Why the display cannot be watched, while it cannot."""
        self._title, self._report = title, report
        self._window: Window | None = None
        self._watch: KeyWatch | None = None
        self._began_s = self._answered_s = self._search_s = -math.inf
        self._closed = False
        self._wake, self._looked = Event(), Condition()

    def start(self) -> None:
        Thread(target=self._run, name="lookout", daemon=True).start()

    def is_current(self) -> bool:
        return time.monotonic() - self._answered_s < TRUSTED_S

    def look(self, timeout_s: float) -> bool:
        """Wait for a look that begins after now. False if the display did not answer in time."""
        asked_s = time.monotonic()
        self._search_s = -math.inf
        self._wake.set()
        with self._looked:
            return self._looked.wait_for(lambda: self._began_s >= asked_s, timeout_s)

    def close(self) -> None:
        self._closed = True
        self._wake.set()

    def _run(self) -> None:
        while not self._closed:
            self._wake.clear()
            began_s = time.monotonic()
            focused, keys = self._observe()
            self._report(focused, keys, self._began_s)
            with self._looked:
                self._began_s, self._answered_s = began_s, time.monotonic()
                self._looked.notify_all()
            self._wake.wait(SEARCH_EVERY_S if self.problem else LOOK_EVERY_S)
        self._let_go()

    def _observe(self) -> tuple[bool, set[str]]:
        try:
            self._watch = self._watch or system.watch_keys()
            seen = self._has_focus(), self._watch.pressed()
        except Exception as error:
            if self.problem is None:
                logging.getLogger("avgym").exception("Cannot watch the display.")
            lost = AvgymError(f"Lost the display ({error!r}). Check DISPLAY.")
            self.problem = error if isinstance(error, AvgymError) else lost
            self._let_go()
            return False, set()
        self.problem = None
        return seen

    def _has_focus(self) -> bool:
        try:
            if self._window is None and time.monotonic() >= self._search_s:
                self._search_s = time.monotonic() + SEARCH_EVERY_S
                self._window = system.find_window(self._title)
            return self._window is not None and self._window.has_focus()
        except WindowLostError:
            self._drop_window()
            return False

    def _drop_window(self) -> None:
        window, self._window = self._window, None
        if window:
            with suppress(Exception):
                window.close()

    def _let_go(self) -> None:
        self._drop_window()
        watch, self._watch = self._watch, None
        if watch:
            with suppress(Exception):
                watch.close()
