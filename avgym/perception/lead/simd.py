"""The lead detector's two kernels that use vector instructions. The tests hold plain twins."""

import numpy as np

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.simd import SIMD_WIDTH, Block, converted, counting, load, store, where
from avgym._jit.simd.images import bytes_at
from avgym.core.types import Floats, Image
from avgym.perception.lead.view import Mix, View

SCAN_CELLS = 64
"""In one scan line."""
AXIS_REACH_CELLS = 9
"""How far from a scan line's middle its axis of symmetry is sought."""
MIRRORED_CELLS = 15
"""How far to each side of an axis the edges are compared."""
BLUR_MIDDLE, BLUR_SIDE = 0.6, 0.3
"""Edges are blurred with these weights, since a vehicle is seldom seen from exactly behind."""
NOISE_ENERGY = 0.7
"""Added to the sum of squared edges, so that a plain line is not symmetric."""
_WHOLE_AXES = 2 * AXIS_REACH_CELLS + 1
_FINE = 4096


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


@kernel
def symmetry(edges: Floats) -> Floats:
    """`[line, axis]`: 1 where the edges mirror each other. Axes are half a cell apart."""
    scores = np.empty((len(edges), 4 * AXIS_REACH_CELLS + 1))
    blurred, halves = np.zeros(SCAN_CELLS + SIMD_WIDTH), np.empty((2, _WHOLE_AXES + SIMD_WIDTH))
    for line in range(len(edges)):
        for at in range(1, SCAN_CELLS - 1):
            blurred[at] = BLUR_MIDDLE * edges[line, at] + BLUR_SIDE * (
                edges[line, at - 1] + edges[line, at + 1]
            )
        # Axes between cells and axes on cells take turns, and each kind is done in blocks.
        for on_cell in range(2):
            for first in range(0, _WHOLE_AXES, SIMD_WIDTH):
                left = SCAN_CELLS // 2 - 1 - AXIS_REACH_CELLS + first
                mirrored = energy = 0 * load(blurred, 0)
                for out in range(MIRRORED_CELLS):
                    one, other = load(blurred, left - out), load(blurred, left + 1 + on_cell + out)
                    mirrored, energy = mirrored - one * other, energy + (one * one + other * other)
                store(halves[on_cell], first, 2 * mirrored / (energy + NOISE_ENERGY))
        for axis in range(scores.shape[1]):
            scores[line, axis] = halves[axis & 1, axis >> 1]
    return scores
