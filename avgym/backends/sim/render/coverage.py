"""How much of each pixel the patches of each layer cover.

Every edge adds, at the pixels that it crosses, the change in coverage from left to right, so a
running sum along a row gives exact, smooth outlines. All layers share one integer for each pixel.
"""

import math

import numpy as np
from numpy.typing import NDArray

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


@kernel
def cover(patches: Shelf, view: View, far_m: float, sunny: bool, rows: Rows, steps: Steps) -> None:
    items = patches.items
    group = next_in_sight(patches, view, far_m, 0)
    while group < len(patches.groups):
        last = min((group + 1) * GROUP, len(items)) - 1
        joined = False
        for index in range(group * GROUP, last + 1):
            patch = items[index]
            if patch.layer == SHADOW and not sunny:
                continue
            a, b = _corner(view, patch, 0), _corner(view, patch, 1)
            c, d = _corner(view, patch, 2), _corner(view, patch, 3)
            unit = 1 << (LAYER_BITS * (STAIN if patch.layer == SHADOW else patch.layer))
            weight = float(math.floor(patch.strength * FULL))
            # The edge that two patches of a band share would only be added and taken away again.
            joins = index < last and _continues(patch, items[index + 1])
            for edge in range(4):
                if not ((edge == 1 and joins) or (edge == 3 and joined)):
                    _edge(a, b, view, weight, unit, rows, steps)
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
    start: Vector, end: Vector, view: View, weight: float, unit: int, rows: Rows, steps: Steps
) -> None:
    # Ground this close lies below the frame, so a patch that is cut here needs no closing edge.
    near = 0.2 * view.height_m
    if start[2] < near and end[2] < near:
        return
    a = cut_at(end, start, near) if start[2] < near else start
    b = cut_at(start, end, near) if end[2] < near else end
    u0, v0, u1, v1 = a[0] / a[2], a[1] / a[2], b[0] / b[2], b[1] / b[2]
    signed = unit
    if v0 > v1:
        u0, v0, u1, v1 = u1, v1, u0, v0
    else:
        signed = -unit
    if v1 <= 0 or v0 >= view.height_px or v0 == v1:
        return
    slope = (u1 - u0) / (v1 - v0)
    row = int(rows[int(max(v0, 0.0))])
    while row < v1 and row < view.height_px:
        top, bottom = max(v0, float(row)), min(v1, row + 1.0)
        # Rounding each end, not the difference, makes a closed outline sum to exactly nothing.
        amount = int(weight * (bottom - row) + 0.5) - int(weight * (top - row) + 0.5)
        enters, leaves = u0 + slope * (top - v0), u0 + slope * (bottom - v0)
        left, right = min(enters, leaves), max(enters, leaves) + 1e-3
        if left < view.width_px:
            per_px, given = amount / (right - left), 0
            stop = min(int(max(right + 1, 0.0)), view.width_px)
            for column in range(int(max(left, 0.0)), stop):
                due = int(per_px * (_ramp(column + 1 - left) - _ramp(column + 1 - right)) + 0.5)
                steps[row, column] += (due - given) * signed
                given = due
            steps[row, stop] += (amount - given) * signed
        row = int(rows[row + 1])


@inlined
def _ramp(x: float) -> float:
    """The integral of x clipped to [0, 1]."""
    part = min(max(x, 0.0), 1.0)
    return part * (x - 0.5 * part)
