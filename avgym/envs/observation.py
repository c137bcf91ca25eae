"""The observation: each detector's entries, then the speedometer and the last few actions."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from gymnasium import spaces

from avgym._jit.kernel import kernel
from avgym._jit.records import Records
from avgym.core.types import KMH, OPPOSITE, SAME, Entry, Floats, Singles
from avgym.envs.episode_state import REMEMBERED_STEPS
from avgym.errors import BadValueError
from avgym.perception.detector import Detector

LIMIT = 5.0
"""Scaled entries are clipped to this size."""

FULL_SPEED_MPS = 50 * KMH
PAST_ACTIONS = (
    *(Entry(f"past_steer_{age + 1}", 1.0, OPPOSITE) for age in range(REMEMBERED_STEPS)),
    *(Entry(f"past_pedal_{age + 1}", 1.0, SAME) for age in range(REMEMBERED_STEPS)),
)


def entries_of(detectors: Iterable[Detector], scale: float = 1.0) -> tuple[Entry, ...]:
    own = (Entry("speed", FULL_SPEED_MPS * scale, SAME), *PAST_ACTIONS)
    entries = (*(entry for detector in detectors for entry in detector.entries), *own)
    name, count = Counter(entry.name for entry in entries).most_common(1)[0]
    if count > 1:
        raise BadValueError(f"Two observation entries are called {name!r}. Rename one of them.")
    return entries


def scales_of(entries: Iterable[Entry]) -> Floats:
    return np.array([entry.scale for entry in entries], np.float64)


def feature_space(entries: tuple[Entry, ...]) -> spaces.Box:
    return spaces.Box(-LIMIT, LIMIT, (len(entries),), np.float32)


@kernel
def complete(trips: Records, index: int, values: Floats, scales: Floats, out: Singles) -> None:
    """Add the vehicle's own entries after the detectors' SI `values`, and scale them all."""
    trip, first = trips[index], len(values) - 2 * REMEMBERED_STEPS
    values[first - 1] = trip.speed_mps
    for age in range(REMEMBERED_STEPS):
        values[first + age] = trip.steers[age]
        values[first + REMEMBERED_STEPS + age] = trip.pedals[age]
    for place in range(len(values)):
        out[place] = min(max(values[place] / scales[place], -LIMIT), LIMIT)
