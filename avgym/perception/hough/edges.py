"""The first steps of the Hough lane finder: what is paint, and where its edges are."""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import inlined, kernel
from avgym._jit.simd import SIMD_WIDTH, Block, bits_of, converted, larger, load, store, where
from avgym.core.types import Image
from avgym.perception.blocks import magnitude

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
        for column in range(reach, columns - reach, SIMD_WIDTH):
            x = min(column, columns - reach - SIMD_WIDTH)
            road = larger(load(level, x - reach), load(level, x + reach))
            painted = load(level, x) > road * (1 + PAINT_SHARE) + PAINT_LEVELS
            store(paint, y * columns + x, where(painted, load(usable, y * columns + x) * 255, 0))


@inlined
def _level(red: int, green: int, blue: int) -> int:
    warm = np.uint8((red + green) >> 1)
    return int(warm + (np.uint8(warm - min(warm, np.uint8(blue))) >> 1))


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
