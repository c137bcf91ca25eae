"""Judging by the rules of the road: red lights, speed limits, headway and collisions."""

import math
from typing import Any

from avgym.backends.backend import Situation
from avgym.core.types import KMH
from avgym.envs.reward import WEIGHED_STEP_S
from avgym.envs.settings import Settings

SPEEDING_BY_MPS = 5 * KMH
BRAKING_MPS2 = 2.0
"""The right speed is one from which braking this hard is enough."""
YELLOW_BRAKING_MPS2 = 3.5
"""A yellow light means stop, unless that takes more than this."""
STANDING_GAP_M, HEADWAY_S = 4.0, 1.4
TOO_CLOSE_M, TOO_CLOSE_S = 2.0, 1.0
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
    held = situation.light in ("red", "yellow") and situation.light_m < 2 * WAITS_WITHIN_M
    return held or situation.gap_m < WAITS_WITHIN_M


class Conduct:
    """One episode's infractions."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.record: dict[str, Any] = {"red_lights_run": 0, "speeding_s": 0.0, "hit": None}
        self.terms = dict.fromkeys(("red_light", "speeding", "headway", "collision"), 0.0)

    def judge(self, situation: Situation, speed_mps: float, collided: bool) -> float:
        """Bring the record and the weighted terms up to date, and return their sum."""
        settings, weights = self._settings, self._settings.reward
        time, over_mps = settings.step_s / WEIGHED_STEP_S, max(speed_mps - situation.limit_mps, 0.0)
        too_close = max(1 - situation.gap_m / (TOO_CLOSE_M + TOO_CLOSE_S * speed_mps), 0.0)
        self.record["red_lights_run"] += situation.ran_red
        self.record["speeding_s"] += settings.step_s * (over_mps > SPEEDING_BY_MPS)
        self.record["hit"] = (situation.hit or "static") if collided else None
        self.terms = {
            "red_light": -weights.red_light * situation.ran_red,
            "speeding": -weights.speeding * time * over_mps / (settings.goal.speed_kmh * KMH),
            "headway": -weights.headway * time * min(too_close, 1.0),
            "collision": -weights.collision * collided,
        }
        return sum(self.terms.values())
