"""The Hough transform: from edges to the strongest straight lines.

A straight line on the road is straight in the picture too, so edges vote for lines on the ground.
That needs far fewer cells than every angle and distance in the picture would.
"""

import math

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, kernel
from avgym._jit.simd import SIMD_WIDTH, bits_of, counting, larger, load, smaller, store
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
_ROWS, _STRIDE = SLOPES + -SLOPES % SIMD_WIDTH, PLACES + SIMD_WIDTH

Votes = NDArray[np.int32]


def new_votes() -> Votes:
    """`[slope, place]`. Beyond `PLACES` lie the votes that miss."""
    return np.zeros((SLOPES, _STRIDE), np.int32)


@kernel
def strongest_lines(edges: Image, ground: Floats, votes: Votes, lines: Floats) -> int:
    """Fill `[line, (offset_m, slope, votes)]`, strongest first, and count them.

    An edge counts for one line only.
    """
    places, seen = np.empty(edges.size + 1, np.uint32), 0
    flags, spots = edges.reshape(-1), ground.reshape(-1, 2)
    for first in range(0, edges.size, SIMD_WIDTH):
        if bits_of(load(edges, first) > 0):
            for at in range(first, first + SIMD_WIDTH):
                places[np.uint32(seen)] = at
                seen += flags[np.uint32(at)] > 0
    # How far each lies beyond the pivot and to the right, and its weight in a fit.
    points, count = np.empty((3, seen)), 0
    alongs, rights, weights = points[0], points[1], points[2]
    for at in places[:seen]:
        ahead_m, right_m = spots[at, 0], spots[at, 1]
        alongs[count], rights[count] = ahead_m - PIVOT_M, right_m
        weights[count] = 1 / larger(ahead_m, 1.0)
        count += abs(ahead_m) + abs(right_m) < FARTHEST_M
    cells, gone = np.empty(_ROWS, np.uint32), np.empty((2, count))
    votes[:] = 0
    _vote(votes.reshape(-1), points, count, 1, cells)
    left, found = votes.copy(), 0
    for _ in range(MOST_LINES):
        most, place_m, slope = _peak(left)
        if most < LEAST_VOTES:
            break
        for _ in range(2):
            place_m, slope = _fit(points, count, place_m, slope)
        kept = _part(points, count, place_m, slope, gone)
        near_m, far_m = math.inf, -math.inf
        for along_m in gone[0, : count - kept]:
            near_m, far_m = smaller(near_m, along_m), larger(far_m, along_m)
        if kept < count - kept:
            left[:] = 0
            _vote(left.reshape(-1), points, kept, 1, cells)
        else:
            _vote(left.reshape(-1), gone, count - kept, -1, cells)
        count = kept
        if far_m - near_m > LEAST_LENGTH_M:
            lines[found, 0], lines[found, 1] = place_m - slope * PIVOT_M, slope
            lines[found, 2] = most
            found += 1
    return found


@borrowing
def _part(points: Floats, count: int, place_m: float, slope: float, gone: Floats) -> int:
    """Move the points on this line to `gone`, and count the rest. A branch would guess badly."""
    kept = 0
    for i in range(count):
        along_m, right_m, weight = points[0, i], points[1, i], points[2, i]
        here, there = np.uint32(kept), np.uint32(i - kept)
        points[0, here], points[1, here], points[2, here] = along_m, right_m, weight
        gone[0, there], gone[1, there] = along_m, right_m
        kept += abs(right_m - place_m - slope * along_m) >= 1.5 * ON_LINE_M
    return kept


@borrowing
def _vote(flat: Votes, points: Floats, count: int, weight: int, cells: NDArray[np.uint32]) -> None:
    for i in range(count):
        step = -points[0, i] * SLOPE_STEP / PLACE_STEP_M
        first = points[1, i] / PLACE_STEP_M + PLACES / 2 - step * (SLOPES // 2)
        fixed, fixed_step = int(first * 65536), int(step * 65536)
        for row in range(0, _ROWS, SIMD_WIDTH):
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
        for first in range(0, PLACES, SIMD_WIDTH):
            at = row * _STRIDE + min(first, PLACES - 1 - SIMD_WIDTH)
            tops = larger(tops, load(votes, at) + load(votes, at + 1))
        while bits_of(tops > most):
            most, best_row = most + (8 if bits_of(tops >= most + 8) else 1), row
    place = 0
    while most and votes[best_row, place] + votes[best_row, place + 1] != most:
        place += 1
    return most, (place + 1 - PLACES / 2) * PLACE_STEP_M, (best_row - SLOPES // 2) * SLOPE_STEP


@borrowing
def _fit(points: Floats, count: int, place_m: float, slope: float) -> tuple[float, float]:
    """The least-squares line through the points near this one, with errors taken in pixels."""
    total = sum_a = sum_aa = sum_e = sum_ae = 0.0
    for i in range(count):
        along_m = points[0, i]
        error_m = points[1, i] - place_m - slope * along_m
        weight = points[2, i] * (abs(error_m) < ON_LINE_M)
        total, sum_a = total + weight, sum_a + weight * along_m
        sum_aa += weight * along_m * along_m
        sum_e, sum_ae = sum_e + weight * error_m, sum_ae + weight * along_m * error_m
    spread = total * sum_aa - sum_a**2
    if spread < 1e-6:
        return place_m, slope
    turn = (total * sum_ae - sum_a * sum_e) / spread
    return place_m + (sum_e - turn * sum_a) / total, slope + turn
