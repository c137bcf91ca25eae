"""Marks where one surface ends and another begins."""

import numpy as np

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    counting,
    first_true,
    larger,
    load,
    store,
    total,
    where,
)
from avgym._jit.simd.images import magnitude
from avgym.core.types import Singles
from avgym.perception.lanes.grid import MIDDLE
from avgym.perception.lanes.row_marks import (
    FLANK_CELLS,
    MARGIN_CELLS,
    NOISE_LEVELS,
    ROUGHNESS_FACTOR,
    WIDE_CELLS,
    add_mark,
    roughness,
    weight_of,
)

EDGE_CONTRAST = 0.12
COLOUR_GAIN = 1.5
"""Yellowness counts extra at an edge, since a verge can be just as bright as the road."""


@borrowing
def mark_edges(row: Record) -> None:
    """Only those away from the paint that is marked already."""
    first, end, filtered = row.first + MARGIN_CELLS, row.end - MARGIN_CELLS, row.filtered
    for at in range(first, end, SIMD_WIDTH):
        before, after = load(row.smooth, at - WIDE_CELLS), load(row.smooth, at + WIDE_CELLS)
        sharp = magnitude(load(row.smooth, at + 1) - load(row.smooth, at - 1)) + _tint(row, at, 1)
        lasting = magnitude(after - before) + _tint(row, at, 4)
        needed = EDGE_CONTRAST / 2 * (before + after) + NOISE_LEVELS
        store(filtered, at, where(lasting > needed, sharp / needed, 0))
    at = first + 2
    while at < end - 2:
        here = load(filtered, at)
        before = larger(load(filtered, at - 1), load(filtered, at - 2))
        after = larger(load(filtered, at + 1), load(filtered, at + 2))
        skipped = first_true((here >= larger(before, 0.8)) & (here > after))
        if skipped == SIMD_WIDTH:
            at += SIMD_WIDTH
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
            add_mark(row, right_m, weight_of(1.5 * ratio), False)


@inlined
def _tint(row: Record, at: int, away: int) -> Block:
    """How much the yellowness differs between the two sides, that many cells away."""
    left = load(row.yellowness, at - away) + load(row.yellowness, at - away - 1)
    right = load(row.yellowness, at + away) + load(row.yellowness, at + away + 1)
    return COLOUR_GAIN / 2 * magnitude(right - left)


@inlined
def _roughness(row: Record, left: int, right: int) -> float:
    """The texture outside two cells."""
    raw = row.brightness
    left, right = max(left, row.first + FLANK_CELLS + 1), min(right, row.end - FLANK_CELLS - 2)
    on_left, on_right = _unevenness(raw, left - FLANK_CELLS), _unevenness(raw, right)
    return float(roughness(on_left, on_right))


@inlined
def _unevenness(cells: Singles, first: int) -> float:
    steps = magnitude(load(cells, first + 1) - load(cells, first))
    return total(where(counting(0) < FLANK_CELLS, steps, 0))
