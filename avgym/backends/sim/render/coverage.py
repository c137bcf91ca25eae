"""How much of each pixel the patches of each layer cover.

Every edge adds, to the pixels right of it, the share of their height that it spans, with a sign for
its direction. So outlines are exact and smooth, and a patch costs the same however wide it is.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.culling import find_hull, showing
from avgym.backends.sim.render.scene import ASPHALT, GROUP, SHADOW, STAIN, WHITE, YELLOW, Shelf
from avgym.backends.sim.render.sheet import F, Sheet, U, index_of, row_from, span_of
from avgym.backends.sim.render.view import Vector, View, cut_at, next_in_sight, to_camera
from avgym.core.kernel import borrowing, inlined
from avgym.core.records import Record
from avgym.core.simd import (
    LANES,
    Block,
    bits_of,
    clipped,
    converted,
    counting,
    larger,
    load,
    smaller,
    store,
    where,
)
from avgym.core.types import Singles

LAYERS = 5
FULL = 255
"""A layer's value where one patch of full strength covers the pixel."""
_BUSY = LAYERS
"""A place after the layers in `passed`, which is not zero where an edge crosses the block."""
_NOT_BARE = 1 << STAIN | 1 << WHITE | 1 << YELLOW | 1 << _BUSY
# No edge is quite upright, or its slope across a pixel would have no end.
_LEAN_PX = 0.01


class Coverage(NamedTuple):
    """It is all zeros between frames."""

    crossed: NDArray[np.int16]
    """`[row, block, layer, pixel]`: from the edges that cross the block."""
    passed: Singles
    """`[row, block, layer]`: from those that end just left of it. It holds for later ones too."""


def new_coverage(sheet: Sheet) -> Coverage:
    height, blocks = len(sheet.colours), sheet.colours.shape[1] // LANES
    crossed = np.zeros((height, blocks, LAYERS, LANES), np.int16)
    return Coverage(crossed, np.zeros((height, blocks, LANES), np.float32))


@inlined
def add_up(coverage: Coverage, first: int, stop: int) -> None:
    """Call this for a row's blocks before `take`. They count from the sheet's first."""
    layers, before = counting(0) < LAYERS, converted(counting(0) & 0, F)
    for block in range(first, stop):
        here = load(coverage.passed, block * LANES)
        store(coverage.passed, block * LANES, before + here)
        before += where(layers, here, 0)


@inlined
def take_if_bare(coverage: Coverage, block: int) -> bool:
    """Whether the block is all clean asphalt, as most are. Then it needs no `take`."""
    passed, at = coverage.passed, index_of(block)
    bare = bits_of(load(passed, block * LANES) > 0) & _NOT_BARE == 0
    bare &= passed[0, at, ASPHALT] >= FULL
    if bare:
        store(passed, block * LANES, 0)
    return bool(bare)


@inlined
def take(coverage: Coverage, block: int) -> tuple[Block, Block, Block, Block, Block]:
    """The share of the block's pixels that each layer covers, which is then forgotten."""
    shares = (
        _take(coverage, block, 0), _take(coverage, block, 1), _take(coverage, block, 2),
        _take(coverage, block, 3), _take(coverage, block, 4),
    )  # fmt: skip
    store(coverage.passed, block * LANES, 0)
    return shares


@inlined
def _take(coverage: Coverage, block: int, layer: int) -> Block:
    at = (block * LAYERS + layer) * LANES
    crossed = converted(load(coverage.crossed, at), F)
    store(coverage.crossed, at, 0)
    passed = coverage.passed[0, index_of(block), layer]
    return clipped((crossed + passed) * (1 / FULL), 0, 1)


@borrowing
def cover(
    patches: Shelf, view: View, far_m: float, sunny: bool, sheet: Sheet, coverage: Coverage
) -> None:
    items = patches.items
    # Ground this close lies below the frame, so a patch that is cut here needs no closing edge.
    near = 0.2 * view.height_m
    find_hull(sheet)
    group = next_in_sight(patches, view, far_m, 0)
    while group < len(patches.groups):
        flags, index, joined = showing(items, group, view, near, sheet), group * GROUP, False
        b = c = (0.0, 0.0, 0.0)
        while flags:
            patch = items[index_of(index)]
            if flags & 1 and (sunny or patch.layer != SHADOW):
                a, d = (b, c) if joined else (_corner(view, patch, 0), _corner(view, patch, 3))
                b, c = _corner(view, patch, 1), _corner(view, patch, 2)
                # The edge that two patches of a band share would be added and taken away again.
                joins = flags & 2 != 0 and _continues(patch, items[index_of(index + 1)])
                layer = STAIN if patch.layer == SHADOW else patch.layer
                weight = float(math.floor(patch.strength * FULL))
                for edge in range(4):
                    if not ((edge == 1 and joins) or (edge == 3 and joined)):
                        _edge(a, b, view, near, weight, layer, sheet, coverage)
                    a, b, c, d = b, c, d, a
                joined = joins
            flags, index = flags >> 1, index + 1
        group = next_in_sight(patches, view, far_m, group + 1)


@inlined
def _corner(view: View, patch: Record, corner: int) -> Vector:
    return to_camera(view, np.float64(patch.x_m[corner]), np.float64(patch.y_m[corner]), 0.0)


@inlined
def _continues(patch: Record, after: Record) -> bool:
    return bool(
        (patch.layer == after.layer) & (patch.strength == after.strength)
        & (patch.x_m[1] == after.x_m[0]) & (patch.y_m[1] == after.y_m[0])
        & (patch.x_m[2] == after.x_m[3]) & (patch.y_m[2] == after.y_m[3])
    )  # fmt: skip


@inlined
def _edge(
    start: Vector, end: Vector, view: View, near: float, weight: float, layer: int,
    sheet: Sheet, coverage: Coverage,
) -> None:  # fmt: skip
    if start[2] < near and end[2] < near:
        return
    a = cut_at(end, start, near) if start[2] < near else start
    b = cut_at(start, end, near) if end[2] < near else end
    u0, v0, u1, v1 = a[0] / a[2], a[1] / a[2], b[0] / b[2], b[1] / b[2]
    sign = 1.0 if v0 > v1 else -1.0
    u0, u1 = (u1, u0) if v0 > v1 else (u0, u1)
    v0, v1 = smaller(v0, v1), larger(v0, v1)
    row, last = row_from(sheet, clipped(v0, 0.0, view.height_px)), smaller(v1, view.height_px)
    slope = (u1 - u0) / larger(v1 - v0, 1e-9)
    while row < last:
        top, bottom = larger(v0, row), smaller(v1, row + 1.0)
        # Rounding each end, not the difference, makes a closed outline sum to exactly nothing.
        amount = np.rint(weight * (bottom - row)) - np.rint(weight * (top - row))
        enters, leaves = u0 + slope * (top - v0), u0 + slope * (bottom - v0)
        left, right = smaller(enters, leaves), larger(enters, leaves) + _LEAN_PX
        _cross(left, right, sign * amount, layer, row, sheet, coverage)
        row = row_from(sheet, row + 1)


@inlined
def _cross(
    left: float, right: float, amount: float, layer: int, row: int, sheet: Sheet, coverage: Coverage
) -> None:
    first, stop = span_of(sheet, row)
    column = larger(int(left), first) & -LANES
    block, end = row * coverage.passed.shape[1] + (column >> 3), smaller(math.ceil(right), stop)
    while column < end:
        beyond = converted(counting(1), F) + (column - left)
        share = (_ramp(beyond) - _ramp(beyond - (right - left))) * (amount / (right - left))
        at, rounded = (block * LAYERS + layer) * LANES, converted(share + 256.5, U) - 256
        store(coverage.crossed, at, load(coverage.crossed, at) + converted(rounded, np.int16))
        coverage.passed[0, index_of(block), _BUSY] = 1
        column, block = column + LANES, block + 1
    if column < stop:
        coverage.passed[0, index_of(block), index_of(layer)] += F(amount)


@inlined
def _ramp(x: Block) -> Block:
    """The integral of x clipped to [0, 1]."""
    part = clipped(x, 0, 1)
    return part * (x - 0.5 * part)
