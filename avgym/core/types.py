"""Small values that cross layers. Units are SI, and right is positive.

They are named tuples so that Python and compiled kernels can both make and read them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.uint8]
"""`[row, column, RGB]`."""
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Size = tuple[int, int]
"""Width and height in pixels."""

KMH = 1 / 3.6
"""One km/h, in m/s."""


def size_of(frame: Image) -> Size:
    return frame.shape[1], frame.shape[0]


SAME, OPPOSITE = "=", "-"


class Entry(NamedTuple):
    """One number in the observation."""

    name: str
    scale: float = 1.0
    """The SI value that reads as 1."""
    mirror: str | None = None
    """What it would read with left and right swapped: `SAME`, `OPPOSITE`, or what the entry of
    this name reads now. If every entry says, PPO learns both sides at once."""


class Motion(NamedTuple):
    """How the vehicle believes it moved since the last frame."""

    elapsed_s: float
    speed_mps: float
    """NaN without a speedometer, as in plain video."""
    curvature_per_m: float
    """What the driver asked for. The vehicle follows late, and not exactly."""
