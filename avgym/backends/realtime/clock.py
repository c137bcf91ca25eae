"""Keeping time with a game that does not wait.

Real-time code reads and spends time only through `now`, `sleep` and `wait`, called on this module,
so that a test can put simulated time in their place.
"""

import time
from collections.abc import Callable

from avgym._cli import stopping

now: Callable[[], float] = time.perf_counter
"""On Windows, `time.monotonic` moves in steps of 16 ms."""
sleep: Callable[[float], None] = time.sleep
wait: Callable[[float], None] = stopping.wait
"""As `sleep`, for a loop that could go on for long. A request to stop raises `StoppedError`."""


class StepClock:
    """Deadlines at whole multiples of the step from the start, so that lateness never adds up."""

    def __init__(self, step_s: float, idle: Callable[[float], None] | None = None) -> None:
        """`idle` spends the time until a deadline, in place of `sleep`."""
        self.step_s, self._idle = step_s, idle or sleep
        self.overruns = 0
        self.restart()

    def restart(self) -> None:
        self._deadline_s = now()

    def wait(self) -> float:
        """Sleep until the next deadline that is still ahead, and return the time since the last."""
        missed = max(int((now() - self._deadline_s) / self.step_s), 0)
        self.overruns += missed
        elapsed_s = (missed + 1) * self.step_s
        self._deadline_s += elapsed_s
        self._idle(max(self._deadline_s - now(), 0.0))
        return elapsed_s
