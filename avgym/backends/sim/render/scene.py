"""What there is to draw: patches that lie on the ground and cards that stand on it."""

import math
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Records
from avgym._jit.simd import SIMD_WIDTH
from avgym.core.types import Singles

STAIN, YELLOW, WHITE, VERGE, ASPHALT, SHADOW = range(6)
"""Layers of the ground. A shadow is a stain that is only there in sunshine."""
DARKEST = 0.52
"""The share of light that a shadow takes away. Two do not take more."""

PATCH = np.dtype([("x_m", "f4", 4), ("y_m", "f4", 4), ("layer", "i4"), ("strength", "f4")])
"""A convex quadrilateral. Its corners run near left, far left, far right, near right."""

CARD = np.dtype(
    [
        ("x_m", "f4", 2),
        ("y_m", "f4", 2),
        ("bottom_m", "f4"),
        ("top_m", "f4"),
        ("tint", "f4", 3),
        ("glow", "f4"),
        ("sprite", "i4"),
        ("turns", "i4"),
    ]
)
"""An upright picture between two ground points. One that `turns` always faces the camera.
`glow` is the share of its colour that it gives off whatever the light."""

GROUP = SIMD_WIDTH


class Shelf(NamedTuple):
    """Items, with circles round them so that those out of sight cost almost nothing."""

    items: Records
    groups: Singles
    """`(x, y, radius)` of each `GROUP` items."""
    regions: Singles
    """The same for each `GROUP` groups."""


class Scene(NamedTuple):
    patches: Shelf
    cards: Shelf


def shelve(items: Records) -> Shelf:
    groups = np.empty((-(-len(items) // GROUP), 3), np.float32)
    regions = np.empty((-(-len(groups) // GROUP), 3), np.float32)
    x, y = items["x_m"], items["y_m"]
    _encircle(x, y, GROUP, groups)
    _encircle(x, y, GROUP * GROUP, regions)
    return Shelf(items, groups, regions)


@kernel
def _encircle(x: Singles, y: Singles, size: int, circles: Singles) -> None:
    for circle in range(len(circles)):
        west = east = x[circle * size, 0]
        south = north = y[circle * size, 0]
        for item in range(circle * size, min((circle + 1) * size, len(x))):
            for corner in range(x.shape[1]):
                here_x, here_y = x[item, corner], y[item, corner]
                west, east = here_x if here_x < west else west, here_x if here_x > east else east
                south = here_y if here_y < south else south
                north = here_y if here_y > north else north
        circles[circle, 0], circles[circle, 1] = (west + east) / 2, (south + north) / 2
        circles[circle, 2] = math.hypot(east - west, north - south) / 2
