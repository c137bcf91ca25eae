"""The Hough finder's two kernels that use vector instructions. The tests hold plain twins."""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    bits_of,
    converted,
    counting,
    larger,
    load,
    smaller,
    store,
    where,
)
from avgym._jit.simd.images import magnitude
from avgym.core.types import Floats, Image

SLOPES, SLOPE_STEP = 51, 0.02
"""The accumulator's rows, in metres to the right for each metre ahead."""
PLACES, PLACE_STEP_M = 96, 0.15
"""Its columns."""
_ROWS, _STRIDE = SLOPES + -SLOPES % SIMD_WIDTH, PLACES + SIMD_WIDTH

Votes = NDArray[np.int32]


@kernel
def canny(paint: Image, edges: Image) -> None:
    """Canny's edges, in whole blocks. In two tones all are strong, so it needs no hysteresis.

    OpenCV's gives the same, but wakes threads that then spin for longer than a step takes.
    """
    rows, columns = paint.shape
    stride = columns + 2
    tones, steep = np.empty((rows + 2, stride), np.int16), np.zeros((rows + 2, stride), np.int16)
    for y in range(rows + 2):
        start = min(max(y - 1, 0), rows - 1) * columns
        for x in range(0, columns, SIMD_WIDTH):
            store(tones, y * stride + x + 1, converted(load(paint, start + x), np.int16))
        tones[y, 0], tones[y, columns + 1] = tones[y, 1], tones[y, columns]
    for y in range(1, rows + 1):
        for at in range(y * stride + 1, y * stride + 1 + columns, SIMD_WIDTH):
            across, down = _sobel(tones, at, stride)
            store(steep, at, magnitude(across) + magnitude(down))
    for y in range(rows):
        for x in range(0, columns, SIMD_WIDTH):
            at = (y + 1) * stride + x + 1
            here = ridge = load(steep, at)
            if bits_of(here > 0):
                across, down = _sobel(tones, at, stride)
                ridge = where(_is_ridge(steep, at, stride, across, down), here | 255, 0)
            store(edges, y * columns + x, converted(ridge, np.uint8))


@inlined
def _sobel(tones: NDArray[np.int16], at: int, stride: int) -> tuple[Block, Block]:
    falling = load(tones, at + stride + 1) - load(tones, at - stride - 1)
    rising = load(tones, at - stride + 1) - load(tones, at + stride - 1)
    across = falling + rising + 2 * (load(tones, at + 1) - load(tones, at - 1))
    return across, falling - rising + 2 * (load(tones, at + stride) - load(tones, at - stride))


@inlined
def _is_ridge(steep: NDArray[np.int16], at: int, stride: int, across: Block, down: Block) -> Block:
    """Whether each pixel is steeper than its two neighbours along the gradient."""
    here, wide, tall = load(steep, at), magnitude(across), magnitude(down)
    level = (here > load(steep, at - 1)) & (here >= load(steep, at + 1))
    upright = (here > load(steep, at - stride)) & (here >= load(steep, at + stride))
    falling = larger(load(steep, at - stride - 1), load(steep, at + stride + 1))
    rising = larger(load(steep, at - stride + 1), load(steep, at + stride - 1))
    slanting = here > where((across ^ down) < 0, rising, falling)
    # Two in five is near enough to the tangent of 22.5°.
    return where(5 * tall < 2 * wide, level, where(5 * wide < 2 * tall, upright, slanting))


def new_votes() -> Votes:
    """`[slope, place]`. Beyond `PLACES` lie the votes that miss."""
    return np.zeros((SLOPES, _STRIDE), np.int32)


@inlined
def new_cells() -> NDArray[np.uint32]:
    """Working memory for `vote`."""
    return np.empty(_ROWS, np.uint32)


@borrowing
def vote(flat: Votes, points: Floats, count: int, weight: int, cells: NDArray[np.uint32]) -> None:
    """For each of `[(ahead_m, right_m), point]`, add `weight` to one place at every slope."""
    for i in range(count):
        step = -points[0, i] * SLOPE_STEP / PLACE_STEP_M
        first = points[1, i] / PLACE_STEP_M + PLACES / 2 - step * (SLOPES // 2)
        fixed, fixed_step = int(first * 65536), int(step * 65536)
        for row in range(0, _ROWS, SIMD_WIDTH):
            places = smaller(fixed + counting(row) * fixed_step >> 16, PLACES)
            store(cells, row, counting(row) * _STRIDE + places)
        for row in range(SLOPES):
            flat[cells[row]] += weight
