"""Watching the focus and the keys from a thread, so that a stalled display stalls nothing else."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from threading import Condition, Event, Thread

from avgym.backends.desktop import system
from avgym.backends.desktop.interface import KeyWatch, Window, WindowLostError
from avgym.backends.realtime import clock
from avgym.errors import AvgymError

POLL_EVERY_S = 0.015
SEARCH_EVERY_S = 0.25
STALE_S = 0.5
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
        self._wake, self._polled = Event(), Condition()

    def start(self) -> None:
        Thread(target=self._run, name="focus monitor", daemon=True).start()

    def is_current(self) -> bool:
        return clock.now() - self._answered_s < STALE_S

    def refresh(self, timeout_s: float) -> bool:
        """Wait for a poll that begins after now. False if the display did not answer in time."""
        asked_s = clock.now()
        self._search_s = -math.inf
        self._wake.set()
        with self._polled:
            return self._polled.wait_for(lambda: self._began_s >= asked_s, timeout_s)

    def close(self) -> None:
        self._closed = True
        self._wake.set()

    def poll(self) -> None:
        began_s = clock.now()
        focused, keys = self._observe()
        self._report(focused, keys, self._began_s)
        with self._polled:
            self._began_s, self._answered_s = began_s, clock.now()
            self._polled.notify_all()

    def _run(self) -> None:
        while not self._closed:
            self._wake.clear()
            self.poll()
            self._wake.wait(SEARCH_EVERY_S if self.problem else POLL_EVERY_S)
        self._close_display()

    def _observe(self) -> tuple[bool, set[str]]:
        try:
            self._watch = self._watch or system.desktop().watch_keys()
            seen = self._has_focus(), self._watch.pressed()
        except Exception as error:
            if self.problem is None:
                logging.getLogger("avgym").exception("Cannot watch the display.")
            lost = AvgymError(f"Lost the display ({error!r}). Check DISPLAY.")
            self.problem = error if isinstance(error, AvgymError) else lost
            self._close_display()
            return False, set()
        self.problem = None
        return seen

    def _has_focus(self) -> bool:
        try:
            if self._window is None and clock.now() >= self._search_s:
                self._search_s = clock.now() + SEARCH_EVERY_S
                self._window = system.desktop().find_window(self._title)
            return self._window is not None and self._window.has_focus()
        except WindowLostError:
            self._drop_window()
            return False

    def _drop_window(self) -> None:
        window, self._window = self._window, None
        if window:
            with suppress(Exception):
                window.close()

    def _close_display(self) -> None:
        self._drop_window()
        watch, self._watch = self._watch, None
        if watch:
            with suppress(Exception):
                watch.close()
