"""The Hough transform: from edges to the strongest straight lines.

A straight line on the road is straight in the picture too, so edges vote for lines on the ground.
That needs far fewer cells than every angle and distance in the picture would.
"""

import math

import numpy as np
from numpy.typing import NDArray

from avgym.core.kernel import borrowing, kernel
from avgym.core.simd import LANES, bits_of, counting, larger, load, smaller, store
from avgym.core.types import Floats, Image

SLOPES, SLOPE_STEP = 51, 0.02
PLACES, PLACE_STEP_M = 96, 0.15
PIVOT_M = 7.0
"""A line's place is where it lies this far ahead, among its edges."""
ON_LINE_M = 0.22
LEAST_VOTES = 8
LEAST_LENGTH_M = 1.0
MOST_LINES = 8
FARTHEST_M = 500.0
_ROWS, _STRIDE = SLOPES + -SLOPES % LANES, PLACES + LANES

Votes = NDArray[np.int32]


def new_votes() -> Votes:
    """`[slope, place]`. Beyond `PLACES` lie the votes that miss."""
    return np.zeros((SLOPES, _STRIDE), np.int32)


@kernel
def strongest_lines(edges: Image, ground: Floats, votes: Votes, lines: Floats) -> int:
    """Fill `[line, (offset_m, slope, votes)]`, strongest first, and count them.

    An edge counts for one line only.
    """
    points, count = np.empty((edges.size, 2)), 0
    for y in range(edges.shape[0]):
        for first in range(0, edges.shape[1], LANES):
            if not bits_of(load(edges, y * edges.shape[1] + first) > 0):
                continue
            for x in range(first, first + LANES):
                if edges[y, x] and abs(ground[y, x, 0]) + abs(ground[y, x, 1]) < FARTHEST_M:
                    points[count, 0], points[count, 1] = ground[y, x, 0] - PIVOT_M, ground[y, x, 1]
                    count += 1
    cells, gone = np.empty(_ROWS, np.uint32), np.empty((count, 2))
    votes[:] = 0
    _vote(votes.reshape(-1), points[:count], 1, cells)
    left, found = votes.copy(), 0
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
                gone[i - kept, 0], gone[i - kept, 1] = along_m, right_m
                near_m, far_m = min(near_m, along_m), max(far_m, along_m)
            else:
                points[kept, 0], points[kept, 1] = along_m, right_m
                kept += 1
        if kept < count - kept:
            left[:] = 0
            _vote(left.reshape(-1), points[:kept], 1, cells)
        else:
            _vote(left.reshape(-1), gone[: count - kept], -1, cells)
        count = kept
        if far_m - near_m > LEAST_LENGTH_M:
            lines[found, 0], lines[found, 1] = place_m - slope * PIVOT_M, slope
            lines[found, 2] = most
            found += 1
    return found


@borrowing
def _vote(flat: Votes, points: Floats, weight: int, cells: NDArray[np.uint32]) -> None:
    for i in range(len(points)):
        step = -points[i, 0] * SLOPE_STEP / PLACE_STEP_M
        first = points[i, 1] / PLACE_STEP_M + PLACES / 2 - step * (SLOPES // 2)
        fixed, fixed_step = int(first * 65536), int(step * 65536)
        for row in range(0, _ROWS, LANES):
            places = smaller(fixed + counting(row) * fixed_step >> 16, PLACES)
            store(cells, row, counting(row) * _STRIDE + places)
        for row in range(SLOPES):
            flat[cells[row]] += weight


@borrowing
def _peak(votes: Votes) -> tuple[int, float, float]:
    """The best two neighbouring cells, since paint has an edge on each side."""
    most, best_row = 0, 0
    for row in range(SLOPES):
        tops = load(votes, row * _STRIDE)
        for first in range(0, PLACES, LANES):
            at = row * _STRIDE + min(first, PLACES - 1 - LANES)
            tops = larger(tops, load(votes, at) + load(votes, at + 1))
        while bits_of(tops > most):
            most, best_row = most + 1, row
    place = 0
    while most and votes[best_row, place] + votes[best_row, place + 1] != most:
        place += 1
    return most, (place + 1 - PLACES / 2) * PLACE_STEP_M, (best_row - SLOPES // 2) * SLOPE_STEP


@borrowing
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
