"""`[steer, pedal]`, and what it asks of the vehicle."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces

from avgym.core.types import Floats
from avgym.envs.kernels import sharpest_curvature
from avgym.envs.schema import SteeringRange
from avgym.errors import BadValueError


def action_space() -> spaces.Box:
    return spaces.Box(-1.0, 1.0, (2,), np.float32)


def checked(action: Any, shape: tuple[int, ...] = (2,)) -> Floats:
    try:
        values = np.ascontiguousarray(action, np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != shape:
        each = f" for each of {shape[0]} envs" if len(shape) > 1 else ""
        shown = " ".join(repr(action).split())
        raise BadValueError(f"An action is two numbers, [steer, pedal]{each}, but got {shown:.60}.")
    # For one action, Python is the quicker.
    if not (all(map(math.isfinite, values.tolist())) if values.ndim == 1 else _all_finite(values)):
        bad = next(row for row in values.reshape(-1, 2) if not np.isfinite(row).all())
        raise BadValueError(
            f"The action {bad.tolist()} has a NaN or an infinity. Give numbers from -1 to 1."
        )
    return values


def _all_finite(values: Floats) -> bool:
    return bool(np.isfinite(values).all())


def steer_for(curvature_per_m: float, speed_mps: float, steering: SteeringRange) -> float:
    """The steer that asks for that curvature, or the nearest that there is."""
    full = sharpest_curvature(speed_mps, steering.curvature_per_m, steering.acceleration_mps2)
    return min(max(curvature_per_m / full, -1.0), 1.0)
