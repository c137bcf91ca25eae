"""Keeping time with a game that does not wait."""

import time
from collections.abc import Callable


class Clock:
    """Deadlines at whole multiples of the step from the start, so that lateness never adds up."""

    def __init__(
        self,
        step_s: float,
        now: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.step_s, self._now, self._sleep = step_s, now, sleep
        self.overruns = 0
        self.restart()

    def restart(self) -> None:
        self._deadline_s = self._now()

    def wait(self) -> float:
        """Sleep until the next deadline that is still ahead, and return the time since the last."""
        missed = max(int((self._now() - self._deadline_s) / self.step_s), 0)
        self.overruns += missed
        elapsed_s = (missed + 1) * self.step_s
        self._deadline_s += elapsed_s
        self._sleep(max(self._deadline_s - self._now(), 0.0))
        return elapsed_s
