"""What the env remembers of an episode, and the rules that it is driven under."""

from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Records
from avgym.backends.backend import Controls
from avgym.core.types import KMH, Floats
from avgym.envs.action import sharpest_curvature
from avgym.envs.settings import Settings

REMEMBERED_STEPS = 4
"""Enough past actions to cover the longest control delay that training meets."""

_MEASURES = "speed_mps offset_m distance_m completion curvature_per_m elapsed_s standing_s still_s"
TRIP = np.dtype(
    [(name, np.float64) for name in _MEASURES.split()]
    + [(name, np.int64) for name in ("departures", "collisions", "over_line", "end")]
    + [(name, np.float64, REMEMBERED_STEPS) for name in ("steers", "pedals")]
)
REPORTED = (
    "speed_mps", "offset_m", "distance_m", "completion", "curvature_per_m",
    "departures", "collisions",
)  # fmt: skip
"""The fields that appear in `info`."""


class Rules(NamedTuple):
    """The settings, in a form that kernels can read."""

    step_s: float
    standing_curvature_per_m: float
    steering_mps2: float
    speed_mps: float
    cornering_mps2: float
    stuck_s: float
    vehicle_width_m: float
    scale: float
    weights: Floats


def rules_from(settings: Settings, vehicle_width_m: float) -> Rules:
    return Rules(
        settings.step_s,
        settings.steering.curvature_per_m,
        settings.steering.acceleration_mps2,
        settings.goal.speed_kmh * KMH,
        settings.goal.cornering_mps2,
        settings.goal.stuck_s,
        vehicle_width_m,
        settings.scale,
        np.array(list(settings.reward.model_dump().values()), np.float64),
    )


@kernel
def take_action(trips: Records, index: int, rules: Rules, action: Floats) -> Controls:
    """Remember the action, and turn it into controls."""
    trip = trips[index]
    for age in range(REMEMBERED_STEPS - 1, 0, -1):
        trip.steers[age], trip.pedals[age] = trip.steers[age - 1], trip.pedals[age - 1]
    trip.steers[0], trip.pedals[0] = min(max(action[0], -1.0), 1.0), min(max(action[1], -1.0), 1.0)
    full = sharpest_curvature(trip.speed_mps, rules.standing_curvature_per_m, rules.steering_mps2)
    trip.curvature_per_m = trip.steers[0] * full
    return Controls(trip.curvature_per_m, trip.pedals[0])
