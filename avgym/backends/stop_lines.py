"""Which traffic light a vehicle has to obey, and whether it has just run it."""

import math
from collections.abc import Iterable

from avgym.backends.backend import Situation

TOLD_WITHIN_M = 100.0


class StopLines:
    """One episode's. A line is passed only once, even if the vehicle rolls back."""

    def __init__(self) -> None:
        self._farthest_m = math.nan

    def situation(
        self, nose_m: float, lights: Iterable[tuple[float, str | None, float]]
    ) -> Situation:
        """Call it once a step, with the line, colour and `light_m` of each light in turn."""
        before_m = nose_m if math.isnan(self._farthest_m) else self._farthest_m
        self._farthest_m = max(before_m, nose_m)
        for line_m, colour, light_m in lights:
            if colour and before_m <= line_m < nose_m + TOLD_WITHIN_M:
                return Situation(
                    light=colour,
                    light_m=light_m,
                    stop_line_m=line_m - nose_m if nose_m <= line_m else math.inf,
                    ran_red=colour == "red" and line_m < nose_m,
                )
        return Situation()
