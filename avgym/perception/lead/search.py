"""Where along our path there may be a vehicle, by its shadow or its lamps."""

import math

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import Floats
from avgym.perception.lead.lamps import find_lamps
from avgym.perception.lead.path import middle_at
from avgym.perception.lead.rear import Rear, examine
from avgym.perception.lead.simd import sample
from avgym.perception.lead.view import (
    FOG_LEVEL,
    GREY,
    STRIP_CELL_M,
    STRIP_CELLS,
    TILT_RAD,
    WIDTH_M,
    View,
    black_among,
)

RANGES_M = np.geomspace(3.2, 52.0, 12)
"""The distances at which it looks. Each covers those up to half-way to its neighbours."""
RANGE_SPREAD = 0.13
"""That half-way, as a share of the slope at which the road lies there."""
FULL_FALL_SHARE = 0.7
"""A shadow counts in full when it is this share of the way from the road's level to black."""
OFF_RANGE_PENALTY, BESIDE_PENALTY = 0.15, 0.06
"""The share of its strength that it loses at a strip's edge, and for each dark cell beside it."""
MIN_SHADOW, MIN_LAMPS = 0.3, 0.25
"""The strength, from 0 to 1, at which each is evidence."""
NIGHT_LEVEL, NIGHT_LIT_SHARE = 60, 1 / 3
"""It is night when less than this share of the horizon is above this level, out of 255."""
DARK_SHARE = 1 / 6
"""This share of the horizon lies below `View.dark_level`."""
HELD_SCORE = 0.6
"""Enough to keep a vehicle, and to look twice at what may be one."""
_NOTHING = Rear(0.0, 0.0, 0.0, 0.0)


@kernel
def visibility(view: View) -> tuple[float, bool]:
    """`View.dark_level`, and whether night or fog leave little but lamps to go by."""
    cells, counts = np.empty((4, 40)), np.zeros(64)
    sample(view, 0.0, -0.06, 0.025, GREY, False, cells)
    seen = lit = 0
    for value in cells.flat:
        if value >= 0:
            counts[int(value / 4)] += 1
            seen, lit = seen + 1, lit + int(value > NIGHT_LEVEL)
    dark_level, darker = 0, counts[0]
    while darker < seen * DARK_SHARE:
        dark_level += 4
        darker += counts[dark_level // 4]
    return float(dark_level), lit < seen * NIGHT_LIT_SHARE or dark_level > FOG_LEVEL


@kernel
def propose(
    view: View,
    path: Floats,
    limit_m: float,
    ranges: tuple[int, int],
    shadows: int,
    low_visibility: bool,
) -> list[Rear]:
    """What stands on the strongest `shadows`, and in low visibility each pair of lamps.

    `ranges` is the first of `RANGES_M` to try, and the step to the next.
    """
    found = np.zeros((len(RANGES_M), 3))
    rears = [_NOTHING for _ in range(0)]
    for at in range(ranges[0], len(RANGES_M), ranges[1]):
        range_m = RANGES_M[at]
        if range_m < min(limit_m, path[0, -1]):
            path_m = middle_at(path, range_m)
            found[at, 0], found[at, 1], found[at, 2] = _find_shadow(view, range_m, path_m)
            if low_visibility:
                rear = by_lamps(view, range_m, path_m)
                if rear.lamps > 0:
                    rears.append(rear)
    for _ in range(shadows):
        best = 0
        for at in range(len(found)):
            best = at if found[at, 0] > found[best, 0] else best
        if found[best, 0] > MIN_SHADOW:
            rears.append(_examine_twice(view, found[best, 1], found[best, 2], RANGES_M[best]))
        found[best, 0] = 0
    return rears


@kernel
def by_lamps(view: View, range_m: float, path_m: float) -> Rear:
    """In the dark, nothing else can be measured."""
    lamps, right, down, width = find_lamps(view, range_m, path_m)
    unknown = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    return Rear(right, down, width, range_m, lamps, *unknown, lamps / MIN_LAMPS, math.nan, math.nan)


@kernel
def _examine_twice(view: View, right: float, down: float, range_m: float) -> Rear:
    """The second look has its scan lines laid out for the size that the first one found."""
    rear = examine(view, right, down, range_m)
    if rear.score < HELD_SCORE:
        return rear
    again = examine(view, rear.right, rear.down, WIDTH_M / rear.width)
    return again if again.score > rear.score else rear


@kernel
def _find_shadow(view: View, range_m: float, path_m: float) -> tuple[float, float, float]:
    """The best dark band, a car wide, with brighter road below it."""
    cell, ground = STRIP_CELL_M / range_m, view.height_m / range_m
    reach = RANGE_SPREAD * ground + TILT_RAD
    strip = np.empty((int(2 * reach / cell) + 4, STRIP_CELLS))
    top = ground - reach - cell
    sample(view, path_m / range_m, top, cell, GREY, False, strip)
    black, total, best = black_among(view, strip), np.zeros(STRIP_CELLS + 1), (0.0, 0.0, 0.0)
    falls = np.empty(STRIP_CELLS)
    for row in range(len(strip) - 2):
        shade, road = strip[row], strip[row + 2]
        for column in range(STRIP_CELLS):
            fall = (road[column] - shade[column]) / (road[column] - black)
            falls[column] = (min(fall, FULL_FALL_SHARE) if fall > 0 else 0.0) / FULL_FALL_SHARE
        running = 0.0
        for column in range(STRIP_CELLS):
            running += falls[column]
            total[column + 1] = running
        likely = 1 - OFF_RANGE_PENALTY * ((top + (row + 1) * cell - ground) / reach) ** 2
        # A shadow fills 6 cells to each side of its middle, and has ended by cells 9 to 14.
        for at in range(14, STRIP_CELLS - 13):
            edge = min(total[at] - total[at - 6], total[at + 6] - total[at]) / 6
            beside = total[at - 9] - total[at - 14] + total[at + 14] - total[at + 9]
            strength = edge * (1 - BESIDE_PENALTY * beside) * likely
            if strength > best[0]:
                right = path_m / range_m + (at - STRIP_CELLS / 2) * cell
                best = (strength, right, top + (row + 1) * cell)
    return best
