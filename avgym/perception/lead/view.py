"""A frame as the lead detector sees it.

It works on slopes, so that neither the frame's size nor the camera's angles matter: `right` and
`down` are metres to the right of and below the camera, for each metre ahead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing
from avgym.core.types import Floats, Image

TILT_RAD = 0.014
"""How far braking, hills and a crooked mount usually move the horizon."""
FOG_LEVEL = 115
"""A `dark_level` above this, out of 255, means fog."""
STRIP_CELL_M, STRIP_CELLS = 0.125, 56
"""The strips across our path in which shadows and lamps are sought."""
WIDTH_M = 1.8
"""Of a usual vehicle."""
BLACK_SHARE, MIN_HEADROOM_SHARE, BLACK_MARGIN_LEVELS = 0.25, 0.25, 2
"""Black lies below the darkest cell by a share of that cell's headroom, and a margin.

The headroom is what it has over `dark_level`, and at least a share of its own level.
"""
Mix = tuple[int, int, int]
"""Sixteenths of red, green and blue."""
GREY, REDNESS = (5, 8, 3), (16, -13, -3)


class View(NamedTuple):
    frame: Image
    usable: NDArray[np.bool_]
    """Empty if all of the frame is."""
    matrix: Floats
    """From `(1, right, down)` to a pixel."""
    focal_px: float
    height_m: float
    dark_level: float
    """The level of the darker things on the horizon. Fog lifts it."""


@borrowing
def mean_of(cells: Floats, row: int, start: int, stop: int) -> float:
    total = 0.0
    for column in range(start, stop):
        total += cells[row, column]
    return float(total / (stop - start))


@borrowing
def darkest_of(cells: Floats) -> float:
    least = 255.0
    for value in cells.flat:
        least = value if value < least else least
    return least


@borrowing
def black_among(view: View, cells: Floats) -> float:
    """How dark something black would look among these cells, through whatever fog there is."""
    darkest = darkest_of(cells)
    headroom = max(darkest - view.dark_level, MIN_HEADROOM_SHARE * darkest)
    return darkest - BLACK_SHARE * headroom - BLACK_MARGIN_LEVELS
