"""The hot loops of the Hough lane finder.

A straight line on the road is straight in the picture too, so edges vote for lines on the ground.
That needs far fewer cells than every angle and distance in the picture would.
"""

import math

import numpy as np
from numpy.typing import NDArray

from avgym.core.kernel import inlined, kernel
from avgym.core.types import Floats, Image

PAINT_LEVELS = 5
PAINT_SHARE = 0.12
"""Paint exceeds the road on both sides by `PAINT_LEVELS` and this share of the road's level."""
SLOPES, SLOPE_STEP = 51, 0.02
PLACES, PLACE_STEP_M = 96, 0.15
PIVOT_M = 7.0
"""A line's place is where it lies this far ahead, among its edges."""
ON_LINE_M = 0.22
LEAST_VOTES = 8
LEAST_LENGTH_M = 1.0
MOST_LINES = 8

Votes = NDArray[np.int32]


def new_votes() -> Votes:
    """`[slope, place]`."""
    return np.zeros((SLOPES, PLACES), np.int32)


@kernel
def mark_paint(
    frame: Image, rows: NDArray[np.intp], reach_px: NDArray[np.intp], usable: Image, paint: Image
) -> None:
    """Shrink these rows to the width of `paint`, and mark what is brighter or yellower."""
    width, columns = frame.shape[1], paint.shape[1]
    level, full = np.empty(columns, np.int32), np.empty(width, np.int32)
    firsts, seconds = np.empty(columns, np.uint32), np.empty(columns, np.uint32)
    for x in range(columns):
        firsts[x] = (4 * x + 1) * width // (4 * columns)
        seconds[x] = (4 * x + 3) * width // (4 * columns)
    for y in range(len(rows)):
        line, reach = frame[rows[y]].reshape(-1), reach_px[y]
        for x in range(width):
            warm = (np.int32(line[3 * x]) + np.int32(line[3 * x + 1])) >> 1
            yellowness = warm - np.int32(line[3 * x + 2])
            full[x] = warm + (yellowness >> 1 if yellowness > 0 else 0)
        for x in range(columns):
            level[x] = (full[firsts[x]] + full[seconds[x]]) >> 1
        paint[y] = 0
        middle, right = level[reach:], level[2 * reach :]
        out, allowed = paint[y, reach:], usable[y, reach:]
        for x in range(columns - 2 * reach):
            road = np.float32(max(level[x], right[x]))
            least = road * np.float32(1 + PAINT_SHARE) + np.float32(PAINT_LEVELS)
            out[x] = 255 if (np.float32(middle[x]) > least) & (allowed[x] != 0) else 0


@kernel
def strongest_lines(edges: Image, ground: Floats, votes: Votes) -> Floats:
    """`[line, (offset_m, slope, votes)]`, strongest first. An edge counts for one line only."""
    points, count = np.empty((edges.size, 2)), 0
    for y in range(edges.shape[0]):
        for x in range(edges.shape[1]):
            if edges[y, x] and math.isfinite(ground[y, x, 0]):
                points[count, 0], points[count, 1] = ground[y, x, 0] - PIVOT_M, ground[y, x, 1]
                count += 1
    votes[:] = 0
    for i in range(count):
        _vote(votes, points[i, 0], points[i, 1], 1)
    left, lines, found = votes.copy(), np.empty((MOST_LINES, 3)), 0
    for _ in range(MOST_LINES):
        most, place_m, slope = _peak(left)
        if most < LEAST_VOTES:
            break
        for _ in range(2):
            place_m, slope = _fit(points[:count], place_m, slope)
        kept, near_m, far_m = 0, math.inf, -math.inf
        for i in range(count):
            along_m, right_m = points[i, 0], points[i, 1]
            if abs(right_m - place_m - slope * along_m) < 1.5 * ON_LINE_M:
                _vote(left, along_m, right_m, -1)
                near_m, far_m = min(near_m, along_m), max(far_m, along_m)
            else:
                points[kept, 0], points[kept, 1] = along_m, right_m
                kept += 1
        count = kept
        if far_m - near_m > LEAST_LENGTH_M:
            lines[found, 0], lines[found, 1] = place_m - slope * PIVOT_M, slope
            lines[found, 2] = most
            found += 1
    return lines[:found]


@inlined
def _vote(votes: Votes, along_m: float, right_m: float, weight: int) -> None:
    step = -along_m * SLOPE_STEP / PLACE_STEP_M
    first = right_m / PLACE_STEP_M + PLACES / 2 - step * (SLOPES // 2)
    fixed, fixed_step = int(first * 65536), int(step * 65536)
    for row in range(SLOPES):
        place = np.uint64((fixed + row * fixed_step) >> 16)
        if place < np.uint64(PLACES):
            votes[row, place] += weight


@kernel
def _peak(votes: Votes) -> tuple[int, float, float]:
    """The best two neighbouring cells, since paint has an edge on each side."""
    most, best_row = 0, 0
    for row in range(SLOPES):
        cells, top = votes[row], 0
        for place in range(PLACES - 1):
            top = max(top, cells[place] + cells[place + 1])
        if top > most:
            most, best_row = top, row
    place = 0
    while most and votes[best_row, place] + votes[best_row, place + 1] != most:
        place += 1
    return most, (place + 1 - PLACES / 2) * PLACE_STEP_M, (best_row - SLOPES // 2) * SLOPE_STEP


@kernel
def _fit(points: Floats, place_m: float, slope: float) -> tuple[float, float]:
    """The least-squares line through the points near this one, with errors taken in pixels."""
    total = sum_a = sum_aa = sum_e = sum_ae = 0.0
    for i in range(len(points)):
        along_m = points[i, 0]
        error_m = points[i, 1] - place_m - slope * along_m
        if abs(error_m) < ON_LINE_M:
            weight = 1 / max(along_m + PIVOT_M, 1.0)
            total, sum_a = total + weight, sum_a + weight * along_m
            sum_aa += weight * along_m**2
            sum_e, sum_ae = sum_e + weight * error_m, sum_ae + weight * along_m * error_m
    spread = total * sum_aa - sum_a**2
    if spread < 1e-6:
        return place_m, slope
    turn = (total * sum_ae - sum_a * sum_e) / spread
    return place_m + (sum_e - turn * sum_a) / total, slope + turn
