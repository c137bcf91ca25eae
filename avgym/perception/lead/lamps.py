"""Tail lights, as evidence of a vehicle."""

import numpy as np

from avgym._jit.kernel import borrowing, kernel
from avgym.core.types import Floats
from avgym.perception.lead.simd import sample
from avgym.perception.lead.view import (
    FOG_LEVEL,
    GREY,
    REDNESS,
    STRIP_CELL_M,
    STRIP_CELLS,
    TILT_RAD,
    WIDTH_M,
    View,
    mean_of,
)

LAMPS_APART_M, LAMP_HEIGHT_M = 1.4, 0.85
HEIGHT_SPREAD_M = 0.24
"""How far above and below that height lamps are sought."""
MIN_REDNESS_LEVELS, BRIGHT_REDNESS_LEVELS = 12, 100.0
"""Of a cell that may be a lamp, and of a bright tail light in clear air."""
FADING_FROM_SHARE, MAX_FADING_LEVELS = 0.7, 50.0
"""Lamps fade by as much as the dark level exceeds this share of `FOG_LEVEL`."""
UNEQUAL_PENALTY = 0.3
"""A pair loses this share of the difference between its lamps."""
MIRRORED_FROM, MIRRORED_RAMP = 0.4, 0.35
"""A pair starts to count at this correlation with its mirror image, and in full this far above."""
NOISE_ENERGY = 50.0
"""In squared levels, so that a plain patch does not correlate."""
CORNERS_TOP_WIDTHS = 0.72
"""On a rear, lamps are sought from this many of its widths above the road downward."""


@kernel
def find_lamps(view: View, range_m: float, path_m: float) -> tuple[float, float, float, float]:
    """The best two red lamps that are level, alike, and nearer to each other than to a third."""
    cell = STRIP_CELL_M / range_m
    reach = HEIGHT_SPREAD_M / range_m + TILT_RAD
    top = (view.height_m - LAMP_HEIGHT_M) / range_m - reach
    strip = np.empty((int(2 * reach / cell) + 2, STRIP_CELLS))
    sample(view, path_m / range_m, top, cell, REDNESS, False, strip)
    best, middle, lamp_down, apart = 0.0, 0.0, 0.0, 0.0
    # Lamps are 9 to 14 cells apart, with nothing red between them or 5 to 8 cells outside.
    for row in range(len(strip)):
        for left in range(9, STRIP_CELLS - 23):
            if not strip[row, left] > MIN_REDNESS_LEVELS:
                continue
            for right in range(left + 9, left + 15):
                one, other = (
                    mean_of(strip, row, left, left + 2),
                    mean_of(strip, row, right - 1, right + 1),
                )
                around = 0.0
                for between in range(left + 4, right - 3):
                    around = max(around, strip[row, between])
                for out in range(5, 9):
                    around = max(around, strip[row, left - out], strip[row, right + out])
                pair = min(other, one) - UNEQUAL_PENALTY * abs(one - other)
                lamps = (pair - around) / _lamp_redness(view)
                if lamps > best:
                    first, second = _centre(strip, row, left), _centre(strip, row, right)
                    middle = path_m / range_m + (first + second + 1 - STRIP_CELLS) / 2 * cell
                    best, lamp_down, apart = lamps, top + row * cell, (second - first) * cell
    down, width = lamp_down + apart * LAMP_HEIGHT_M / LAMPS_APART_M, apart * WIDTH_M / LAMPS_APART_M
    if best > 0:
        # One lamp from each of two vehicles makes a pair too, but with nothing alike around them.
        mirrored = _mirrored(view, middle, lamp_down, width)
        best *= min(max((mirrored - MIRRORED_FROM) / MIRRORED_RAMP, 0.0), 1.0)
    return best, middle, down, width


@kernel
def red_corners(view: View, right: float, down: float, width: float) -> float:
    """How much redder a rear is at both ends, where its lamps are, than between them."""
    patch, best = np.empty((8, 14)), 0.0
    sample(view, right, down - CORNERS_TOP_WIDTHS * width, width / 14, REDNESS, False, patch)
    for row in range(8):
        between = max(patch[row, 5], patch[row, 6], patch[row, 7], patch[row, 8], 0.0)
        for at in range(3):
            left = max(patch[row, at], patch[row, at + 1])
            red = min(left, max(patch[row, 13 - at], patch[row, 12 - at])) - between
            best = red if red > best else best
    return best / _lamp_redness(view)


@borrowing
def _lamp_redness(view: View) -> float:
    """How red a bright tail light looks through whatever fog there is."""
    fading = max(view.dark_level - FADING_FROM_SHARE * FOG_LEVEL, 0.0)
    return BRIGHT_REDNESS_LEVELS - min(fading, MAX_FADING_LEVELS)


@kernel
def _mirrored(view: View, right: float, down: float, width: float) -> float:
    """The correlation of what lies round a pair of lamps with its mirror image."""
    patch, mirrored, energy = np.empty((7, 12)), 0.0, NOISE_ENERGY
    sample(view, right, down - width / 4, width / 12, GREY, True, patch)
    for row in range(7):
        mean = mean_of(patch, row, 0, 12)
        for column in range(12 if mean >= 0 else 0):
            mirrored += (patch[row, column] - mean) * (patch[row, 11 - column] - mean)
            energy += (patch[row, column] - mean) ** 2
    return mirrored / energy


@borrowing
def _centre(strip: Floats, row: int, column: int) -> float:
    moment = mass = 0.0
    for at in range(column - 3, column + 4):
        if strip[row, at] > 0:
            moment += at * strip[row, at]
            mass += strip[row, at]
    return moment / mass
