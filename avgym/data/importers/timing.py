"""From the clock readings in a log to steps in stretches."""

import itertools
import statistics

from avgym.data.importers.log import Log, Row
from avgym.data.steps import Step

GAP_STEPS = 3.0
"""A longer wait than this many usual steps begins a new stretch."""
SHORTEST_STEP_S, LONGEST_STEP_S = 0.008, 60.0
"""No camera here is faster or slower. Such times tell when a log was copied, not driven."""


class Timeline:
    def __init__(self, log: Log) -> None:
        clocks = [r.clock_s for r in log.rows if isinstance(r, Row) and r.clock_s is not None]
        waits = [after - before for before, after in itertools.pairwise(clocks) if after > before]
        measured_s = statistics.median_low(waits) if waits else 0.0
        self.has_clock = SHORTEST_STEP_S <= measured_s <= LONGEST_STEP_S
        self.step_s = round(measured_s, 4) if self.has_clock else log.usual_step_s
        self._before: Row | None = None
        self._time_s, self._skipped = 0.0, 0

    def skip(self) -> None:
        self._skipped += 1

    def step(self, row: Row) -> Step:
        first = row.first or self._skipped > 0 or self._before is None
        if self._before:
            wait_s = self.step_s * (self._skipped + 1)
            if self.has_clock and row.clock_s is not None and self._before.clock_s is not None:
                measured_s = row.clock_s - self._before.clock_s
                first |= not 0 < measured_s <= GAP_STEPS * self.step_s
                wait_s = measured_s if measured_s > 0 else wait_s
            self._time_s += wait_s
        self._before, self._skipped = row, 0
        steer, pedal = (min(max(value, -1.0), 1.0) for value in (row.steer, row.pedal))
        time_s = round(self._time_s, 4)
        return Step(time_s, steer, pedal, row.speed_mps, row.steer_by, row.pedal_by, first)
