"""The first step of the Hough lane finder: which pixels are paint."""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import inlined, kernel
from avgym.core.types import Image

PAINT_LEVELS = 5
PAINT_SHARE = 0.12
"""Paint exceeds the road on both sides by `PAINT_LEVELS` and this share of the road's level."""


@kernel
def mark_paint(
    frame: Image, rows: NDArray[np.intp], reach_px: NDArray[np.intp], usable: Image, paint: Image
) -> None:
    """Shrink these rows to the width of `paint`, and mark what is brighter or yellower."""
    width, columns = frame.shape[1], paint.shape[1]
    taps, level = np.empty((2, columns), np.uint32), np.empty(columns, np.float32)
    fine = np.empty(width, np.uint16)
    for x in range(columns):
        taps[0, x] = (4 * x + 1) * width // (4 * columns)
        taps[1, x] = (4 * x + 3) * width // (4 * columns)
    paint[:] = 0
    for y in range(len(rows)):
        line, reach = frame[rows[y]].reshape(-1), reach_px[y]
        for x in range(width):
            fine[x] = _level(line[3 * x], line[3 * x + 1], line[3 * x + 2])
        # Only a constant stride is vectorised, so the simulator's is spelled out.
        if width == 2 * columns:
            for x in range(columns):
                level[x] = np.int32(fine[2 * x] + fine[2 * x + 1] >> 1)
        else:
            for x in range(columns):
                level[x] = np.int32(fine[taps[0, x]] + fine[taps[1, x]] >> 1)
        left, middle, right = level, level[reach:], level[2 * reach :]
        out, allowed = paint[y, reach:], usable[y, reach:]
        for x in range(len(right)):
            road = max(left[x], right[x])
            painted = middle[x] > road * np.float32(1 + PAINT_SHARE) + np.float32(PAINT_LEVELS)
            out[x] = 255 * (allowed[x] & painted)


@inlined
def _level(red: int, green: int, blue: int) -> int:
    """The mean of red and green, raised by half of what it has over blue, for yellow paint."""
    warm = np.uint8((red + green) >> 1)
    return int(warm + (np.uint8(warm - min(warm, np.uint8(blue))) >> 1))
