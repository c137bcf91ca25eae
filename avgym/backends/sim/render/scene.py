"""What there is to draw: patches that lie on the ground and billboards that stand on it."""

import math
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Records
from avgym.core.types import Singles

STAIN, YELLOW, WHITE, VERGE, ASPHALT, SHADOW = range(6)
"""Layers of the ground. A shadow is a stain that is only there in sunshine."""
DARKEST = 0.52
"""The share of light that a shadow takes away. Two do not take more."""

PATCH = np.dtype([("x_m", "f4", 4), ("y_m", "f4", 4), ("layer", "i4"), ("strength", "f4")])
"""A convex quadrilateral. Its corners run near left, far left, far right, near right."""

BILLBOARD = np.dtype(
    [
        ("x_m", "f4", 2),
        ("y_m", "f4", 2),
        ("bottom_m", "f4"),
        ("top_m", "f4"),
        ("tint", "f4", 3),
        ("glow", "f4"),
        ("sprite", "i4"),
        ("faces_camera", "i4"),
    ]
)
"""An upright picture between two ground points. `faces_camera` turns it about its middle.
`glow` is the share of its colour that it gives off whatever the light."""

GROUP = 8
"""Culling tests a group with one vector instruction, so this must equal `SIMD_WIDTH`."""


class Bvh(NamedTuple):
    """A bounding volume hierarchy: two levels of circles round the items, for culling."""

    items: Records
    groups: Singles
    """`(x, y, radius)` of each `GROUP` items."""
    regions: Singles
    """The same for each `GROUP` groups."""


class Scene(NamedTuple):
    patches: Bvh
    billboards: Bvh


def build_bvh(items: Records) -> Bvh:
    groups = np.empty((-(-len(items) // GROUP), 3), np.float32)
    regions = np.empty((-(-len(groups) // GROUP), 3), np.float32)
    x, y = items["x_m"], items["y_m"]
    _bounding_circles(x, y, GROUP, groups)
    _bounding_circles(x, y, GROUP * GROUP, regions)
    return Bvh(items, groups, regions)


@kernel
def _bounding_circles(x: Singles, y: Singles, size: int, circles: Singles) -> None:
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
