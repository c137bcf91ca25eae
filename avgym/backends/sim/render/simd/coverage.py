"""How much of each pixel the patches of each layer cover.

Every edge adds, to the pixels right of it, the share of their height that it spans, with a sign for
its direction. So outlines are exact and smooth, and a patch costs the same however wide it is.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym._jit.simd import (
    SIMD_WIDTH,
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
from avgym.backends.sim.render.memory import aligned_zeros
from avgym.backends.sim.render.scene import ASPHALT, STAIN, WHITE, YELLOW, Bvh
from avgym.backends.sim.render.simd.culling import list_in_sight, projection_of, take_group
from avgym.backends.sim.render.simd.framebuffer import (
    FIRST,
    ROW,
    STOP,
    F,
    Framebuffer,
    U,
    index_of,
    indexed_rows,
    signed,
)
from avgym.backends.sim.render.simd.outlines import (
    FULL,
    MOST_PATCHES,
    OUTLINES,
    add_patches,
    keep_last,
    kind_of,
    list_edges,
)
from avgym.backends.sim.render.view import View
from avgym.core.types import Singles

LAYERS = 5
_BUSY = LAYERS
"""A place after the layers in `passed`, which is not zero where an edge crosses the block."""
_VISIBLE_BITS = 1 << ASPHALT | 1 << STAIN | 1 << WHITE | 1 << YELLOW | 1 << _BUSY
# No edge is quite upright, or its slope across a pixel would have no end.
_LEAN_PX = 0.01
_WIDEST = 1 << 20
_MOST_CROSSINGS = 256
_CROSSINGS = np.dtype(
    [
        (name, kind, (_MOST_CROSSINGS + SIMD_WIDTH,))
        for kind, names in (
            ("f4", ("left", "width", "gain", "amount")),
            ("u4", ("column", "end", "row_start", "layer", "beyond", "queue")),
        )
        for name in names
    ]
)
"""Where edges cross drawn rows. `column` to `end` is still to do, and `beyond` is in `passed`."""


class Coverage(NamedTuple):
    """Between frames, `crossed` and `passed` are all zeros."""

    crossed: NDArray[np.int16]
    """`[row, block, layer, pixel]`: from the edges that cross the block."""
    passed: Singles
    """`[row, block, layer]`, flat: from those that end just left of it, for later blocks too."""
    outlines: Records
    crossings: Records
    """Both are scratch memory."""


def new_coverage(framebuffer: Framebuffer) -> Coverage:
    height, blocks = len(framebuffer.colours), framebuffer.colours.shape[1] // SIMD_WIDTH
    crossed = aligned_zeros((height, blocks, LAYERS, SIMD_WIDTH), np.int16)
    passed = aligned_zeros((height * blocks * SIMD_WIDTH,), np.float32)
    return Coverage(crossed, passed, np.zeros(1, OUTLINES), np.zeros(1, _CROSSINGS))


@inlined
def add_up(coverage: Coverage, block: int, before: Block) -> tuple[Block, bool]:
    """Go along a row with this, from zeros, before `take`. Blocks count from the frame's first.

    Returns the next block's `before`, and whether this one is all clean asphalt, as most are.
    Such a block needs no `take`.
    """
    here = before + load(coverage.passed, block * SIMD_WIDTH)
    least = where(counting(0) == ASPHALT, FULL - 0.5, converted(counting(0) & 0, F))
    bare = bits_of(here > least) & _VISIBLE_BITS == 1 << ASPHALT
    store(
        coverage.passed, block * SIMD_WIDTH, where(counting(0) < SIMD_WIDTH * (1 - bare), here, 0)
    )
    return where(counting(0) < LAYERS, here, 0), bare


@inlined
def take(coverage: Coverage, block: int) -> tuple[Block, Block, Block, Block, Block]:
    """The share of the block's pixels that each layer covers, which is then forgotten."""
    shares = (
        _take(coverage, block, 0), _take(coverage, block, 1), _take(coverage, block, 2),
        _take(coverage, block, 3), _take(coverage, block, 4),
    )  # fmt: skip
    store(coverage.passed, block * SIMD_WIDTH, 0)
    return shares


@inlined
def _take(coverage: Coverage, block: int, layer: int) -> Block:
    at = (block * LAYERS + layer) * SIMD_WIDTH
    crossed = converted(load(coverage.crossed, at), F)
    store(coverage.crossed, at, 0)
    passed = coverage.passed[index_of(block * SIMD_WIDTH + layer)]
    return clipped((crossed + passed) * (1 / FULL), 0, 1)


@borrowing
def cover(
    patches: Bvh, view: View, far_m: float, sunny: bool, framebuffer: Framebuffer,
    coverage: Coverage,
) -> None:  # fmt: skip
    """The framebuffer must have been through `index_rows`."""
    items, outlines, projection = patches.items, coverage.outlines[0], projection_of(view)
    outlines.patches = outlines.joined = 0
    region, groups = 0, framebuffer.groups
    while region < len(patches.regions):
        count, region = list_in_sight(patches, view, far_m, region, groups)
        for index in range(count):
            add_patches(
                items,
                take_group(items, groups, index),
                view,
                projection,
                sunny,
                framebuffer,
                outlines,
            )
            if outlines.patches >= MOST_PATCHES:
                edges = list_edges(outlines, outlines.patches - SIMD_WIDTH, view, framebuffer)
                _add_edges(edges, framebuffer, coverage)
                keep_last(outlines)
    outlines.kind[outlines.patches] = 0
    _add_edges(list_edges(outlines, outlines.patches, view, framebuffer), framebuffer, coverage)


@borrowing
def _add_edges(edges: int, framebuffer: Framebuffer, coverage: Coverage) -> None:
    outlines, crossings, count = coverage.outlines[0], coverage.crossings[0], 0
    for index in range(edges):
        edge = outlines.listed[index]
        rank, stop = signed(outlines.first_rank[edge]), signed(outlines.stop_rank[edge])
        while rank < stop:
            _list_crossings(outlines, edge, rank, framebuffer, crossings, count)
            count, rank = count + min(stop - rank, SIMD_WIDTH), rank + SIMD_WIDTH
            if count >= _MOST_CROSSINGS - SIMD_WIDTH:
                _add_crossings(count, coverage)
                count = 0
    _add_crossings(count, coverage)


@inlined
def _list_crossings(
    outlines: Record, edge: int, rank: int, framebuffer: Framebuffer, out: Record, at: int
) -> None:
    """Those of one edge with eight drawn rows, of which the last ones may be of no use."""
    kind, rows, start = (
        kind_of(outlines, edge),
        indexed_rows(framebuffer, ROW, rank),
        outlines.top[edge],
    )
    row, weight, layer = converted(rows, F), kind >> 3, kind & 7
    top, bottom = larger(start, row), smaller(outlines.bottom[edge], row + 1)
    # Rounding each end, not the difference, makes a closed outline sum to exactly nothing.
    amount = converted(weight * (bottom - row) + 0.5, U) - converted(weight * (top - row) + 0.5, U)
    amount = outlines.sign[edge] * converted(amount, F)
    enters = outlines.column[edge] + outlines.slope[edge] * (top - start)
    leaves = outlines.column[edge] + outlines.slope[edge] * (bottom - start)
    left = smaller(enters, leaves)
    width = larger(enters, leaves) - left + _LEAN_PX
    first, stop = indexed_rows(framebuffer, FIRST, rank), indexed_rows(framebuffer, STOP, rank)
    column = larger(converted(clipped(left, 0, _WIDEST), U), first) & -SIMD_WIDTH
    end = smaller(converted(clipped(left + width + 1, 0, _WIDEST), U), stop)
    row_start, beyond = (
        rows * framebuffer.colours.shape[1],
        larger(end + (SIMD_WIDTH - 1) & -SIMD_WIDTH, column),
    )
    store(out.left, at, left)
    store(out.width, at, width)
    store(out.gain, at, amount / width)
    store(out.amount, at, where(beyond < stop, amount, 0))
    store(out.column, at, column)
    store(out.end, at, end)
    store(out.row_start, at, row_start)
    store(out.layer, at, layer)
    store(out.beyond, at, row_start + where(beyond < stop, beyond, 0) + layer)


@borrowing
def _add_crossings(count: int, coverage: Coverage) -> None:
    todo, passed, done, queued = coverage.crossings[0], coverage.passed, 0, 0
    for index in range(count):
        passed[todo.beyond[index]] += todo.amount[index]
        todo.queue[index_of(queued)] = index
        queued += todo.column[index] < todo.end[index]
    # One that spans several blocks queues again after each.
    while done < queued:
        index = todo.queue[index_of(done & _MOST_CROSSINGS - 1)]
        column = signed(todo.column[index])
        beyond = converted(counting(column + 1), F) - todo.left[index]
        share = (_ramp(beyond) - _ramp(beyond - todo.width[index])) * todo.gain[index]
        start, rounded = todo.row_start[index] + column, converted(share + 256.5, U) - 256
        at = start * LAYERS + todo.layer[index] * SIMD_WIDTH
        store(coverage.crossed, at, load(coverage.crossed, at) + converted(rounded, np.int16))
        passed[index_of(start + _BUSY)] = 1
        todo.column[index] = column + SIMD_WIDTH
        todo.queue[index_of(queued & _MOST_CROSSINGS - 1)] = index
        done, queued = done + 1, queued + (column + SIMD_WIDTH < todo.end[index])


@inlined
def _ramp(x: Block) -> Block:
    """The integral of x clipped to [0, 1]."""
    part = clipped(x, 0, 1)
    return part * (x - 0.5 * part)
