"""Where places on flat ground lie in a frame, in the form that `cv2.remap` takes."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym.core.camera import Camera
from avgym.core.types import Floats, Singles, Size

# Both are outside any frame, and within the 16 bits that OpenCV keeps of a position.
_BEFORE_PX, _BEYOND_PX = -9.0, 32_000.0
_ground_matrix = lru_cache(maxsize=8)(Camera.ground_matrix)


def ground_map(
    camera: Camera, size: Size, ahead_m: Floats, right_m: Floats
) -> tuple[Singles, Singles]:
    """`u` and `v`, with a row for each of `ahead_m`. `right_m` is one row for all, or one each."""
    u, v = _project(_ground_matrix(camera, size), ahead_m, np.atleast_2d(right_m))
    return u, v


def rows_within(camera: Camera, size: Size, ahead_m: float) -> NDArray[np.bool_]:
    """The rows that show the road up to that far ahead."""
    corners = camera.to_pixels(size, ahead_m, np.array([-20.0, 20.0]))
    return np.arange(size[1]) >= float(np.nan_to_num(corners[:, 1]).min()) - 2


@kernel
def _project(matrix: Floats, ahead_m: Floats, right_m: Floats) -> Singles:
    pixels = np.empty((2, len(ahead_m), right_m.shape[1]), np.float32)
    for row in range(len(ahead_m)):
        for column in range(right_m.shape[1]):
            x, y = ahead_m[row], right_m[row % len(right_m), column]
            depth = matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2]
            for axis in range(2):
                at = (matrix[axis, 0] * x + matrix[axis, 1] * y + matrix[axis, 2]) / depth
                pixels[axis, row, column] = (
                    min(max(at, _BEFORE_PX), _BEYOND_PX) if depth > 1e-6 else _BEFORE_PX
                )
    return pixels
