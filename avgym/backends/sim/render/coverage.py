"""How much of each pixel the patches of each layer cover.

Every edge adds, at the pixels that it crosses, the change in coverage from left to right, so a
running sum along a row gives exact, smooth outlines. All layers share one integer for each pixel.
"""

import math

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.arithmetic import clipped, index_of, larger, smaller
from avgym.backends.sim.render.borrowing import borrowing
from avgym.backends.sim.render.scene import GROUP, SHADOW, STAIN, Shelf
from avgym.backends.sim.render.view import Vector, View, cut_at, next_in_sight, to_camera
from avgym.core.kernel import inlined, kernel
from avgym.core.records import Record

LAYER_BITS = 12
FULL = 255
"""A layer's value where one patch of full strength covers the pixel."""
Steps = NDArray[np.int64]
Rows = NDArray[np.int32]
"""For each row and one more: the first row from there on that is to be drawn."""
Spans = NDArray[np.uint64]
"""For each row: the first column that is to be drawn, and one past the last."""


@borrowing
def cover(patches: Shelf, view: View, far_m: float, sunny: bool, rows: Rows, steps: Steps) -> None:
    items, top = patches.items, float(rows[0])
    # Ground this close lies below the frame, so a patch that is cut here needs no closing edge.
    near = 0.2 * view.height_m
    group = next_in_sight(patches, view, far_m, 0)
    while group < len(patches.groups):
        last = min((group + 1) * GROUP, len(items)) - 1
        joined = False
        b = c = (0.0, 0.0, 0.0)
        for index in range(group * GROUP, last + 1):
            patch = items[index]
            if patch.layer == SHADOW and not sunny:
                continue
            a, d = (b, c) if joined else (_corner(view, patch, 0), _corner(view, patch, 3))
            b, c = _corner(view, patch, 1), _corner(view, patch, 2)
            # The edge that two patches of a band share would only be added and taken away again.
            joins = index < last and _continues(patch, items[index + 1])
            behind = (a[2] < near) & (b[2] < near) & (c[2] < near) & (d[2] < near)
            above = (a[1] < top * a[2]) & (b[1] < top * b[2]) & (c[1] < top * c[2])
            if not (behind | (above & (d[1] < top * d[2]))):
                unit = 1 << (LAYER_BITS * (STAIN if patch.layer == SHADOW else patch.layer))
                weight = float(math.floor(patch.strength * FULL))
                for edge in range(4):
                    if not ((edge == 1 and joins) or (edge == 3 and joined)):
                        _edge(a, b, view, near, weight, unit, rows, steps)
                    a, b, c, d = b, c, d, a
            joined = joins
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
    start: Vector, end: Vector, view: View, near: float, weight: float, unit: int,
    rows: Rows, steps: Steps,
) -> None:  # fmt: skip
    if start[2] < near and end[2] < near:
        return
    a = cut_at(end, start, near) if start[2] < near else start
    b = cut_at(start, end, near) if end[2] < near else end
    u0, v0, u1, v1 = a[0] / a[2], a[1] / a[2], b[0] / b[2], b[1] / b[2]
    signed, width = unit, float(view.width_px)
    if v0 > v1:
        u0, v0, u1, v1 = u1, v1, u0, v0
    else:
        signed = -unit
    if v1 <= 0 or v0 >= view.height_px or v0 == v1 or (u0 > width and u1 > width):
        return
    slope = (u1 - u0) / (v1 - v0)
    row = rows[index_of(larger(v0, 0.0))]
    while row < v1 and row < view.height_px:
        top, bottom = larger(v0, float(row)), smaller(v1, row + 1.0)
        # Rounding each end, not the difference, makes a closed outline sum to exactly nothing.
        amount = int(weight * (bottom - row) + 0.5) - int(weight * (top - row) + 0.5)
        enters, leaves = u0 + slope * (top - v0), u0 + slope * (bottom - v0)
        left, right = smaller(enters, leaves), larger(enters, leaves) + 1e-3
        if left < width:
            per_px, given, at = amount / (right - left), 0, index_of(row)
            column, stop = np.floor(larger(left, 0.0)), np.floor(clipped(right + 1, 0.0, width))
            # Counted in floats, so that so short a loop is not vectorised.
            while column < stop:
                due = int(per_px * (_ramp(column + 1 - left) - _ramp(column + 1 - right)) + 0.5)
                steps[at, index_of(column)] += (due - given) * signed
                given, column = due, column + 1
            steps[at, index_of(stop)] += (amount - given) * signed
        row = rows[index_of(row + 1)]


@kernel
def _ramp(x: float) -> float:
    """The integral of x clipped to [0, 1]."""
    part = clipped(x, 0.0, 1.0)
    return float(part * (x - 0.5 * part))
