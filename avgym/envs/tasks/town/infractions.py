"""What CARLA's leaderboard counts against a driver, who goes on after each."""

import math
from typing import Any

from avgym._jit.records import Records
from avgym.backends.backend import Itinerary, Situation
from avgym.envs.tasks.traffic_rules import BRAKING_MPS2, Infractions

SAME_COLLISION_S = 5.0
STOPPED_MPS, STOP_FROM_M, STOP_TO_M = 0.1, 12.0, 1.0
"""A stop counts with the vehicle's centre from this far before the line to this far past it."""
AIMS_BEFORE_M = 5.0
OUTSIDE_M = 0.5
"""The vehicle's centre may be this far beyond the lanes that run its way."""


class TownInfractions(Infractions):
    def __init__(self, itinerary: Itinerary) -> None:
        super().__init__()
        self._room_m, self._signs_m = itinerary.room_m, list(itinerary.stop_signs_m)
        self.hits = {"pedestrian": 0, "vehicle": 0, "static": 0}
        self.stop_signs_run, self.outside_lanes_m, self.ran_stop_sign = 0, 0.0, False
        self._since_hit_s, self._stopped = dict.fromkeys(self.hits, math.inf), False

    def update(
        self, states: Records, situation: Situation, speed_mps: float, collided: bool
    ) -> None:
        super().update(states, situation, speed_mps, collided)
        state = states[0]
        along_m, step_s = float(state["distance_m"]), float(state["step_s"])
        for kind in self.hits:
            self.hits[kind] += kind == self.hit and self._since_hit_s[kind] > SAME_COLLISION_S
            self._since_hit_s[kind] = 0.0 if kind == self.hit else self._since_hit_s[kind] + step_s
        place = round(state["completion"] * (len(self._room_m) - 1))
        # The offset is where the lane's centre lies, so it is positive when we are to its left.
        room_m = self._room_m[place, int(state["offset_m"] < 0)]
        if abs(state["offset_m"]) > room_m + OUTSIDE_M:
            self.outside_lanes_m += max(float(state["advance_mps"]), 0.0) * step_s

        self.ran_stop_sign = False
        line_m = self._signs_m[0] - along_m if self._signs_m else math.inf
        self._stopped |= line_m < STOP_FROM_M and speed_mps < STOPPED_MPS
        if line_m < -STOP_TO_M:
            self.ran_stop_sign, self._stopped = not self._stopped, False
            self.stop_signs_run += self.ran_stop_sign
            self._signs_m.pop(0)
        elif not self._stopped:
            stopping_mps = math.sqrt(2 * BRAKING_MPS2 * max(line_m - AIMS_BEFORE_M, 0.0))
            state["allowed_mps"] = min(state["allowed_mps"], stopping_mps)

    def counts(self) -> dict[str, Any]:
        return super().counts() | {
            "hits": dict(self.hits),
            "stop_signs_run": self.stop_signs_run,
            "outside_lanes_m": self.outside_lanes_m,
        }
