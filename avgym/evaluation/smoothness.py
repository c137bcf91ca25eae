"""How much a driver weaves, from the path curvature that it asked for."""

from collections.abc import Iterable

import numpy as np

from avgym.core.types import Floats

# At 50 km/h this is a swing of 0.2 m/s² sideways, about the least that a passenger notices.
REVERSAL_GAP_PER_M = 0.001


def lateral_jerk_mps3(curvature_per_m: Floats, speed_mps: Floats, step_s: float) -> float:
    """The RMS rate at which steering changes the sideways acceleration."""
    jerk = speed_mps[1:] ** 2 * np.diff(curvature_per_m) / step_s
    return float(np.sqrt(np.mean(jerk**2))) if len(jerk) else 0.0


def count_reversals(curvatures_per_m: Iterable[float]) -> int:
    """How often the steering turned back by more than the gap."""
    turns, direction = 0, 0
    low, high = np.inf, -np.inf
    for curvature in curvatures_per_m:
        low, high = min(low, curvature), max(high, curvature)
        if direction <= 0 and curvature - low > REVERSAL_GAP_PER_M:
            turns, direction, high = turns + 1, 1, curvature
        elif direction >= 0 and high - curvature > REVERSAL_GAP_PER_M:
            turns, direction, low = turns + 1, -1, curvature
    # The first movement reverses nothing.
    return max(turns - 1, 0)
