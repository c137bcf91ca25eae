"""Passing a slow or parked vehicle on its left, and coming back."""

import math

from avgym.core.agent import Observation

SLOW_MPS, WITHIN_M, NEAREST_M, PATIENCE_S = 4.0, 28.0, 6.0, 1.0
CLEAR_OF_JUNCTION_M, CLEAR_OF_QUEUE_M = 45.0, 30.0
"""It does not pull out this near a junction, nor for a vehicle that is this near one."""
FREE_M, PAST_M, PASSING_MPS = 30.0, 14.0, 6.0
SLOPE, LANE_M, SAME_VEHICLE_M = 0.22, 3.5, 6.0


class Overtaking:
    """How far to the right of the route to drive, which is negative while passing."""

    def __init__(self) -> None:
        self._shift_m = self._slow_s = self._left_m = self._other_mps = 0.0
        self._lane_m, self._in_left_lane = LANE_M, False

    def passes(self, ahead_m: float) -> bool:
        """Whether what is that far ahead is the vehicle that it is passing."""
        return self._left_m > 0 and ahead_m < self._left_m - PAST_M + SAME_VEHICLE_M

    @property
    def most_mps(self) -> float:
        return self._other_mps + PASSING_MPS if self._left_m > 0 else math.inf

    def shift_m(self, seen: Observation, junction_m: float, step_s: float) -> float:
        speed, lead_m = seen.si("speed"), seen.si("lead_distance")
        lead_mps = max(speed - seen.si("lead_closing"), 0.0)
        slow = seen["lead_seen"] and lead_mps < SLOW_MPS and NEAREST_M < lead_m < WITHIN_M
        room = junction_m > max(CLEAR_OF_JUNCTION_M, lead_m + CLEAR_OF_QUEUE_M)
        free = seen["left_lane"] > 0 and seen.si("left_free") > FREE_M
        self._slow_s = self._slow_s + step_s if slow and room and free else 0.0
        if self._slow_s > PATIENCE_S and not self._shift_m:
            self._left_m, self._other_mps = lead_m + PAST_M, lead_mps
            self._lane_m, self._in_left_lane = min(seen.si("lane_width"), 4.0), False
        self._left_m -= (speed - self._other_mps) * step_s
        if junction_m < CLEAR_OF_QUEUE_M / 2:
            self._left_m = 0.0
        if self._left_m > 0:
            self._in_left_lane |= seen.si("target_right") > self._lane_m * 0.8
            if self._in_left_lane and seen["right_lane"] > 0 and seen.si("right_free") < PAST_M:
                self._left_m = max(self._left_m, seen.si("right_free") + PAST_M)
            self._shift_m = max(self._shift_m - SLOPE * max(speed, 8.0) * step_s, -self._lane_m)
        else:
            self._shift_m = min(self._shift_m + SLOPE * speed * step_s, 0.0)
        return self._shift_m
