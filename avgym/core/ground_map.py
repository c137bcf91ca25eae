"""Where places on flat ground lie in a frame, in the form that `cv2.remap` takes."""

import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Floats, Singles, Size

# Both are outside any frame, and within the 16 bits that OpenCV keeps of a position.
_BEFORE_PX, _BEYOND_PX = -9.0, 32_000.0


def ground_map(
    camera: Camera, size: Size, ahead_m: Floats, right_m: Floats
) -> tuple[Singles, Singles]:
    """`u` and `v`, with a row for each of `ahead_m`. `right_m` is one row for all, or one each."""
    pixels = np.nan_to_num(camera.to_pixels(size, ahead_m[:, None], right_m), nan=_BEFORE_PX)
    u, v = np.moveaxis(pixels.clip(_BEFORE_PX, _BEYOND_PX), -1, 0)
    return u.astype(np.float32), v.astype(np.float32)
