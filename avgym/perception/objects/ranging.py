"""How far away a box is, from where it meets the road and from how large it looks."""

import math
from typing import NamedTuple

import numpy as np

from avgym.core.boxes import Box
from avgym.core.camera import Camera
from avgym.core.types import Size

USUAL_M = {"vehicle": (1.85, 1.55), "pedestrian": (0.0, 1.7), "bike": (0.0, 1.2)}
"""Width and height of what stands on the road. Lights and signs come in too many sizes."""
SIZE_SPREAD, GROUND_SPREAD = 0.15, 0.04
"""The error of a distance by size, and by where the box meets the road, as a share of it."""
HORIZON_ERROR_RAD = 0.01
EDGE_PX = 2.0
"""A box that ends this near to the frame's edge or an ignored area is cut off by it."""


class Outline(NamedTuple):
    """A box as slopes, in metres across or down for each metre ahead."""

    left: float
    right: float
    top: float
    bottom: float
    cut_below: bool
    """The frame's edge or the bonnet hides where it stands."""


def outline_of(box: Box, camera: Camera, size: Size) -> Outline:
    u, v = (box.xmin + box.xmax) / 2, (box.ymin + box.ymax) / 2
    middles = np.array([[box.xmin, box.xmax, u, u], [v, v, box.ymin, box.ymax]]) - 0.5
    ahead, right, up = np.linalg.solve(camera.matrix(size), np.vstack([middles, np.ones(4)]))
    across, down = np.array([right[:2], -up[2:]]) / np.maximum(ahead.reshape(2, 2), 1e-3)
    x, y = u / size[0], (box.ymax + EDGE_PX) / size[1]
    hidden = y >= 1 or any(x0 <= x <= x1 and y0 <= y <= y1 for x0, y0, x1, y1 in camera.ignore)
    return Outline._make([*sorted(across.tolist()), *sorted(down.tolist()), hidden])


def distance_m(box: Box, camera: Camera, size: Size) -> float | None:
    """How far ahead of the camera its near side is. The ground tells best nearby, size far off."""
    if box.name not in USUAL_M:
        return None
    seen, (width_m, height_m) = outline_of(box, camera, size), USUAL_M[box.name]
    # A flank in view widens a box, and a lorry's is taller: either would seem too near.
    by_width_m = width_m / max(seen.right - seen.left, 1e-4)
    by_size_m = max(by_width_m, height_m / max(seen.bottom - seen.top, 1e-4))
    if seen.bottom <= 0:
        return by_size_m
    by_ground_m = camera.height_m / seen.bottom
    if seen.cut_below:
        return min(by_ground_m, by_width_m or by_size_m)
    weight = math.hypot(HORIZON_ERROR_RAD / seen.bottom, GROUND_SPREAD) ** -2
    return float(by_size_m * (by_ground_m / by_size_m) ** (weight / (weight + SIZE_SPREAD**-2)))
