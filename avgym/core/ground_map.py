"""Where places on flat ground lie in a frame, in the form that `cv2.remap` takes."""

from functools import lru_cache

import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Floats, Singles, Size

# Both are outside any frame, and within the 16 bits that OpenCV keeps of a position.
_BEFORE_PX, _BEYOND_PX = -9.0, 32_000.0
_ground_matrix = lru_cache(maxsize=8)(Camera.ground_matrix)


def ground_map(
    camera: Camera, size: Size, ahead_m: Floats, right_m: Floats
) -> tuple[Singles, Singles]:
    """`u` and `v`, with a row for each of `ahead_m`. `right_m` is one row for all, or one each."""
    ahead, right, origin = _ground_matrix(camera, size).T[:, :, None, None]
    seen = ahead * ahead_m[:, None] + origin + right * right_m
    in_front = seen[2] > 1e-6
    pixels = np.where(in_front, seen[:2] / np.maximum(seen[2], 1e-6), _BEFORE_PX)
    u, v = pixels.clip(_BEFORE_PX, _BEYOND_PX).astype(np.float32)
    return u, v
