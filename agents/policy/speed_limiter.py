"""The speed limiter: a hand-written rule that holds a fast policy to a slower goal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from avgym.backends.backend import limiter_pedal
from avgym.core.types import KMH, Entry, Singles
from avgym.envs.settings import Settings


def limit_for(trained_kmh: float | None, settings: Settings) -> float:
    """In m/s. It is infinite unless the goal is below the speed that the policy was made for."""
    goal_kmh = settings.goal.speed_kmh
    return goal_kmh * KMH if trained_kmh and goal_kmh < trained_kmh else math.inf


def limit(
    entries: Sequence[Entry], vectors: Singles, actions: Singles, limit_mps: float
) -> NDArray[np.bool_]:
    """Ease the pedal, in those rows of `actions` that it returns."""
    place = [entry.name for entry in entries].index("speed")
    speeds_mps = vectors[:, place] * entries[place].scale
    most = np.array([limiter_pedal(speed, limit_mps) for speed in speeds_mps.tolist()])
    acted: NDArray[np.bool_] = np.minimum(actions[:, 1], 1) > most
    actions[acted, 1] = most[acted]
    return acted
