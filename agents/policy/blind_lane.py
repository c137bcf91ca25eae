"""The blind-lane override: a hand-written rule that takes over while no lane is in sight.

The lane is lost too seldom to learn from, and left to itself a network may let go of the wheel.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Entry, Singles

BLIND_PEDAL = -0.15
PAST_STEERS = [f"past_steer_{age}" for age in range(1, 5)]


def applies_to(entries: Sequence[Entry]) -> bool:
    return {"lane_seen", *PAST_STEERS} <= {entry.name for entry in entries}


def override(entries: Sequence[Entry], vectors: Singles, actions: Singles) -> NDArray[np.bool_]:
    """Hold the steering and brake gently, in those rows of `actions` that it returns."""
    place = [entry.name for entry in entries].index
    blind: NDArray[np.bool_] = vectors[:, place("lane_seen")] == 0
    if blind.any():
        actions[blind, 0] = vectors[blind][:, list(map(place, PAST_STEERS))].mean(axis=1)
        actions[blind, 1] = np.minimum(actions[blind, 1], BLIND_PEDAL)
    return blind
