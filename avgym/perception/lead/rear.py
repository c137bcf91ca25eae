"""Measuring how much something on the road looks like the rear of a vehicle."""

import math
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import borrowing, kernel
from avgym.core.types import Floats
from avgym.perception.lead.lamps import red_corners
from avgym.perception.lead.simd import AXIS_REACH_CELLS, SCAN_CELLS, sample, symmetry
from avgym.perception.lead.view import GREY, View, black_among, darkest_of, mean_of

SCAN_CELL_M = 0.07
SCAN_HEIGHTS_M = np.linspace(0.08, 1.34, 15)
BODY_LINES = 8
"""The lowest scan lines, whose brightness sets the contrast."""
EDGE_SHARE, EDGE_LEVELS = 0.18, 2
"""A step that is half an edge: this share of the body's level above black, and this much more."""
MIN_PEAK_SYMMETRY, AGREEING_AXES = 0.2, 2
"""A scan line agrees with an axis if its symmetry peaks above this, within this many axes of it."""
MIN_HALF_CELLS, MAX_HALF_CELLS = 10, 21
"""From the axis to a side."""
OUTER_SIDES_SHARE = 0.9
"""Wider sides win if they are this share as strong, since wheels and lamps have edges too."""
SIDE_LINES, SIDE_SPAN_LINES = 7, 4
"""A side is sought on the lowest lines, and must show again this many lines above each."""

SHADOW_EDGE_SHARE = 0.4
"""A shadow ends this share of the way from its own level to the road's."""
FULL_END_SHARE, FULL_ROUGHNESS_SHARE = 0.7, 0.4
"""Of the same contrast: a rise beside the shadow, and a step on the road, that count in full."""

# The score has no unit. Each kind of evidence is divided by its FULL_ value and capped at its MAX_.
AGREEMENT_WEIGHT = 0.5
FULL_SYMMETRY, MAX_SYMMETRY_FACTOR = 0.48, 1.7
FULL_SIDES, MAX_SIDES_FACTOR, SIDES_POWER = 0.58, 1.2, 1.5
FULL_BANDS, MAX_BANDS_FACTOR = 0.25, 1.1
FULL_SHADOW, FULL_CLEAR = 0.75, 0.65
ENDS_WEIGHT = 0.9
ENDLESS_FACTOR = 0.1
"""What is left of a shadow that has no ends."""
LAMPS_BONUS, LAMPS_FROM, LAMPS_SYMMETRY_FROM, LAMPS_RAMP = 0.5, 0.08, 0.3, 0.2
"""Lamps add up to this share, as both they and the symmetry rise a ramp above where they start."""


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
    scan_right: float = math.nan
    scan_down: float = math.nan
    """The point above which the scan lines lay. NaN if it was found by its lamps alone."""


@kernel
def examine(view: View, right: float, down: float, range_m: float) -> Rear:
    """Measure whatever stands on the road near a point."""
    scanned_at = right, down
    lines, edges, contrast = scan(view, right, down, range_m)
    scores = symmetry(edges)
    axis, agreement = _common_axis(scores)
    axis_twice = SCAN_CELLS - 1 - 2 * AXIS_REACH_CELLS + axis
    sides, first, last = -1.0, 0, 0
    for half in range(MIN_HALF_CELLS, MAX_HALF_CELLS + 1):
        left, far = axis_twice // 2 - half, axis_twice - axis_twice // 2 + half
        one = max(_upright(edges, left), _upright(edges, left + 1))
        other = max(_upright(edges, far), _upright(edges, far - 1))
        both = math.sqrt(one * other)
        if both > OUTER_SIDES_SHARE * sides:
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
    right += (axis_twice + 1 - SCAN_CELLS) / 2 * cell
    width = (last - first - 2) * cell
    down, shadow, ends, clear = _underside(view, right, down, width)
    lamps = red_corners(view, right, down, width)
    evidence = lamps, shadow, ends, clear, mirrored, agreement, sides, bands
    score = _score(Rear(right, down, width, range_m, *evidence, 0.0, *scanned_at))
    return Rear(right, down, width, range_m, *evidence, score, *scanned_at)


@kernel
def _score(rear: Rear) -> float:
    """It is a product, because every kind of evidence must be there."""
    mirrored = max(rear.symmetry + AGREEMENT_WEIGHT * rear.agreement, 0.0)
    body = (
        min(mirrored / FULL_SYMMETRY, MAX_SYMMETRY_FACTOR)
        * min(rear.sides / FULL_SIDES, MAX_SIDES_FACTOR) ** SIDES_POWER
        * min(rear.bands / FULL_BANDS, MAX_BANDS_FACTOR)
    )
    ends = ENDLESS_FACTOR + ENDS_WEIGHT * rear.ends
    ground = rear.shadow / FULL_SHADOW * ends * min(rear.clear / FULL_CLEAR, 1.0)
    # Autumn leaves are red too, so lamps only count on something symmetric.
    lamps = min(
        max(rear.lamps - LAMPS_FROM, 0) / LAMPS_RAMP,
        max(rear.symmetry - LAMPS_SYMMETRY_FROM, 0) / LAMPS_RAMP,
        1.0,
    )
    return math.sqrt(body * ground) * (1 + LAMPS_BONUS * lamps)


@kernel
def scan(view: View, right: float, down: float, range_m: float) -> tuple[Floats, Floats, float]:
    """Brightness and edges on the scan lines above a point, and the contrast that makes an edge."""
    lines = np.empty((len(SCAN_HEIGHTS_M), SCAN_CELLS))
    for line in range(len(lines)):
        above = down - SCAN_HEIGHTS_M[line] / range_m
        sample(view, right, above, SCAN_CELL_M / range_m, GREY, True, lines[line : line + 1])
    black, total, seen = darkest_of(lines), 0.0, 1
    for value in lines[:BODY_LINES].flat:
        if value >= 0:
            total, seen = total + value, seen + 1
    contrast = EDGE_SHARE * max(total / seen - black, 0.0) + EDGE_LEVELS
    edges = np.zeros(lines.shape)
    for line in range(len(lines)):
        for column in range(1, SCAN_CELLS - 1):
            rise = lines[line, column + 1] - lines[line, column - 1]
            # Every clear edge counts alike, so that one bright lamp does not outvote the rest.
            if abs(rise) > 0:
                edges[line, column] = rise * abs(rise) / (rise**2 + contrast**2)
    return lines, edges, contrast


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
            peak = peaks[line]
            near = abs(peak - axis) <= AGREEING_AXES and scores[line, peak] > MIN_PEAK_SYMMETRY
            votes += scores[line, axis] * (2 if near else 1)
            share += near / lines
        if votes > best_votes:
            best, best_votes, best_share = axis, votes, share
    return best, best_share


@borrowing
def _upright(edges: Floats, column: int) -> float:
    """How much of the lower body has an edge here. Lane lines slant, and soon leave a column."""
    total = 0.0
    for line in range(SIDE_LINES):
        total += min(abs(edges[line, column]), abs(edges[line + SIDE_SPAN_LINES, column]))
    return float(total / SIDE_LINES)


@kernel
def _underside(
    view: View, right: float, down: float, width: float
) -> tuple[float, float, float, float]:
    """Where the darkness under a vehicle meets the road, and `Rear`'s shadow, ends and clear."""
    # The vehicle spans columns 7 to 26, and stands on row 5.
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
    half, before = dark + SHADOW_EDGE_SHARE * (road - dark), dark
    for row in range(dark_row + 1, 11):
        level = mean_of(patch, row, 9, 25)
        if level > half:
            down += (row - 5 - (level - half) / (level - before)) * cell
            break
        before = level
    ends = 0.0
    for start in (1, 28):
        beside = (mean_of(patch, dark_row, start, start + 5) - dark) / (road - dark)
        ends += 0.5 * min(beside / FULL_END_SHARE, 1.0) if beside > 0 else 0.0
    for row in range(8, 13):
        for column in range(10, 22):
            change = abs(patch[row, column + 2] - patch[row, column]) / (road - dark)
            rough += (
                min(change, FULL_ROUGHNESS_SHARE) / FULL_ROUGHNESS_SHARE / 60 if change > 0 else 0.0
            )
    return down, (road - dark) / (road - black), ends, max(1 - rough, 0.0)
