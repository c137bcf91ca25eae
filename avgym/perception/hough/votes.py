"""The Hough transform: from edges to the strongest straight lines.

A straight line on the road is straight in the picture too, so edges vote for lines on the ground.
That needs far fewer cells than every angle and distance in the picture would.
"""

import math

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, kernel
from avgym.core.types import Floats, Image
from avgym.perception.hough.simd import (
    PLACE_STEP_M,
    PLACES,
    SLOPE_STEP,
    SLOPES,
    Votes,
    new_cells,
    vote,
)

PIVOT_M = 7.0
"""A line's place is where it lies this far ahead, among its edges."""
ON_LINE_M = 0.22
"""An edge this near to a line goes into its fit."""
CLAIMED_M = 1.5 * ON_LINE_M
"""One this near votes for no later line."""
REFITS = 2
MIN_VOTES, MIN_LENGTH_M = 8, 1.0
MAX_LINES = 8
FARTHEST_M = 500.0
"""An edge beyond this is on the horizon."""


@kernel
def strongest_lines(edges: Image, ground: Floats, votes: Votes, lines: Floats) -> int:
    """Fill `[line, (offset_m, slope, votes)]`, strongest first, and count them.

    An edge counts for one line only.
    """
    spots = ground.reshape(-1, 2)
    places = _nonzero(edges)
    # How far each lies beyond the pivot and to the right, and its weight in a fit.
    points, count = np.empty((3, len(places))), 0
    alongs, rights, weights = points[0], points[1], points[2]
    for at in places:
        ahead_m, right_m = spots[at, 0], spots[at, 1]
        alongs[count], rights[count] = ahead_m - PIVOT_M, right_m
        weights[count] = 1 / max(ahead_m, 1.0)
        count += abs(ahead_m) + abs(right_m) < FARTHEST_M
    cells, removed = new_cells(), np.empty((2, count))
    votes[:] = 0
    vote(votes.reshape(-1), points, count, 1, cells)
    left, found = votes.copy(), 0
    for _ in range(MAX_LINES):
        most, place_m, slope = _peak(left)
        if most < MIN_VOTES:
            break
        for _ in range(REFITS):
            place_m, slope = _fit(points, count, place_m, slope)
        kept = _remove_line(points, count, place_m, slope, removed)
        near_m, far_m = math.inf, -math.inf
        for along_m in removed[0, : count - kept]:
            near_m, far_m = min(near_m, along_m), max(far_m, along_m)
        if kept < count - kept:
            left[:] = 0
            vote(left.reshape(-1), points, kept, 1, cells)
        else:
            vote(left.reshape(-1), removed, count - kept, -1, cells)
        count = kept
        if far_m - near_m > MIN_LENGTH_M:
            lines[found, 0], lines[found, 1] = place_m - slope * PIVOT_M, slope
            lines[found, 2] = most
            found += 1
    return found


@kernel
def _nonzero(edges: Image) -> NDArray[np.uint32]:
    """As `np.flatnonzero`, but it passes over eight empty pixels at a time."""
    flags, places, count = edges.reshape(-1), np.empty(edges.size + 1, np.uint32), 0
    words = flags.view(np.uint64)
    for word in range(len(words)):
        if words[word]:
            for at in range(8 * word, 8 * word + 8):
                places[np.uint32(count)] = at
                count += flags[np.uint32(at)] > 0
    return places[:count]


@borrowing
def _remove_line(points: Floats, count: int, place_m: float, slope: float, removed: Floats) -> int:
    """Move the points on this line to `removed`, and count the rest, with no slow branch."""
    kept = 0
    for i in range(count):
        along_m, right_m, weight = points[0, i], points[1, i], points[2, i]
        here, there = np.uint32(kept), np.uint32(i - kept)
        points[0, here], points[1, here], points[2, here] = along_m, right_m, weight
        removed[0, there], removed[1, there] = along_m, right_m
        kept += abs(right_m - place_m - slope * along_m) >= CLAIMED_M
    return kept


@borrowing
def _peak(votes: Votes) -> tuple[int, float, float]:
    """The best two neighbouring cells, since paint has an edge on each side."""
    most, best_row = 0, 0
    for row in range(SLOPES):
        top = np.int32(0)
        for place in range(PLACES - 1):
            top = max(top, np.int32(votes[row, place] + votes[row, place + 1]))
        if top > most:
            most, best_row = int(top), row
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
