"""The metric bird's-eye grid, and the pixels of a frame that its cells average.

Rows run from near to far and cells from left to right. Both grow with distance, as pixels do: the
grid is fine where the camera is sharp, and wide where a bend carries the lane sideways.
"""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing
from avgym._jit.records import Records
from avgym.core.camera import Camera
from avgym.core.types import Size

Pixels = NDArray[np.uint32]
"""`[row, cell]`: where each cell's first pixel starts, in a frame's bytes."""

CELLS = 256
SPARE_CELLS = 8
MIDDLE = (CELLS - 1) / 2
NEAR_CELL_M = 0.04
CELL_GROWTH = 0.0028
"""Metres of cell width for each metre ahead."""
NEAREST_M = 2.0
FARTHEST_M = 50.0
FEWEST_ROWS = 40
MOST_ROWS = 128
ROWS_PER_IMAGE_ROW = 2 / 9
ROW_SPACING_POWER = -0.3
"""Rows are evenly spaced in this power of distance: between the ground (1) and the image (-1)."""
MOST_TAPS = 5
MOST_MARKS = 16
HIDDEN = np.iinfo(np.uint32).max

ROW = np.dtype(
    [
        ("ahead_m", "f8"),
        ("cell_m", "f8"),
        ("pixel_m", "f8"),
        ("taps", "u8"),
        ("tap_bytes", "u8"),
        # The cells that the camera sees, and those of them that this frame needs.
        ("first_seen", "i8"),
        ("end_seen", "i8"),
        ("first", "i8"),
        ("end", "i8"),
        ("brightness", "f4", (CELLS + SPARE_CELLS,)),
        ("yellowness", "f4", (CELLS + SPARE_CELLS,)),
        ("smooth", "f4", (CELLS + SPARE_CELLS,)),
        ("filtered", "f4", (CELLS + SPARE_CELLS,)),
        ("road", "f4"),
        ("marks", "i8"),
        ("mark_right_m", "f8", (MOST_MARKS,)),
        ("mark_weight", "f8", (MOST_MARKS,)),
        ("mark_is_paint", "u1", (MOST_MARKS,)),
    ],
    align=True,
)


def build_grid(camera: Camera, size: Size) -> tuple[Records, Pixels]:
    """The rows of the grid, and the pixels that their cells average."""
    width, height = size
    ahead_m = _row_distances_m(camera, size)
    rows = np.zeros(len(ahead_m), ROW)
    rows["ahead_m"] = ahead_m
    rows["cell_m"] = cell_m = NEAR_CELL_M + CELL_GROWTH * ahead_m
    rows["pixel_m"] = np.hypot(ahead_m, camera.height_m) / camera.focal_px(size)
    cell_px = cell_m / rows["pixel_m"]
    stride = np.ceil(cell_px / (MOST_TAPS + 0.5))
    rows["taps"] = taps = np.maximum(np.rint(cell_px / stride), 1)
    rows["tap_bytes"] = 3 * stride

    right_m = (np.arange(CELLS) - MIDDLE) * cell_m[:, None]
    centres = np.nan_to_num(camera.to_pixels(size, ahead_m[:, None], right_m), nan=-1.0)
    span = ((taps - 1) * stride)[:, None].astype(int)
    u, v = np.rint(centres[..., 0] - span / 2).astype(int), np.rint(centres[..., 1]).astype(int)
    seen = (u >= 0) & (u + span < width) & (v >= 0) & (v < height)
    # Four bytes are read at a time, and the frame's last pixel has only three.
    seen &= v * width + u + span < width * height - 1
    usable = camera.usable(size)
    seen[seen] = usable[v[seen], u[seen]] & usable[v[seen], (u + span)[seen]]
    rows["first_seen"] = seen.argmax(axis=1)
    rows["end_seen"] = np.where(seen.any(axis=1), CELLS - seen[:, ::-1].argmax(axis=1), 0)
    return rows, np.where(seen, 3 * (v * width + u), HIDDEN).astype(np.uint32)


def _row_distances_m(camera: Camera, size: Size) -> NDArray[np.float64]:
    """Each lies on the centre of an image row of its own, so that a level camera reads few."""
    width, height = size
    ahead_m = np.geomspace(NEAREST_M, FARTHEST_M, 4096)
    u, v = np.nan_to_num(camera.to_pixels(size, ahead_m, 0.0), nan=-1.0).T
    # A camera on its side has the road running along its rows.
    along = v if abs(np.sin(np.radians(camera.roll_deg))) < 0.7 else u
    inside = (u >= 0) & (u <= width - 1) & (v >= 0) & (v <= height - 1)
    inside[inside] = camera.usable(size)[v[inside].astype(int), u[inside].astype(int)]
    if inside.sum() < 2:
        return np.empty(0)
    order = np.argsort(along[inside])
    along, ahead_m = along[inside][order], ahead_m[inside][order]
    lines = np.arange(np.ceil(along[0]), along[-1])
    available_m = np.sort(1 / np.interp(lines, along, 1 / ahead_m))[::-1]
    count = int(np.clip(round(height * ROWS_PER_IMAGE_ROW), FEWEST_ROWS, MOST_ROWS))
    if len(available_m) <= count:
        return available_m[::-1].copy()
    spaced = available_m**ROW_SPACING_POWER
    chosen = [0]
    for left in range(count - 1, 0, -1):
        last = chosen[-1]
        nearest = np.abs(spaced - spaced[last] - (spaced[-1] - spaced[last]) / left).argmin()
        chosen.append(min(max(int(nearest), last + 1), len(spaced) - left))
    return available_m[chosen[::-1]]


@borrowing
def find_needed_pixels(rows: Records, pixels: Pixels, width: int, spans: NDArray[np.int64]) -> None:
    """For each row of the frame, the first column that the needed cells lie in, and the end."""
    for line in range(len(spans)):
        spans[line, 0], spans[line, 1] = width - 1, 0
    for index in range(len(rows)):
        row = rows[index]
        first, last = row.first, row.end - 1
        while first <= last and pixels[index, first] == HIDDEN:
            first += 1
        while first <= last and pixels[index, last] == HIDDEN:
            last -= 1
        if first <= last:
            v0, u0 = divmod(pixels[index, first] // 3, width)
            v1, u1 = divmod(pixels[index, last] // 3, width)
            end = max(u0, u1) + np.int64((row.taps - np.uint64(1)) * row.tap_bytes) // 3 + 1
            for line in range(min(v0, v1), max(v0, v1) + 1):
                spans[line, 0] = min(spans[line, 0], u0, u1)
                spans[line, 1] = max(spans[line, 1], end)
