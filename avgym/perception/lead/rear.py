"""Measuring how much something on the road looks like the rear of a vehicle."""

import math
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import borrowing, kernel
from avgym._jit.simd import SIMD_WIDTH, load, store
from avgym.core.types import Floats
from avgym.perception.lead.lamps import red_corners
from avgym.perception.lead.view import GREY, View, black_among, darkest_of, mean_of, sample

SCAN_CELL_M, SCAN_CELLS = 0.07, 64
SCAN_HEIGHTS_M = np.linspace(0.08, 1.34, 15)
AXIS_REACH_CELLS = 9
_WHOLE_AXES = 2 * AXIS_REACH_CELLS + 1
LEAST_HALF_CELLS, MOST_HALF_CELLS = 10, 21


class Rear(NamedTuple):
    """Something that may be the rear of a vehicle. The evidence for it runs from 0 to 1."""

    right: float
    down: float
    """Where it stands on the road."""
    width: float
    range_m: float
    """The distance for which its scan lines were laid out."""
    lamps: float = 0.0
    shadow: float = 0.0
    ends: float = 0.0
    """Whether the shadow stops beside it, as that of a wall or a hedge does not."""
    clear: float = 0.0
    """Whether what lies before it is as plain as a road."""
    symmetry: float = 0.0
    agreement: float = 0.0
    """The share of scan lines whose best axis is the common one."""
    sides: float = 0.0
    bands: float = 0.0
    """Level edges: bumper, number plate, window."""
    score: float = 0.0
    """Above 1 for a vehicle."""


@kernel
def examine(view: View, right: float, down: float, range_m: float) -> Rear:
    """Measure whatever stands on the road near a point."""
    lines, edges, contrast = scan(view, right, down, range_m)
    scores = symmetry(edges)
    axis, agreement = _common_axis(scores)
    twice = SCAN_CELLS - 1 - 2 * AXIS_REACH_CELLS + axis
    sides, first, last = -1.0, 0, 0
    for half in range(LEAST_HALF_CELLS, MOST_HALF_CELLS + 1):
        left, far = twice // 2 - half, twice - twice // 2 + half
        one = max(_upright(edges, left), _upright(edges, left + 1))
        other = max(_upright(edges, far), _upright(edges, far - 1))
        both = math.sqrt(one * other)
        # Wheels and lamps have upright edges too, and the outline lies beyond them.
        if both > 0.9 * sides:
            sides, first, last = max(both, sides), left, far
    mirrored = bands = 0.0
    for line in range(len(lines)):
        mirrored += scores[line, axis] / len(lines)
    for line in range(len(lines) - 3):
        rise = abs(
            mean_of(lines, line + 1, first + 2, last - 1)
            - mean_of(lines, line, first + 2, last - 1)
        )
        bands += rise / (rise + contrast) / (len(lines) - 3) if rise > 0 else 0.0
    cell = SCAN_CELL_M / range_m
    right += (twice + 1 - SCAN_CELLS) / 2 * cell
    width = (last - first - 2) * cell
    down, shadow, ends, clear = _underside(view, right, down, width)
    lamps = red_corners(view, right, down, width)
    evidence = lamps, shadow, ends, clear, mirrored, agreement, sides, bands
    score = _score(Rear(right, down, width, range_m, *evidence, 0.0))
    return Rear(right, down, width, range_m, *evidence, score)


@kernel
def _score(rear: Rear) -> float:
    """It is a product, because every kind of evidence must be there."""
    mirrored = max(rear.symmetry + 0.5 * rear.agreement, 0.0)
    body = (
        min(mirrored / 0.48, 1.7) * min(rear.sides / 0.58, 1.2) ** 1.5 * min(rear.bands / 0.25, 1.1)
    )
    ground = rear.shadow / 0.75 * (0.1 + 0.9 * rear.ends) * min(rear.clear / 0.65, 1.0)
    # Autumn leaves are red too, so lamps only count on something symmetric.
    lamps = min(max(rear.lamps - 0.08, 0) / 0.2, max(rear.symmetry - 0.3, 0) / 0.2, 1.0)
    return math.sqrt(body * ground) * (1 + 0.5 * lamps)


@kernel
def scan(view: View, right: float, down: float, range_m: float) -> tuple[Floats, Floats, float]:
    """Brightness and edges on the scan lines above a point, and the contrast that makes an edge."""
    lines = np.empty((len(SCAN_HEIGHTS_M), SCAN_CELLS))
    for line in range(len(lines)):
        above = down - SCAN_HEIGHTS_M[line] / range_m
        sample(view, right, above, SCAN_CELL_M / range_m, GREY, True, lines[line : line + 1])
    black, total, seen = darkest_of(lines), 0.0, 1
    for value in lines[:8].flat:
        if value >= 0:
            total, seen = total + value, seen + 1
    contrast = 0.18 * max(total / seen - black, 0.0) + 2
    edges = np.zeros(lines.shape)
    for line in range(len(lines)):
        for column in range(1, SCAN_CELLS - 1):
            rise = lines[line, column + 1] - lines[line, column - 1]
            # Every clear edge counts alike, so that one bright lamp does not outvote the rest.
            if abs(rise) > 0:
                edges[line, column] = rise * abs(rise) / (rise**2 + contrast**2)
    return lines, edges, contrast


@kernel
def symmetry(edges: Floats) -> Floats:
    """`[line, axis]`: 1 where the edges mirror each other. Axes are half a cell apart."""
    scores = np.empty((len(edges), 4 * AXIS_REACH_CELLS + 1))
    # Blurred, because a vehicle is seldom seen from exactly behind.
    blurred, halves = np.zeros(SCAN_CELLS + SIMD_WIDTH), np.empty((2, _WHOLE_AXES + SIMD_WIDTH))
    for line in range(len(edges)):
        for at in range(1, SCAN_CELLS - 1):
            blurred[at] = 0.6 * edges[line, at] + 0.3 * (edges[line, at - 1] + edges[line, at + 1])
        # Axes between cells and axes on cells take turns, and each kind is done in blocks.
        for on_cell in range(2):
            for first in range(0, _WHOLE_AXES, SIMD_WIDTH):
                left = SCAN_CELLS // 2 - 1 - AXIS_REACH_CELLS + first
                mirrored = energy = 0 * load(blurred, 0)
                for out in range(15):
                    one, other = load(blurred, left - out), load(blurred, left + 1 + on_cell + out)
                    mirrored, energy = mirrored - one * other, energy + (one * one + other * other)
                store(halves[on_cell], first, 2 * mirrored / (energy + 0.7))
        for axis in range(scores.shape[1]):
            scores[line, axis] = halves[axis & 1, axis >> 1]
    return scores


@kernel
def _common_axis(scores: Floats) -> tuple[int, float]:
    """The axis round which the lines' peaks cluster, and the share of lines that peak there."""
    lines, axes = scores.shape
    best, best_votes, best_share = 0, -math.inf, 0.0
    peaks = np.zeros(lines, np.int64)
    for line in range(lines):
        for axis in range(axes):
            if scores[line, axis] > scores[line, peaks[line]]:
                peaks[line] = axis
    for axis in range(axes):
        votes = share = 0.0
        for line in range(lines):
            near = abs(peaks[line] - axis) <= 2 and scores[line, peaks[line]] > 0.2
            votes += scores[line, axis] * (2 if near else 1)
            share += near / lines
        if votes > best_votes:
            best, best_votes, best_share = axis, votes, share
    return best, best_share


@borrowing
def _upright(edges: Floats, column: int) -> float:
    """How much of the lower body has an edge here. Lane lines slant, and soon leave a column."""
    total = 0.0
    for line in range(7):
        total += min(abs(edges[line, column]), abs(edges[line + 4, column]))
    return float(total / 7)


@kernel
def _underside(
    view: View, right: float, down: float, width: float
) -> tuple[float, float, float, float]:
    """Where the darkness under a vehicle meets the road, and `Rear`'s shadow, ends and clear."""
    cell = width / 20
    patch = np.empty((13, 34))
    sample(view, right, down - 5 * cell, cell, GREY, True, patch)
    black = black_among(view, patch)
    dark, dark_row, road, rough = 255.0, 0, 0.0, 0.0
    for row in range(7):
        level = max(mean_of(patch, row, 9, 17), mean_of(patch, row, 17, 25))
        if level < dark:
            dark, dark_row = level, row
    for row in range(7, 11):
        road += mean_of(patch, row, 9, 25) / 4
    if not road > dark:
        return down, 0.0, 0.0, 0.0
    half, before = dark + 0.4 * (road - dark), dark
    for row in range(dark_row + 1, 11):
        level = mean_of(patch, row, 9, 25)
        if level > half:
            down += (row - 5 - (level - half) / (level - before)) * cell
            break
        before = level
    ends = 0.0
    for start in (1, 28):
        beside = (mean_of(patch, dark_row, start, start + 5) - dark) / (road - dark)
        ends += 0.5 * min(beside / 0.7, 1.0) if beside > 0 else 0.0
    for row in range(8, 13):
        for column in range(10, 22):
            change = abs(patch[row, column + 2] - patch[row, column]) / (road - dark)
            rough += min(change, 0.4) / 0.4 / 60 if change > 0 else 0.0
    return down, (road - dark) / (road - black), ends, max(1 - rough, 0.0)
