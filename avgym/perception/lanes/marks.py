"""Marks: the places where a row of the grid crosses paint, or the edge of a surface."""

import numpy as np

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.records import Record, Records
from avgym.perception.lanes.filters import (
    COLOUR_GAIN,
    EDGE_CONTRAST,
    MARGIN_CELLS,
    NOISE_LEVELS,
    ROUGHNESS_FACTOR,
    TINT_CELLS,
    WIDE_CELLS,
    filter_ridges,
    filter_steps,
    measure_ridges,
    next_step,
    pad_runs,
    roughness_outside,
    smooth_row,
    weight_of,
)
from avgym.perception.lanes.grid import CELLS, MIDDLE, MOST_MARKS

ROAD_CELLS = 12
"""The road's brightness is read this far to each side of straight ahead."""
DOUBLE_LINE_M = 0.42
"""Two lines closer than this are one double line."""
DOMINANT_RATIO = 2
"""Of such a pair, one that is this many times as high as the other gives the position alone."""
EDGE_RATIO_GAIN = 1.5
CLUSTER_M = 1.1
UPRIGHT_M = 0.25
"""A streak that would pass this near the camera points at it."""
UNDER_VEHICLE_M = 1.0
"""So does a line that we drive over, which lies within this of straight ahead."""
UPRIGHT_CELLS = 0.6
UPRIGHT_PARTS = 20
"""A streak is looked for in two rows that are one such part of the grid apart."""
UPRIGHT_WEIGHT = 0.08


@borrowing
def find_marks(rows: Records, ridges: Record, with_edges: bool) -> None:
    # In a loop of its own, since a block that straddles two fresh ones is slow to load.
    for index in range(len(rows)):
        smooth_row(rows[index])
    mark_paint(rows, ridges)
    for index in range(len(rows)):
        _discount_clutter(rows[index])
        if with_edges and is_wide_enough(rows[index]):
            _mark_edges(rows[index])
    _discount_uprights(rows)


@inlined
def is_wide_enough(row: Record) -> bool:
    return bool(row.end - row.first > 2 * ROAD_CELLS)


@borrowing
def mark_paint(rows: Records, work: Record) -> None:
    """The rows must have been smoothed."""
    count, last_height = 0, 0.0
    for index in range(len(rows)):
        rows[index].marks = 0
        if is_wide_enough(rows[index]):
            rows[index].road = _road_brightness(rows[index])
            count = filter_ridges(rows[index], index << 8, work, count)
    pad_runs(work, count)
    for first in range(0, count, len(work.kept)):
        for kept in range(measure_ridges(rows, work, first, count)):
            run = work.kept[kept]
            last_height = _mark_ridge(rows[work.runs[first + run] >> 8], work, run, last_height)


@inlined
def _mark_ridge(row: Record, work: Record, run: int, last_height: float) -> float:
    """Returns the height of what is now the row's last mark."""
    height, weight = np.float64(work.height[run]), np.float64(work.weight[run])
    right_m, last = (work.cell[run] - MIDDLE) * row.cell_m, row.marks - 1
    if last < 0 or right_m - row.mark_right_m[last] >= DOUBLE_LINE_M:
        add_mark(row, right_m, weight, True)
        return height
    if height > DOMINANT_RATIO * last_height:
        row.mark_right_m[last] = right_m
    elif DOMINANT_RATIO * height > last_height:
        row.mark_right_m[last] = (row.mark_right_m[last] + right_m) / 2
    row.mark_weight[last] = max(row.mark_weight[last], weight)
    return max(float(height), last_height)


@inlined
def _road_brightness(row: Record) -> float:
    middle = min(max(CELLS // 2, row.first + ROAD_CELLS), row.end - ROAD_CELLS - 1)
    darkest = min(row.brightness[middle - ROAD_CELLS], row.brightness[middle + ROAD_CELLS])
    return float(darkest) if darkest > 1 else 1.0


@borrowing
def _mark_edges(row: Record) -> None:
    """Only those away from the paint that is marked already."""
    filter_steps(row)
    cell, end = row.first + MARGIN_CELLS + 1, row.end - MARGIN_CELLS - 2
    while True:
        cell = next_step(row.filtered, cell + 1, end)
        if cell >= end:
            break
        right_m = (cell - MIDDLE) * row.cell_m
        alone = True
        for mark in range(row.marks):
            alone &= abs(row.mark_right_m[mark] - right_m) > WIDE_CELLS * row.cell_m
        if not alone:
            continue
        left, right, tint = row.smooth[cell - 2], row.smooth[cell + 2], np.float32(0)
        for away in range(1, TINT_CELLS + 1):
            tint += row.yellowness[cell + away] - row.yellowness[cell - away]
        least = EDGE_CONTRAST / 2 * (left + right) + NOISE_LEVELS
        least += ROUGHNESS_FACTOR * roughness_outside(row, cell - 2, cell + 2)
        ratio = (abs(right - left) + COLOUR_GAIN / TINT_CELLS * abs(tint)) / least
        if ratio > 1:
            add_mark(row, right_m, weight_of(EDGE_RATIO_GAIN * ratio), False)


@kernel
def add_mark(row: Record, right_m: float, weight: float, is_paint: bool) -> None:
    """A full row gives up the mark that is farthest to the side."""
    at = row.marks
    if at < MOST_MARKS:
        row.marks += 1
    else:
        at = 0
        for mark in range(MOST_MARKS):
            if abs(row.mark_right_m[mark]) > abs(row.mark_right_m[at]):
                at = mark
        if abs(right_m) > abs(row.mark_right_m[at]):
            return
    row.mark_right_m[at], row.mark_weight[at], row.mark_is_paint[at] = right_m, weight, is_paint


@inlined
def _discount_clutter(row: Record) -> None:
    """Paint stands alone. Marks on vehicles, rails and bushes come in clusters."""
    before = 0.0
    for mark in range(row.marks):
        weight, nearby = row.mark_weight[mark], 0.0
        if mark > 0 and row.mark_right_m[mark] - row.mark_right_m[mark - 1] < CLUSTER_M:
            nearby += before
        if mark + 1 < row.marks and row.mark_right_m[mark + 1] - row.mark_right_m[mark] < CLUSTER_M:
            nearby += row.mark_weight[mark + 1]
        row.mark_weight[mark], before = weight * weight / (weight + nearby), weight


@inlined
def _discount_uprights(rows: Records) -> None:
    """Posts and raindrops stand up in the image, so from above they point at the camera."""
    apart = max(len(rows) // UPRIGHT_PARTS, 1)
    for index in range(len(rows) - apart):
        near, far = rows[index], rows[index + apart]
        scale = far.ahead_m / near.ahead_m
        within_m = max(UPRIGHT_M * (scale - 1), UPRIGHT_CELLS * far.cell_m)
        for mark in range(near.marks):
            right_m = near.mark_right_m[mark]
            for other in range(far.marks if abs(right_m) > UNDER_VEHICLE_M else 0):
                moved_m = far.mark_right_m[other] - right_m
                # In rows that lie close together, a line that runs straight on comes as near.
                if abs(moved_m - right_m * (scale - 1)) < min(within_m, abs(moved_m)):
                    near.mark_weight[mark] = min(near.mark_weight[mark], UPRIGHT_WEIGHT)
                    far.mark_weight[other] = min(far.mark_weight[other], UPRIGHT_WEIGHT)
