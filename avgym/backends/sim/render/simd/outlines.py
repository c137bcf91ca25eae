"""From the patches in sight to a list of their edges in the frame."""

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
    gather,
    gather_pairs,
    gather_runs,
    larger,
    load,
    reread,
    smaller,
    store,
    where,
)
from avgym._jit.simd.lists import append
from avgym.backends.sim.render.scene import PATCH, SHADOW, STAIN
from avgym.backends.sim.render.simd.culling import Points, may_show, near_m, project
from avgym.backends.sim.render.simd.framebuffer import F, Framebuffer, U, index_of
from avgym.backends.sim.render.view import View

FULL = 255
"""A layer's value where one patch of full strength covers the pixel."""
MOST_PATCHES = 128
_ROOM = MOST_PATCHES + 3 * SIMD_WIDTH
_EDGES = 4 * _ROOM
_WORDS = PATCH.itemsize // 4

OUTLINES = np.dtype(
    [
        ("patches", "i8"),
        ("joined", "i8"),
        ("corners", "f4", (4, 3, _ROOM)),
        # `weight << 3 | layer`, or 0 for a patch that does not show.
        ("kind", "u4", (_ROOM,)),
        # The places, in the fields below, of the edges that span a drawn row.
        ("listed", "u4", (_EDGES,)),
        ("top", "f4", (_EDGES,)),
        ("bottom", "f4", (_EDGES,)),
        ("column", "f4", (_EDGES,)),
        ("slope", "f4", (_EDGES,)),
        ("sign", "f4", (_EDGES,)),
        ("first_rank", "u4", (_EDGES,)),
        ("stop_rank", "u4", (_EDGES,)),
    ],
    align=True,
)


@inlined
def add_patches(
    patches: Records, first: int, view: View, projection: Any, sunny: bool,
    framebuffer: Framebuffer, out: Record,
) -> None:  # fmt: skip
    """Eight of them, unless none shows."""
    places = smaller(counting(first), len(patches) - 1) * _WORDS
    at, xy = out.patches, gather_runs(patches, places)
    near, far = project(projection, xy[0], xy[4]), project(projection, xy[1], xy[5])
    corners = near, far, project(projection, xy[2], xy[6]), project(projection, xy[3], xy[7])
    for corner in range(4):
        for axis in range(3):
            store(out.corners, (3 * corner + axis) * _ROOM + at, corners[corner][axis])
    layer, strength = gather_pairs(patches, places + 8)
    shown = may_show(corners, view, framebuffer) & (counting(first) < len(patches))
    shown &= layer < SHADOW + sunny
    kind = converted(reread(strength, F) * FULL, U) << 3 | where(layer == SHADOW, STAIN, layer)
    store(out.kind, at, where(shown, kind, 0))
    out.patches += SIMD_WIDTH * (bits_of(shown) != 0)


@borrowing
def list_edges(out: Record, patches: int, view: View, framebuffer: Framebuffer) -> int:
    """Those of the first so many patches. The one after them must be there, or of kind 0."""
    count = 0
    for at in range(0, patches, SIMD_WIDTH):
        shown, joins = bits_of(load(out.kind, at) > 0), _joins(out, at)
        # The edge that two patches of a band share would be added and taken away again.
        shared = (joins << 1 | out.joined) << 3 * SIMD_WIDTH | joins << SIMD_WIDTH
        out.joined = joins >> SIMD_WIDTH - 1
        for edge in range(4):
            bits, place = shown & ~(shared >> edge * SIMD_WIDTH), 4 * at + edge * SIMD_WIDTH
            if bits:
                start, end = _corner(out, edge, at), _corner(out, edge + 1 & 3, at)
                bits &= _describe(start, end, view, framebuffer, out, place)
                count = append(out.listed, count, bits, place)
    return count


@inlined
def kind_of(out: Record, edge: int) -> int:
    return int(out.kind[index_of(edge >> 2 & -SIMD_WIDTH | edge & SIMD_WIDTH - 1)])


@inlined
def keep_last(out: Record) -> None:
    """Drop all but the last eight patches."""
    last, out.patches = out.patches - SIMD_WIDTH, SIMD_WIDTH
    store(out.kind, 0, load(out.kind, last))
    for line in range(4 * 3):
        store(out.corners, line * _ROOM, load(out.corners, line * _ROOM + last))


@inlined
def _corner(out: Record, corner: int, at: int) -> Points:
    at += 3 * corner * _ROOM
    return load(out.corners, at), load(out.corners, at + _ROOM), load(out.corners, at + 2 * _ROOM)


@inlined
def _joins(out: Record, at: int) -> int:
    """A bit for each patch whose far edge is the near edge of the next."""
    left = _same(_corner(out, 1, at), _corner(out, 0, at + 1))
    right = _same(_corner(out, 2, at), _corner(out, 3, at + 1))
    return bits_of(left & right & (load(out.kind, at) == load(out.kind, at + 1)))


@inlined
def _same(a: Points, b: Points) -> Block:
    return (a[0] == b[0]) & (a[1] == b[1]) & (a[2] == b[2])


@inlined
def _describe(
    a: Points, b: Points, view: View, framebuffer: Framebuffer, out: Record, at: int
) -> int:
    """Returns a bit for each edge that spans a drawn row."""
    near, swap = near_m(view), a[2] < b[2]
    u0, v0, depth0 = where(swap, b[0], a[0]), where(swap, b[1], a[1]), larger(a[2], b[2])
    u1, v1, depth1 = where(swap, a[0], b[0]), where(swap, a[1], b[1]), smaller(a[2], b[2])
    cut = where(depth1 < near, (near - depth1) / (depth0 - depth1), 0)
    u1, v1, depth1 = u1 + (u0 - u1) * cut, v1 + (v0 - v1) * cut, larger(depth1, near)
    u0, v0, u1, v1 = u0 / depth0, v0 / depth0, u1 / depth1, v1 / depth1
    top, bottom, rising = smaller(v0, v1), larger(v0, v1), v0 > v1
    store(out.top, at, top)
    store(out.bottom, at, bottom)
    store(out.column, at, where(rising, u1, u0))
    store(out.slope, at, where(rising, u0 - u1, u1 - u0) / larger(bottom - top, 1e-6))
    store(out.sign, at, converted(where(rising ^ swap, counting(0) & 0 | 2, 0), F) - 1)
    first = gather(framebuffer.row_index, converted(clipped(top, 0, view.height_px), U))
    stop = gather(framebuffer.row_index, converted(clipped(bottom + 1, 0, view.height_px), U))
    store(out.first_rank, at, first)
    store(out.stop_rank, at, stop)
    return bits_of((first < stop) & (depth0 >= near))
