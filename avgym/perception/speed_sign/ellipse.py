"""Fitting an ellipse to the inner edge of a red ring, along rays from near its centre."""

import numpy as np

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.simd import SIMD_WIDTH, Block, clipped, converted, load, reread, store, total
from avgym.core.types import Image, Singles
from avgym.perception.blocks import bytes_at, magnitude

NEAREST_PX, FARTHEST_PX = 4, 10
"""How far from the centre a ring lies, on the level that is to find it."""
GREY = 64
"""The redness of a colourless pixel. Pure red is nearly 255."""
LEAST_RISE = 8
"""How much redder than its face a ring is."""
RAYS = 16
STEP_PX = 0.5

_ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
_MOVES = (256 * STEP_PX * np.array([_COS, _SIN])).astype(np.int32)
_STEPS = round((FARTHEST_PX + 4) / STEP_PX)


@kernel
def fit_ellipse(
    green: Image, redness: Image, u: float, v: float
) -> tuple[float, float, float, float, float]:
    """The ellipse near `(u, v)` along which rays pass from pale to red.

    It is given as its centre, half width, half height and a score from 0 to 1.
    """
    rays = np.empty((2, _STEPS, RAYS), np.float32)
    _cast(green, redness, u, v, rays)
    greens, reds = rays[0], rays[1]
    common, best = 0, 0.0
    for step in range(round((NEAREST_PX - 1) / STEP_PX), round(FARTHEST_PX / STEP_PX)):
        agreement = 0.0
        for at in range(step * RAYS, (step + 1) * RAYS, SIMD_WIDTH):
            rise = load(reds, at + 2 * RAYS) - load(reds, at - 2 * RAYS)
            fall = load(greens, at - RAYS) - load(greens, at + RAYS)
            fall /= magnitude(fall) + 0.3 * load(greens, at) + 2
            agreement += total(rise / (magnitude(rise) + 3 * LEAST_RISE) + fall)
        if agreement > best:
            common, best = step, agreement
    if common == 0:
        return u, v, 0.0, 0.0, 0.0
    radii, rises = np.empty(RAYS), np.empty(RAYS)
    for ray in range(RAYS):
        edge, steepest = common, -1e9
        for step in range(common - common // 5 - 1, common + common // 5 + 2):
            slope = (greens[step - 1, ray] - greens[step + 1, ray]) / (greens[common, ray] + 8)
            slope += (reds[step + 1, ray] - reds[step - 1, ray]) / 100
            if slope > steepest:
                edge, steepest = step, slope
        radii[ray] = edge * STEP_PX
        ring = max(reds[edge + 1, ray], reds[edge + 3, ray])
        # A grey rim round a yellow or blue face rises too, but is not red.
        rises[ray] = ring - max(min(reds[edge - 2, ray], reds[edge - 4, ray]), GREY - LEAST_RISE)
    # The first terms of the radii's Fourier series are the size, the offset and the squeeze.
    radius = right = down = wider = 0.0
    for ray in range(RAYS):
        radius += radii[ray] / RAYS
        right += 2 * radii[ray] * _COS[ray] / RAYS
        down += 2 * radii[ray] * _SIN[ray] / RAYS
        wider += 2 * radii[ray] * _COS[2 * ray % RAYS] / RAYS
    score = 0.0
    for ray in range(RAYS):
        fitted = radius + right * _COS[ray] + down * _SIN[ray] + wider * _COS[2 * ray % RAYS]
        miss = (radii[ray] - fitted) / (0.3 + 0.08 * radius)
        score += min(max(rises[ray] / (2 * LEAST_RISE), 0.0), 1.0) / (1 + miss * miss) / RAYS
    return u + right, v + down, radius + wider, radius - wider, score


@borrowing
def _cast(green: Image, redness: Image, u: float, v: float, rays: Singles) -> None:
    """Sample both planes along each ray, in whole 256ths of a pixel, which is quicker."""
    rows, columns = green.shape
    for step in range(_STEPS):
        for ray in range(0, RAYS, SIMD_WIDTH):
            x = clipped(int(256 * u) + step * load(_MOVES, ray), 0, 256 * columns - 257)
            y = clipped(int(256 * v) + step * load(_MOVES, RAYS + ray), 0, 256 * rows - 257)
            across, down, at = reread(x, np.uint32), reread(y, np.uint32), step * RAYS + ray
            store(rays, at, _between(green, across, down))
            store(rays, _STEPS * RAYS + at, _between(redness, across, down))


@inlined
def _between(plane: Image, x: Block, y: Block) -> Block:
    at = (y >> 8) * plane.shape[1] + (x >> 8)
    top, bottom = bytes_at(plane, at), bytes_at(plane, at + plane.shape[1])
    upper = (top & 255) * (256 - (x & 255)) + (top >> 8 & 255) * (x & 255)
    lower = (bottom & 255) * (256 - (x & 255)) + (bottom >> 8 & 255) * (x & 255)
    return converted(upper * (256 - (y & 255)) + lower * (y & 255), np.float32) * 2.0**-16
