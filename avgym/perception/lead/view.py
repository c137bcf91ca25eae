"""A frame as the lead detector sees it.

It works on slopes, so that neither the frame's size nor the camera's angles matter: `right` and
`down` are metres to the right of and below the camera, for each metre ahead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.simd import SIMD_WIDTH, Block, converted, counting, store, where
from avgym.core.types import Floats, Image
from avgym.perception.blocks import bytes_at

TILT_RAD = 0.014
"""How far braking, hills and a crooked mount usually move the horizon."""
NIGHT_LEVEL = 60
"""It is night when most of the horizon is darker than this, out of 255."""
FOG_VEIL = 115
STRIP_CELL_M, STRIP_CELLS = 0.125, 56
WIDTH_M = 1.8
Mix = tuple[int, int, int]
"""Sixteenths of red, green and blue."""
GREY, REDNESS = (5, 8, 3), (16, -13, -3)
_FINE = 4096


class View(NamedTuple):
    frame: Image
    usable: NDArray[np.bool_]
    """Empty if all of the frame is."""
    matrix: Floats
    """From `(1, right, down)` to a pixel."""
    focal_px: float
    height_m: float
    veil: float
    """The level of the darker things on the horizon. Fog lifts it."""


@borrowing
def sample(
    view: View, right: float, down: float, cell: float, mix: Mix, smooth: bool, out: Floats
) -> None:
    """Fill `out` with square cells, its first row centred on a point. What is hidden is NaN.

    It must be at least a block wide.
    """
    frame, m, width = view.frame, view.matrix, view.frame.shape[1]
    rows, columns = out.shape
    # Four taps: neighbours to interpolate a small cell, or spread out to average a large one.
    gap = max(1, int(cell * view.focal_px / 2))
    last_u, last_v, shift = width - gap, frame.shape[0] - gap, (1 - gap * smooth) / 2
    left = right - (columns - 1) / 2 * cell
    for row in range(rows):
        b = down + row * cell
        across, below = m[0, 0] + m[0, 2] * b, m[1, 0] + m[1, 2] * b
        depth = m[2, 0] + m[2, 2] * b
        for column in range(0, columns, SIMD_WIDTH):
            first = min(column, columns - SIMD_WIDTH)
            a = left + converted(counting(first), np.float32) * cell
            near = 1 / (depth + m[2, 1] * a)
            u, v = (across + m[0, 1] * a) * near + shift, (below + m[1, 1] * a) * near + shift
            inside = (near > 0) & (u >= 0) & (u < last_u) & (v >= 0) & (v < last_v)
            x, y = (
                converted(where(inside, u, 0), np.uint32),
                converted(where(inside, v, 0), np.uint32),
            )
            at = y * width + x
            value = _mixed(frame, at, mix)
            if smooth:
                s, t = u - converted(x, np.float32), v - converted(y, np.float32)
                if gap > 1:
                    s = t = 0 * a + 0.5
                lower = _mixed(frame, at + gap * width, mix)
                lower += s * (_mixed(frame, at + gap * (width + 1), mix) - lower)
                value += s * (_mixed(frame, at + gap, mix) - value)
                value += t * (lower - value)
            if view.usable.size:
                inside &= bytes_at(view.usable, at) & 1 > 0
            level = converted(converted(value * _FINE, np.int32), np.float64) * (1 / (16 * _FINE))
            store(out, row * columns + first, where(inside, level, np.nan))


@inlined
def _mixed(frame: Image, at: Block, mix: Mix) -> Block:
    pixels = bytes_at(frame, 3 * at)
    mixed = mix[0] * (pixels & 255) + mix[1] * (pixels >> 8 & 255) + mix[2] * (pixels >> 16 & 255)
    return converted(mixed, np.float32)


@borrowing
def mean_of(cells: Floats, row: int, start: int, stop: int) -> float:
    total = 0.0
    for column in range(start, stop):
        total += cells[row, column]
    return float(total / (stop - start))


@borrowing
def darkest_of(cells: Floats) -> float:
    least = 255.0
    for value in cells.flat:
        least = value if value < least else least
    return least


@borrowing
def black_among(view: View, cells: Floats) -> float:
    """How dark something black would look among these cells, through whatever fog there is."""
    darkest = darkest_of(cells)
    return darkest - 0.25 * max(darkest - view.veil, 0.25 * darkest) - 2


@kernel
def survey(view: View) -> tuple[float, bool]:
    """The veil, and whether night or fog leave little but lamps to go by."""
    cells, counts = np.empty((4, 40)), np.zeros(64)
    sample(view, 0.0, -0.06, 0.025, GREY, False, cells)
    seen = lit = 0
    for value in cells.flat:
        if value >= 0:
            counts[int(value / 4)] += 1
            seen, lit = seen + 1, lit + int(value > NIGHT_LEVEL)
    veil, darker = 0, counts[0]
    while darker < seen / 6:
        veil += 4
        darker += counts[veil // 4]
    return float(veil), lit < seen / 3 or veil > FOG_VEIL
