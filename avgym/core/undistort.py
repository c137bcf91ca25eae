"""From what a real lens saw to what a pinhole in its place would have seen."""

from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Size, size_of


def undistorted(frame: Image, camera: Camera) -> Image:
    """The same size and focal length, with the lens's axis in the middle."""
    if camera.distortion is None:
        return frame
    maps = _maps(camera, size_of(frame))
    # A black border would be a strong edge that follows the road's perspective.
    straight = cv2.remap(frame, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(straight, np.uint8)


@lru_cache(maxsize=4)
def _maps(camera: Camera, size: Size) -> tuple[Any, Any]:
    lens, focal_px = camera.distortion, camera.focal_px(size)
    assert lens
    u, v = (size[0] - 1) / 2, (size[1] - 1) / 2
    pinhole = _matrix(focal_px, focal_px, u, v)
    real = _matrix(
        focal_px, focal_px * lens.aspect, u + lens.centre_x * size[0], v + lens.centre_y * size[0]
    )
    terms = np.array([lens.k1, lens.k2, lens.p1, lens.p2, lens.k3])
    return cv2.initUndistortRectifyMap(real, terms, np.eye(3), pinhole, size, cv2.CV_16SC2)


def _matrix(across_px: float, down_px: float, u: float, v: float) -> Floats:
    return np.array([[across_px, 0, u], [0, down_px, v], [0, 0, 1]])
