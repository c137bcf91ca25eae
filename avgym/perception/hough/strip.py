"""The strip of road that the Hough lane finder reads, and how its lines lie in the frame."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing
from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Size

STRIP_SIZE = (320, 64)
"""The road is shrunk to this, whatever the frame's size."""
REACH_M, SIDE_M = 28.0, 7.0
"""The strip ends this far ahead, and this far to each side."""
ROW_POWER = 1.4
"""Above 1, rows crowd towards the far end, where a pixel holds more road."""
CORNER_REACH_M = 2 * REACH_M
"""A rolled camera sees further at one end of a row, and is read up to here."""
DRAWN_TO_M = 6 * REACH_M
PAINT_M = 0.35
"""Paint is brighter, or yellower, than the road this far to either side."""

Point = tuple[float, float]
Segment = tuple[Point, Point]


class Strip(NamedTuple):
    """How the road in one size of frame is sampled."""

    size: Size
    rows: NDArray[np.intp]
    ground: Floats
    """`[row, column, (ahead_m, right_m)]`."""
    usable: Image
    reach_px: NDArray[np.intp]
    """`PAINT_M` in each row."""
    matrix: Floats
    """From `(ahead_m, right_m, 1)` on the ground to a pixel."""
    near_m: float
    """Nearer than any ground in the frame."""


def strip_of(camera: Camera, size: Size) -> Strip:
    (width, height), (columns, count) = size, STRIP_SIZE
    ahead_m = camera.to_ground(size, width / 2, np.arange(height))[:, 0]
    road = np.flatnonzero(ahead_m < REACH_M)
    first, last = (road[0], road[-1]) if len(road) else (0, height - 1)
    rows = np.rint(first + (last - first) * np.linspace(0, 1, count) ** ROW_POWER).astype(np.intp)
    us = (np.arange(columns) + 0.5) * width / columns - 0.5
    ground = camera.to_ground(size, us, rows[:, None])
    usable = camera.usable(size)[rows][:, np.rint(us).astype(int).clip(0, width - 1)]
    usable &= (np.abs(ground[..., 1]) < SIDE_M) & (ground[..., 0] < CORNER_REACH_M)
    step_m = np.abs(ground[:, columns // 2, 1] - ground[:, columns // 2 - 1, 1])
    reach_px = np.nan_to_num(PAINT_M / step_m).clip(2, columns // 8).astype(np.intp)
    matrix = camera.ground_matrix(size)
    flags = np.ascontiguousarray(usable, np.uint8)
    return Strip(size, rows, ground, flags, reach_px, matrix, 0.5 * camera.height_m)


@borrowing
def segment_of(strip: Strip, line: Floats) -> Segment:
    """From the bottom of the frame, or its side, to far beyond where the line was seen."""
    near_m, far_m = strip.near_m, DRAWN_TO_M
    u0, v0 = _pixel(strip.matrix, near_m, line[0] + line[1] * near_m, 1.0)
    u1, v1 = _pixel(strip.matrix, far_m, line[0] + line[1] * far_m, 1.0)
    share = 1.0
    for near, far, end in ((u0, u1, strip.size[0]), (v0, v1, strip.size[1])):
        if 0 <= far <= end and not 0 <= near <= end:
            share = min(share, (min(max(near, 0), end) - far) / (near - far))
    return (u1 + share * (u0 - u1), v1 + share * (v0 - v1)), (u1, v1)


@borrowing
def meeting_of(strip: Strip, left: Floats, right: Floats) -> Point:
    # Where the lines cross on the ground, scaled so that parallel lines need no division.
    apart_m, closing = right[0] - left[0], left[1] - right[1]
    return _pixel(strip.matrix, apart_m, left[0] * closing + left[1] * apart_m, closing)


@borrowing
def _pixel(m: Floats, ahead_m: float, right_m: float, scale: float) -> Point:
    depth = max(m[2, 0] * ahead_m + m[2, 1] * right_m + m[2, 2] * scale, 1e-3)
    u = m[0, 0] * ahead_m + m[0, 1] * right_m + m[0, 2] * scale
    return u / depth, (m[1, 0] * ahead_m + m[1, 1] * right_m + m[1, 2] * scale) / depth
