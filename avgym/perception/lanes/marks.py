"""Sobel across each row of the grid, to mark where it crosses paint or the edge of a surface.

Paint is a rising edge and then a falling one. Its contrast is judged against the brightness and
the roughness beside it, so shadow, night and fog need no settings of their own, and grass and
noise rule themselves out.
"""

import numpy as np

from avgym.core.kernel import inlined, kernel
from avgym.core.records import Record, Records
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

_SMOOTH, _RIDGE, _STEP = range(3)
FILTERS_SHAPE = (3, CELLS)


@kernel
def find_marks(rows: Records, filters: Singles, with_edges: bool) -> None:
    for index in range(len(rows)):
        row = rows[index]
        row.marks = 0
        if row.end - row.first > 2 * ROAD_CELLS:
            _filter(row, filters)
            _mark_paint(row, filters)
            _discount_clutter(row)
            if with_edges:
                _mark_edges(row, filters)
    _discount_uprights(rows)


@inlined
def _least_height(road: np.float32) -> np.float32:
    share = np.float32(PAINT_CONTRAST) * min(road, np.float32(BRIGHT_ROAD))
    return share + np.float32(NOISE_LEVELS)


@inlined
def _filter(row: Record, filters: Singles) -> None:
    """By how much each cell exceeds the least contrast of paint."""
    raw, smooth = row.brightness[row.first : row.end], filters[_SMOOTH, row.first + 1 :]
    for at in range(len(raw) - 2):
        smooth[at] = np.float32(0.25) * (raw[at] + raw[at + 1] + raw[at + 1] + raw[at + 2])
    ridge = filters[_RIDGE, row.first + MARGIN_CELLS :]
    for at in range(len(raw) - 2 * MARGIN_CELLS):
        left, right = smooth[at], smooth[at + 2 * WIDE_CELLS]
        narrow = max(smooth[at + WIDE_CELLS - NARROW_CELLS], smooth[at + WIDE_CELLS + NARROW_CELLS])
        road = min(narrow, max(left, right))
        # Hidden cells are NaN, which max and min would drop.
        hidden = np.float32(0) * (left + right)
        least = road + _least_height(road)
        ridge[at] = smooth[at + WIDE_CELLS] - least + hidden


@inlined
def _mark_paint(row: Record, filters: Singles) -> None:
    cell, end = row.first + MARGIN_CELLS, row.end - MARGIN_CELLS
    last_height, ahead = 0.0, _road_brightness(row)
    while cell < end:
        if not filters[_RIDGE, np.uint64(cell)] > 0:
            cell += 1
            continue
        start, top, peak, mass, moment = cell, cell, 0.0, 0.0, 0.0
        while cell < end and filters[_RIDGE, cell] > 0:
            excess = filters[_RIDGE, cell]
            mass += excess * excess
            moment += excess * excess * cell
            if excess > peak:
                top, peak = cell, excess
            cell += 1
        least = _least_height(filters[_SMOOTH, top] - np.float32(peak))
        height = float(peak + least)
        ratio = height / (float(least) + ROUGHNESS_FACTOR * _roughness(row, start - 2, cell + 1))
        if not ratio > 1:
            continue
        # In a shadow, paint can be darker than the road ahead of us. Far more often it is no paint.
        weight = _weight(ratio) * min(max(2 * filters[_SMOOTH, top] / ahead - 1.3, 0.35), 1.0)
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
def _mark_edges(row: Record, filters: Singles) -> None:
    """Steps from one surface to another, away from any paint."""
    first, count = row.first + MARGIN_CELLS, row.end - row.first - 2 * MARGIN_CELLS
    smooth, step = filters[_SMOOTH, row.first + 1 :], filters[_STEP, first:]
    yellow, gain = row.yellowness[row.first + 1 :], np.float32(COLOUR_GAIN / 2)
    for at in range(count):
        middle, left, right = at + WIDE_CELLS, smooth[at], smooth[at + 2 * WIDE_CELLS]
        tint = yellow[middle + 1] + yellow[middle + 2] - yellow[middle - 1] - yellow[middle - 2]
        sharp = abs(smooth[middle + 1] - smooth[middle - 1]) + gain * abs(tint)
        tint = yellow[middle + 4] + yellow[middle + 5] - yellow[middle - 4] - yellow[middle - 5]
        lasting = abs(right - left) + gain * abs(tint)
        least = np.float32(EDGE_CONTRAST / 2) * (left + right) + np.float32(NOISE_LEVELS)
        step[at] = sharp / least if lasting > least else np.float32(0)
    for at in range(2, count - 2):
        here = step[np.uint64(at)]
        if here < 0.8 or here < max(step[at - 1], step[at - 2]):
            continue
        if here <= max(step[at + 1], step[at + 2]):
            continue
        cell = first + at
        right_m = (cell - MIDDLE) * row.cell_m
        alone = True
        for mark in range(row.marks):
            alone &= abs(row.mark_right_m[mark] - right_m) > WIDE_CELLS * row.cell_m
        if not alone:
            continue
        left, right, tint = filters[_SMOOTH, cell - 2], filters[_SMOOTH, cell + 2], np.float32(0)
        for away in range(1, 5):
            tint += row.yellowness[cell + away] - row.yellowness[cell - away]
        least = EDGE_CONTRAST / 2 * (left + right) + NOISE_LEVELS
        least += ROUGHNESS_FACTOR * _roughness(row, cell - 2, cell + 2)
        ratio = (abs(right - left) + COLOUR_GAIN / 4 * abs(tint)) / least
        if ratio > 1:
            _add(row, right_m, _weight(1.5 * ratio), False)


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


@kernel
def _roughness(row: Record, left: int, right: int) -> float:
    """The texture outside two cells. The smoother side counts most: the other may be a verge."""
    raw = row.brightness
    left, right = max(left, row.first + FLANK_CELLS + 1), min(right, row.end - FLANK_CELLS - 2)
    on_left, on_right = 0.0, 0.0
    for away in range(FLANK_CELLS):
        on_left += abs(raw[np.uint64(left - away)] - raw[np.uint64(left - away - 1)])
        on_right += abs(raw[np.uint64(right + away)] - raw[np.uint64(right + away + 1)])
    smoother = min(on_left, on_right)
    return min(2 * smoother, (on_left + on_right) / 2) / FLANK_CELLS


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
