"""The warp, and the filters that run across each row of the grid, eight cells at a time.

Paint is a ridge: brighter than the road on both sides of it. The edge of a surface is a step.
Contrast is judged against the brightness and the roughness nearby, so shadow, night and fog need no
settings of their own, and grass and noise rule themselves out.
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
    first_true,
    gather,
    gather_pairs,
    gather_runs,
    larger,
    load,
    reread,
    smaller,
    store,
    total,
    where,
)
from avgym._jit.simd.images import magnitude
from avgym._jit.simd.lists import append
from avgym.core.types import Image, Singles
from avgym.perception.lanes.grid import CELLS, HIDDEN, MOST_ROWS, ROW, SPARE_CELLS, Pixels

NARROW_CELLS = 3
WIDE_CELLS = 6
"""From the middle of a thin and of a thick line to the road beside it."""
MARGIN_CELLS = WIDE_CELLS + 1
FLANK_CELLS = 7
"""How much ground on each side of a mark gives its roughness."""
NOISE_LEVELS = 1.0
ROUGHNESS_FACTOR = 2.0
PAINT_CONTRAST = 0.05
"""The least that paint stands out, as a share of the road's brightness."""
BRIGHT_ROAD = 100.0
"""Above this the share stops growing: fog and glare brighten the road, but not the difference."""
EDGE_CONTRAST = 0.12
COLOUR_GAIN = 1.5
"""Yellowness counts extra at an edge, since a verge can be just as bright as the road."""
TINT_CELLS = 4
LEAST_STEP = 0.8
"""Of the contrast that an edge needs, the share that must come within two cells."""
LEAST_WEIGHT = 0.1
CLEAR_RATIO = 4.0
"""A mark that stands out this many times more than it must has full weight."""
DARK_RATIO = 0.65
DARK_WEIGHT = 0.35
"""A ridge's weight falls to this share as its brightness nears `DARK_RATIO` of the road's."""

assert SPARE_CELLS >= SIMD_WIDTH, "A block may be stored from a row's last cell."
assert CELLS == 256, "A run is listed as `row << 8 | cell`."
assert WIDE_CELLS == 2 * NARROW_CELLS == 6, "So no run of cells that stand out is longer than nine."
RIDGES = np.dtype(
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


@borrowing
def warp(frame: Image, rows: Records, pixels: Pixels) -> None:
    """Fill the needed cells of each row with their brightness (white is 255) and yellowness."""
    for index in range(len(rows)):
        row = rows[index]
        scale = 0.5 / row.taps
        for cell in range(row.first & -SIMD_WIDTH, row.end, SIMD_WIDTH):
            starts = load(pixels, index * CELLS + cell)
            at = where(starts == HIDDEN, 0, starts)
            red_blue = green = at & 0
            for _ in range(row.taps):
                words = gather(frame, at)
                red_blue, green = red_blue + (words & 0xFF00FF), green + (words >> 8 & 255)
                at += row.tap_bytes
            red_green = converted((red_blue & 0xFFFF) + green, np.float32)
            # Yellow counts extra: on pale concrete, yellow paint is no brighter than the road.
            yellow = red_green - 2 * converted(red_blue >> 16, np.float32)
            brightness = scale * (red_green + larger(yellow, 0))
            store(row.brightness, cell, where(starts == HIDDEN, np.nan, brightness))
            store(row.yellowness, cell, scale * yellow)


@inlined
def smooth_row(row: Record) -> None:
    raw = row.brightness
    for at in range(row.first + 1, row.end - 1, SIMD_WIDTH):
        smooth = 0.25 * (load(raw, at - 1) + load(raw, at + 1)) + 0.5 * load(raw, at)
        store(row.smooth, at, smooth)


@inlined
def filter_ridges(row: Record, place: int, work: Record, count: int) -> int:
    """Filter a smoothed row, and list where each run of cells that may be paint begins."""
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
def measure_ridges(rows: Records, work: Record, first: int, count: int) -> int:
    """Measure the eight runs from `first` on, of `count`. Lists and counts the clear ones."""
    clear = _measure(rows, load(work.runs, first), work) & (counting(first) < count)
    return append(work.kept, 0, bits_of(clear), 0)


@inlined
def pad_runs(work: Record, count: int) -> None:
    """So that the last block of runs points only into the grid."""
    store(work.runs, count, work.runs[0])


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
    rough = _roughness(_unevenness(rows, row + left), _unevenness(rows, row + right))
    brightest = _at(rows, row + top + _SMOOTH)
    least = _least_height(brightest - peak)
    ratio = (peak + least) / (least + ROUGHNESS_FACTOR * rough)
    # In a shadow, paint can be darker than the road ahead of us. Far more often it is no paint.
    lit = clipped(2 * brightest / _at(rows, row + _ROAD) - 2 * DARK_RATIO, DARK_WEIGHT, 1.0)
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
def _least_height(road: Any) -> Any:
    return PAINT_CONTRAST * smaller(road, BRIGHT_ROAD) + NOISE_LEVELS


@inlined
def filter_steps(row: Record) -> None:
    """Where a smoothed row steps to a new level: how sharply, over the contrast an edge needs."""
    first, end, filtered = row.first + MARGIN_CELLS, row.end - MARGIN_CELLS, row.filtered
    for at in range(first, end, SIMD_WIDTH):
        before, after = load(row.smooth, at - WIDE_CELLS), load(row.smooth, at + WIDE_CELLS)
        sharp = magnitude(load(row.smooth, at + 1) - load(row.smooth, at - 1)) + _tint(row, at, 1)
        lasting = magnitude(after - before) + _tint(row, at, TINT_CELLS)
        needed = EDGE_CONTRAST / 2 * (before + after) + NOISE_LEVELS
        store(filtered, at, where(lasting > needed, sharp / needed, 0))


@inlined
def next_step(filtered: Singles, at: int, end: int) -> int:
    """The first cell from `at` on that peaks among its four neighbours, or `end` or more."""
    while at < end:
        here = load(filtered, at)
        before = larger(load(filtered, at - 1), load(filtered, at - 2))
        after = larger(load(filtered, at + 1), load(filtered, at + 2))
        skipped = first_true((here >= larger(before, LEAST_STEP)) & (here > after))
        at += skipped
        if skipped < SIMD_WIDTH:
            break
    return at


@inlined
def _tint(row: Record, at: int, away: int) -> Block:
    """How much the yellowness differs between the two sides, that many cells away."""
    left = load(row.yellowness, at - away) + load(row.yellowness, at - away - 1)
    right = load(row.yellowness, at + away) + load(row.yellowness, at + away + 1)
    return COLOUR_GAIN / 2 * magnitude(right - left)


@inlined
def roughness_outside(row: Record, left: int, right: int) -> float:
    """The texture outside two cells."""
    raw = row.brightness
    left, right = max(left, row.first + FLANK_CELLS + 1), min(right, row.end - FLANK_CELLS - 2)
    on_left, on_right = _flank_unevenness(raw, left - FLANK_CELLS), _flank_unevenness(raw, right)
    return float(_roughness(on_left, on_right))


@inlined
def _flank_unevenness(cells: Singles, first: int) -> float:
    steps = magnitude(load(cells, first + 1) - load(cells, first))
    return total(where(counting(0) < FLANK_CELLS, steps, 0))


@inlined
def _roughness(on_left: Any, on_right: Any) -> Any:
    """From the unevenness of two flanks. The smoother counts most: the other may be a verge."""
    return smaller(2 * smaller(on_left, on_right), (on_left + on_right) * 0.5) * (1 / FLANK_CELLS)


@inlined
def weight_of(ratio: Any) -> Any:
    return smaller(1.0, LEAST_WEIGHT + (ratio - 1) * ((1 - LEAST_WEIGHT) / (CLEAR_RATIO - 1)))
