"""Sobel across each row of the grid, to mark where it crosses paint or the edge of a surface.

Paint is a rising edge and then a falling one. Its contrast is judged against the brightness and
the roughness beside it, so shadow, night and fog need no settings of their own, and grass and
noise rule themselves out.
"""

from typing import Any

import numpy as np

from avgym.core.kernel import borrowing, inlined, kernel
from avgym.core.records import Record, Records
from avgym.core.simd import (
    LANES,
    Block,
    counting,
    first_true,
    larger,
    load,
    smaller,
    store,
    total,
    where,
)
from avgym.core.types import Singles
from avgym.perception.lanes.grid import CELLS, MIDDLE, MOST_MARKS

NARROW_CELLS = 3
WIDE_CELLS = 6
"""From the middle of a thin and of a thick line to the road beside it."""
MARGIN_CELLS = WIDE_CELLS + 1
FLANK_CELLS = 7
PAINT_CONTRAST = 0.05
"""The least that paint stands out, as a share of the road's brightness."""
BRIGHT_ROAD = 100.0
"""Above this the share stops growing: fog and glare brighten the road, but not the difference."""
EDGE_CONTRAST = 0.12
COLOUR_GAIN = 1.5
"""Yellowness counts extra at an edge, since a verge can be just as bright as the road."""
NOISE_LEVELS = 1.0
ROUGHNESS_FACTOR = 2.0
CLEAR_RATIO = 4.0
"""A mark that stands out this many times more than it must has full weight."""
DOUBLE_LINE_M = 0.42
"""Two lines closer than this are one double line."""
CROWD_M = 1.1
UPRIGHT_M = 0.25
"""A streak that would pass this near the camera points at it."""
UNDERFOOT_M = 1.0
"""So does a line that we drive over, which lies within this of straight ahead."""
UPRIGHT_WEIGHT = 0.08
ROAD_CELLS = 12

FILTERED_CELLS = CELLS + LANES
"""A row's last block runs over its end."""


@borrowing
def find_marks(rows: Records, filtered: Singles, with_edges: bool) -> None:
    """`filtered` is room for `FILTERED_CELLS`."""
    # In a loop of its own, since a block that straddles two fresh ones is slow to load.
    for index in range(len(rows)):
        row, raw = rows[index], rows[index].brightness
        for at in range(row.first + 1, row.end - 1, LANES):
            smooth = 0.25 * (load(raw, at - 1) + load(raw, at + 1)) + 0.5 * load(raw, at)
            store(row.smooth, at, smooth)
    for index in range(len(rows)):
        row = rows[index]
        row.marks = 0
        if row.end - row.first > 2 * ROAD_CELLS:
            _filter(row, filtered)
            _mark_paint(row, filtered)
            _discount_clutter(row)
            if with_edges:
                _mark_edges(row, filtered)
    _discount_uprights(rows)


@inlined
def _least_height(road: Any) -> Any:
    return PAINT_CONTRAST * smaller(road, BRIGHT_ROAD) + NOISE_LEVELS


@inlined
def _filter(row: Record, filtered: Singles) -> None:
    """By how much each cell exceeds the least contrast of paint."""
    for at in range(row.first + MARGIN_CELLS, row.end - MARGIN_CELLS, LANES):
        left, right = load(row.smooth, at - WIDE_CELLS), load(row.smooth, at + WIDE_CELLS)
        narrow = larger(load(row.smooth, at - NARROW_CELLS), load(row.smooth, at + NARROW_CELLS))
        road = smaller(narrow, larger(left, right))
        # Hidden cells are NaN, which `larger` and `smaller` can drop.
        hidden = 0 * (left + right)
        excess = load(row.smooth, at) - road - _least_height(road) + hidden
        store(filtered, at, excess)


@inlined
def _mark_paint(row: Record, filtered: Singles) -> None:
    cell, end = row.first + MARGIN_CELLS, row.end - MARGIN_CELLS
    last_height, ahead = 0.0, _road_brightness(row)
    while cell < end:
        skipped = first_true(load(filtered, cell) > 0)
        if skipped == LANES:
            cell += LANES
            continue
        cell += skipped
        if cell >= end:
            break
        start, top, peak, mass, moment = cell, cell, 0.0, 0.0, 0.0
        while cell < end and filtered[cell] > 0:
            excess = filtered[cell]
            mass += excess * excess
            moment += excess * excess * cell
            if excess > peak:
                top, peak = cell, excess
            cell += 1
        least = _least_height(row.smooth[top] - np.float32(peak))
        height = float(peak + least)
        ratio = height / (float(least) + ROUGHNESS_FACTOR * _roughness(row, start - 2, cell + 1))
        if not ratio > 1:
            continue
        # In a shadow, paint can be darker than the road ahead of us. Far more often it is no paint.
        weight = _weight(ratio) * min(max(2 * row.smooth[top] / ahead - 1.3, 0.35), 1.0)
        right_m, last = (moment / mass - MIDDLE) * row.cell_m, row.marks - 1
        if last >= 0 and right_m - row.mark_right_m[last] < DOUBLE_LINE_M:
            if height > 2 * last_height:
                row.mark_right_m[last] = right_m
            elif 2 * height > last_height:
                row.mark_right_m[last] = (row.mark_right_m[last] + right_m) / 2
            row.mark_weight[last] = max(row.mark_weight[last], weight)
            last_height = max(height, last_height)
        else:
            _add(row, right_m, weight, True)
            last_height = height


@inlined
def _road_brightness(row: Record) -> float:
    middle = min(max(CELLS // 2, row.first + ROAD_CELLS), row.end - ROAD_CELLS - 1)
    darkest = min(row.brightness[middle - ROAD_CELLS], row.brightness[middle + ROAD_CELLS])
    return float(darkest) if darkest > 1 else 1.0


@inlined
def _discount_clutter(row: Record) -> None:
    """Paint stands alone. Marks on vehicles, rails and bushes come in crowds."""
    before = 0.0
    for mark in range(row.marks):
        weight, crowd = row.mark_weight[mark], 0.0
        if mark > 0 and row.mark_right_m[mark] - row.mark_right_m[mark - 1] < CROWD_M:
            crowd += before
        if mark + 1 < row.marks and row.mark_right_m[mark + 1] - row.mark_right_m[mark] < CROWD_M:
            crowd += row.mark_weight[mark + 1]
        row.mark_weight[mark], before = weight * weight / (weight + crowd), weight


@inlined
def _mark_edges(row: Record, filtered: Singles) -> None:
    """Steps from one surface to another, away from any paint."""
    first, end = row.first + MARGIN_CELLS, row.end - MARGIN_CELLS
    for at in range(first, end, LANES):
        before, after = load(row.smooth, at - WIDE_CELLS), load(row.smooth, at + WIDE_CELLS)
        sharp = _size(load(row.smooth, at + 1) - load(row.smooth, at - 1)) + _tint(row, at, 1)
        lasting = _size(after - before) + _tint(row, at, 4)
        needed = EDGE_CONTRAST / 2 * (before + after) + NOISE_LEVELS
        store(filtered, at, where(lasting > needed, sharp / needed, 0))
    at = first + 2
    while at < end - 2:
        here = load(filtered, at)
        before = larger(load(filtered, at - 1), load(filtered, at - 2))
        after = larger(load(filtered, at + 1), load(filtered, at + 2))
        skipped = first_true((here >= larger(before, 0.8)) & (here > after))
        if skipped == LANES:
            at += LANES
            continue
        cell, at = at + skipped, at + skipped + 1
        if cell >= end - 2:
            break
        right_m = (cell - MIDDLE) * row.cell_m
        alone = True
        for mark in range(row.marks):
            alone &= abs(row.mark_right_m[mark] - right_m) > WIDE_CELLS * row.cell_m
        if not alone:
            continue
        left, right, tint = row.smooth[cell - 2], row.smooth[cell + 2], np.float32(0)
        for away in range(1, 5):
            tint += row.yellowness[cell + away] - row.yellowness[cell - away]
        least = EDGE_CONTRAST / 2 * (left + right) + NOISE_LEVELS
        least += ROUGHNESS_FACTOR * _roughness(row, cell - 2, cell + 2)
        ratio = (abs(right - left) + COLOUR_GAIN / 4 * abs(tint)) / least
        if ratio > 1:
            _add(row, right_m, _weight(1.5 * ratio), False)


@inlined
def _tint(row: Record, at: int, away: int) -> Block:
    """How much the yellowness differs between the two sides, that many cells away."""
    left = load(row.yellowness, at - away) + load(row.yellowness, at - away - 1)
    right = load(row.yellowness, at + away) + load(row.yellowness, at + away + 1)
    return COLOUR_GAIN / 2 * _size(right - left)


@inlined
def _size(x: Block) -> Block:
    return larger(x, 0 - x)


@inlined
def _discount_uprights(rows: Records) -> None:
    """Posts and raindrops stand up in the image, so from above they point at the camera."""
    apart = max(len(rows) // 20, 1)
    for index in range(len(rows) - apart):
        near, far = rows[index], rows[index + apart]
        scale = far.ahead_m / near.ahead_m
        within_m = max(UPRIGHT_M * (scale - 1), 0.6 * far.cell_m)
        for mark in range(near.marks):
            right_m = near.mark_right_m[mark]
            for other in range(far.marks if abs(right_m) > UNDERFOOT_M else 0):
                if abs(far.mark_right_m[other] - right_m * scale) < within_m:
                    near.mark_weight[mark] = min(near.mark_weight[mark], UPRIGHT_WEIGHT)
                    far.mark_weight[other] = min(far.mark_weight[other], UPRIGHT_WEIGHT)


@inlined
def _roughness(row: Record, left: int, right: int) -> float:
    """The texture outside two cells. The smoother side counts most: the other may be a verge."""
    raw = row.brightness
    left, right = max(left, row.first + FLANK_CELLS + 1), min(right, row.end - FLANK_CELLS - 2)
    on_left, on_right = _unevenness(raw, left - FLANK_CELLS), _unevenness(raw, right)
    smoother = min(on_left, on_right)
    return min(2 * smoother, (on_left + on_right) / 2) / FLANK_CELLS


@inlined
def _unevenness(cells: Singles, first: int) -> float:
    steps = _size(load(cells, first + 1) - load(cells, first))
    return total(where(counting(0) < FLANK_CELLS, steps, 0))


@inlined
def _weight(ratio: float) -> float:
    return min(1.0, 0.1 + 0.9 * (ratio - 1) / (CLEAR_RATIO - 1))


@kernel
def _add(row: Record, right_m: float, weight: float, is_paint: bool) -> None:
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
