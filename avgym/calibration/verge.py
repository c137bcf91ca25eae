"""Telling a pale verge from paint. The lane ends at paint's middle, but where a verge begins."""

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map
from avgym.core.types import Floats, Image, size_of

STEP_M = 0.02
OUTWARD_M = np.arange(-45, 46) * STEP_M
ROAD_STEPS = 8
WIDEST_PAINT_M = 0.34
LEAST_CONTRAST = 15.0
_MIDDLE = len(OUTWARD_M) // 2


def lane_edge_m(
    frame: Image, camera: Camera, ahead_m: Floats, right_m: Floats, outward: int
) -> Floats:
    """`right_m`, of one line's marks from near to far, moved to the inner edge if it is a verge."""
    u, v = ground_map(camera, size_of(frame), ahead_m, right_m[:, None] + outward * OUTWARD_M)
    across = cv2.remap(frame, u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    brightness = np.asarray(across, float)[..., :2].mean(axis=2)
    brightness -= np.median(brightness[:, :ROAD_STEPS], axis=1, keepdims=True)
    near = np.median(brightness[: (len(ahead_m) + 1) // 2], axis=0)
    half = near[_MIDDLE] / 2
    dark = np.flatnonzero(np.r_[True, near < half, True]) - 1
    if 2 * half < LEAST_CONTRAST:
        return right_m
    if (dark[dark > _MIDDLE][0] - dark[dark < _MIDDLE][-1] - 1) * STEP_M < WIDEST_PAINT_M:
        return right_m
    # The bright length up to the mark places the edge more finely than any one sample does.
    level = np.maximum(brightness[:, _MIDDLE : _MIDDLE + 4].mean(axis=1), LEAST_CONTRAST)
    bright = np.clip(2 * brightness[:, :_MIDDLE] / level[:, None] - 0.5, 0, 1)
    return np.asarray(right_m - outward * STEP_M * (bright.sum(axis=1) + 0.5))
