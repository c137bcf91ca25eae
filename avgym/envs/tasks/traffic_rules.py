"""The rules of the road, which `goal.rules` switches on: lights, limits and headway."""

import math
from dataclasses import dataclass
from typing import Any

from avgym._jit.records import Records
from avgym.backends.backend import Situation
from avgym.core.types import KMH

SPEEDING_BY_MPS = 5 * KMH
BRAKING_MPS2 = 2.0
"""The right speed is one from which braking this hard is enough."""
YELLOW_BRAKING_MPS2 = 3.5
"""A yellow light means stop, unless that takes more than this."""
STANDING_GAP_M, HEADWAY_S = 4.0, 1.4
WAITS_WITHIN_M = 30.0


def allowed_mps(situation: Situation, speed_mps: float) -> float:
    """The highest speed that the limit, the light and the vehicle ahead leave."""
    lead_mps, line_m = situation.lead_mps, situation.stop_line_m
    room_m = situation.gap_m - STANDING_GAP_M - HEADWAY_S * lead_mps
    squared = lead_mps**2 + 2 * BRAKING_MPS2 * room_m
    can_stop = speed_mps**2 < 2 * YELLOW_BRAKING_MPS2 * line_m
    if situation.light == "red" or (situation.light == "yellow" and can_stop):
        squared = min(squared, 2 * BRAKING_MPS2 * (line_m - STANDING_GAP_M))
    return min(situation.limit_mps, math.sqrt(max(squared, 0.0)))


def has_reason_to_wait(situation: Situation) -> bool:
    is_near = situation.light_m < 2 * WAITS_WITHIN_M or situation.stop_line_m < WAITS_WITHIN_M
    held = situation.light in ("red", "yellow") and is_near
    return held or situation.gap_m < WAITS_WITHIN_M


@dataclass
class Infractions:
    """One episode's."""

    red_lights_run: int = 0
    speeding_s: float = 0.0
    hit: str | None = None

    def update(
        self, states: Records, situation: Situation, speed_mps: float, collided: bool
    ) -> None:
        """Count this step's, and give the state what the traffic terms read."""
        state = states[0]
        state["allowed_mps"] = allowed_mps(situation, speed_mps)
        state["may_wait"], state["ran_red"] = has_reason_to_wait(situation), situation.ran_red
        state["limit_mps"], state["gap_m"] = situation.limit_mps, situation.gap_m
        self.red_lights_run += situation.ran_red
        state["speeding"] = speed_mps - situation.limit_mps > SPEEDING_BY_MPS
        if state["speeding"]:
            self.speeding_s += float(state["step_s"])
        self.hit = (situation.hit or "static") if collided else None

    def counts(self) -> dict[str, Any]:
        """They appear in `info`."""
        return {key: getattr(self, key) for key in Infractions.__dataclass_fields__}
