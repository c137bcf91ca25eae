"""Marks of paint: a rising edge, and then a falling one.

Its contrast is judged against the brightness and the roughness beside it, so shadow, night and fog
need no settings of their own, and grass and noise rule themselves out.
"""

from typing import Any

import numpy as np

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    bits_of,
    clipped,
    converted,
    counting,
    gather_pairs,
    gather_runs,
    larger,
    load,
    reread,
    smaller,
    store,
    where,
)
from avgym._jit.simd.images import magnitude
from avgym._jit.simd.lists import append
from avgym.perception.lanes.grid import CELLS, MIDDLE, MOST_ROWS, ROW
from avgym.perception.lanes.row_marks import (
    FLANK_CELLS,
    MARGIN_CELLS,
    NARROW_CELLS,
    NOISE_LEVELS,
    ROUGHNESS_FACTOR,
    WIDE_CELLS,
    add_mark,
    roughness,
    weight_of,
)

PAINT_CONTRAST = 0.05
"""The least that paint stands out, as a share of the road's brightness."""
BRIGHT_ROAD = 100.0
"""Above this the share stops growing: fog and glare brighten the road, but not the difference."""
DOUBLE_LINE_M = 0.42
"""Two lines closer than this are one double line."""
ROAD_CELLS = 12

assert CELLS == 256, "A run is listed as `row << 8 | cell`."
assert WIDE_CELLS == 2 * NARROW_CELLS == 6, "So no run of cells that stand out is longer than nine."
PAINT = np.dtype(
    [
        ("runs", "u4", (MOST_ROWS * CELLS // 2 + 2 * SIMD_WIDTH,)),
        # Of the eight runs in hand.
        ("kept", "u4", (SIMD_WIDTH,)),
        *((name, "f4", (SIMD_WIDTH,)) for name in ("cell", "height", "weight")),
    ]
)
_WORDS = ROW.itemsize // 4
_FIRST, _END, _ROAD, _RAW, _SMOOTH, _FILTERED = (
    ROW[[name]].fields[name][1] // 4  # type: ignore[index]
    for name in ("first", "end", "road", "brightness", "smooth", "filtered")
)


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
            count = _list_runs(rows[index], index << 8, work, count)
    store(work.runs, count, work.runs[0])
    for first in range(0, count, SIMD_WIDTH):
        clear = _measure(rows, load(work.runs, first), work) & (counting(first) < count)
        for kept in range(append(work.kept, 0, bits_of(clear), 0)):
            lane = work.kept[kept]
            last_height = _mark(rows[work.runs[first + lane] >> 8], work, lane, last_height)


@inlined
def _least_height(road: Any) -> Any:
    return PAINT_CONTRAST * smaller(road, BRIGHT_ROAD) + NOISE_LEVELS


@inlined
def _list_runs(row: Record, place: int, work: Record, count: int) -> int:
    """List where each run of cells begins that exceed the least contrast of paint."""
    end, before = row.end - MARGIN_CELLS, 0
    for at in range(row.first + MARGIN_CELLS, end, SIMD_WIDTH):
        left, right = load(row.smooth, at - WIDE_CELLS), load(row.smooth, at + WIDE_CELLS)
        narrow = larger(load(row.smooth, at - NARROW_CELLS), load(row.smooth, at + NARROW_CELLS))
        road = smaller(narrow, larger(left, right))
        # Hidden cells are NaN, which `larger` and `smaller` can drop.
        hidden = 0 * (left + right)
        excess = load(row.smooth, at) - road - _least_height(road) + hidden
        store(row.filtered, at, excess)
        bits = bits_of((excess > 0) & (counting(at) < end))
        count = append(work.runs, count, bits & ~(bits << 1 | before), place + at)
        before = bits >> SIMD_WIDTH - 1
    row.filtered[end] = 0
    return count


@inlined
def _measure(rows: Records, runs: Block, work: Record) -> Block:
    """Find the middle, height and weight of eight runs. Returns which are clear enough to mark."""
    row, start = (runs >> 8) * _WORDS, runs & 255
    places = row + start + _FILTERED
    excesses = gather_runs(rows, places) + (_at(rows, places + SIMD_WIDTH),)  # noqa: RUF005
    peak = excesses[0]
    mass, moment, top, after, inside = peak * peak, 0 * peak, start, start + 1, peak > 0
    for step in range(1, len(excesses)):
        inside &= excesses[step] > 0
        excess = where(inside, excesses[step], 0)
        mass, moment = mass + excess * excess, moment + excess * excess * step
        top, peak = where(excess > peak, start + step, top), larger(excess, peak)
        after = where(inside, after + 1, after)
    first, end = gather_pairs(rows, row + _FIRST)[0], gather_pairs(rows, row + _END)[0]
    left = larger(start - 2, first + (FLANK_CELLS + 1)) - FLANK_CELLS
    right = smaller(after + 1, end - (FLANK_CELLS + 2))
    rough = roughness(_unevenness(rows, row + left), _unevenness(rows, row + right))
    brightest = _at(rows, row + top + _SMOOTH)
    least = _least_height(brightest - peak)
    ratio = (peak + least) / (least + ROUGHNESS_FACTOR * rough)
    # In a shadow, paint can be darker than the road ahead of us. Far more often it is no paint.
    lit = clipped(2 * brightest / _at(rows, row + _ROAD) - 1.3, 0.35, 1.0)
    store(work.cell, 0, converted(start, np.float32) + moment / mass)
    store(work.height, 0, peak + least)
    store(work.weight, 0, weight_of(ratio) * lit)
    return ratio > 1


@inlined
def _at(rows: Records, places: Block) -> Block:
    return reread(gather_pairs(rows, places)[0], np.float32)


@inlined
def _unevenness(rows: Records, places: Block) -> Block:
    cells = gather_runs(rows, places + _RAW)
    steps = magnitude(cells[1] - cells[0])
    for cell in range(1, FLANK_CELLS):
        steps += magnitude(cells[cell + 1] - cells[cell])
    return steps


@inlined
def _mark(row: Record, work: Record, lane: int, last_height: float) -> float:
    """Returns the height of what is now the row's last mark."""
    height, weight = np.float64(work.height[lane]), np.float64(work.weight[lane])
    right_m, last = (work.cell[lane] - MIDDLE) * row.cell_m, row.marks - 1
    if last < 0 or right_m - row.mark_right_m[last] >= DOUBLE_LINE_M:
        add_mark(row, right_m, weight, True)
        return height
    if height > 2 * last_height:
        row.mark_right_m[last] = right_m
    elif 2 * height > last_height:
        row.mark_right_m[last] = (row.mark_right_m[last] + right_m) / 2
    row.mark_weight[last] = max(row.mark_weight[last], weight)
    return max(float(height), last_height)


@inlined
def _road_brightness(row: Record) -> float:
    middle = min(max(CELLS // 2, row.first + ROAD_CELLS), row.end - ROAD_CELLS - 1)
    darkest = min(row.brightness[middle - ROAD_CELLS], row.brightness[middle + ROAD_CELLS])
    return float(darkest) if darkest > 1 else 1.0
