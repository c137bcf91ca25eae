"""The baseline's pedal limit in traffic, set by the light and the vehicle ahead."""

import math
from typing import ClassVar

from pydantic import Field

from avgym.core.agent import Observation
from avgym.core.settings import Model
from avgym.core.types import KMH

APPROACH_S, APPROACH_MPS2, LINE_FROM_M = 0.7, 5.0, 50.0
"""By that distance from the light, it should have slowed. It brakes at most that hard for it."""
QUEUE_MPS, QUEUE_PAST_LIGHT_M = 3.5, 6.0


class TrafficSettings(Model):
    """The `[baseline.traffic]` table. Distances are from the camera."""

    renamed_keys: ClassVar = {"push_mps2": "acceleration_mps2"}

    stop_before_light_m: float = 16.0
    committed_within_m: float = 11.0
    """Nearer to the light than this, it is past the stop line, and goes on."""
    yellow_braking_mps2: float = 3.2
    """It goes through a yellow light rather than brake harder than this."""
    approach_kmh: float = Field(25.0, gt=0)
    approach_within_m: float = 85.0
    """It slows to that speed this near a light that stops it, whose line may come much sooner."""
    standing_distance_m: float = 6.5
    headway_s: float = 1.4
    light_headway_s: float = 0.5
    acceleration_mps2: float = Field(3.0, gt=0)
    braking_mps2: float = Field(2.2, gt=0)
    full_throttle_mps2: float = Field(3.0, gt=0)
    full_brake_mps2: float = Field(7.0, gt=0)


def most_pedal(seen: Observation, speed_mps: float, tuning: TrafficSettings) -> float:
    """A detector that is switched off leaves no entries, and so sets no limit."""
    acceleration = following_mps2(seen, speed_mps, tuning)
    if _must_stop(seen, speed_mps, tuning):
        room_m = seen.si("light_distance") - tuning.stop_before_light_m
        acceleration = min(acceleration, stopping_mps2(room_m, speed_mps, tuning))
        if seen.si("light_distance") < tuning.approach_within_m:
            slowing_mps2 = (tuning.approach_kmh * KMH - speed_mps) / APPROACH_S
            left_m = max(seen.si("light_distance") - LINE_FROM_M, 1.0)
            needed_mps2 = (speed_mps**2 - (tuning.approach_kmh * KMH) ** 2) / (2 * left_m)
            hardest_mps2 = min(max(needed_mps2, tuning.braking_mps2), APPROACH_MPS2)
            acceleration = min(acceleration, max(slowing_mps2, -hardest_mps2))
    return pedal_for(acceleration, tuning)


def following_mps2(seen: Observation, speed_mps: float, tuning: TrafficSettings) -> float:
    if not seen.get("lead_seen"):
        return math.inf
    distance_m, closing_mps = seen.si("lead_distance"), seen.si("lead_closing")
    wanted_m = tuning.headway_s * speed_mps + _braking_m(speed_mps, closing_mps, tuning)
    return _follow(distance_m - 2, tuning.standing_distance_m - 2 + max(wanted_m, 0.0), tuning)


def stopping_mps2(room_m: float, speed_mps: float, tuning: TrafficSettings) -> float:
    wanted_m = tuning.light_headway_s * speed_mps + _braking_m(speed_mps, speed_mps, tuning)
    return _follow(room_m + 3, wanted_m + 3, tuning)


def pedal_for(acceleration_mps2: float, tuning: TrafficSettings) -> float:
    full_mps2 = tuning.full_throttle_mps2 if acceleration_mps2 > 0 else tuning.full_brake_mps2
    return max(acceleration_mps2 / full_mps2, -1.0)


def _must_stop(seen: Observation, speed_mps: float, tuning: TrafficSettings) -> bool:
    if not (seen.get("light_red") or seen.get("light_yellow") or _queues_at_green(seen, speed_mps)):
        return False
    to_line_m = seen.si("light_distance") - tuning.committed_within_m
    hardest_mps2 = math.inf if seen["light_red"] else tuning.yellow_braking_mps2
    # Having slowed for a yellow, it would no longer be through in time.
    if seen["light_yellow"] and speed_mps < tuning.approach_kmh * KMH + 2:
        hardest_mps2 = max(hardest_mps2, tuning.full_brake_mps2)
    return to_line_m > 0 and speed_mps**2 / (2 * to_line_m) < hardest_mps2


def _queues_at_green(seen: Observation, speed_mps: float) -> bool:
    """To close up on a vehicle that stands at the line would put the light out of sight."""
    if not (seen.get("light_green") and seen.get("lead_seen")):
        return False
    at_light = seen.si("lead_distance") < seen.si("light_distance") + QUEUE_PAST_LIGHT_M
    return at_light and speed_mps - seen.si("lead_closing") < QUEUE_MPS


def _braking_m(speed_mps: float, closing_mps: float, tuning: TrafficSettings) -> float:
    return speed_mps * closing_mps / (2 * math.sqrt(tuning.acceleration_mps2 * tuning.braking_mps2))


def _follow(gap_m: float, wanted_m: float, tuning: TrafficSettings) -> float:
    """The intelligent driver model's acceleration for a gap."""
    return tuning.acceleration_mps2 * (1 - (wanted_m / max(gap_m, 0.3)) ** 2)
