"""Fitting an ellipse to the inner edge of a red ring, along rays from near its centre."""

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import Image
from avgym.perception.speed_sign.simd import (
    ANGLES_RAD,
    FARTHEST_PX,
    GREY,
    MIN_RISE,
    NEAREST_PX,
    RAYS,
    STEP_PX,
    STEPS,
    cast_rays,
    ring_strength,
)

GREEN_NOISE_LEVELS, REDNESS_SCALE_LEVELS = 8, 100
"""Green's fall is divided by its level plus the first, and the rise in redness by the second."""
MISS_PX, MISS_SHARE = 0.3, 0.08
"""A ray counts half if its edge misses the ellipse by these pixels and this share of its radius."""

_COS, _SIN = np.cos(ANGLES_RAD), np.sin(ANGLES_RAD)


@kernel
def fit_ellipse(
    green: Image, redness: Image, u: float, v: float
) -> tuple[float, float, float, float, float]:
    """The ellipse near `(u, v)` along which rays pass from pale to red.

    It is given as its centre, half width, half height and a score from 0 to 1.
    """
    rays = np.empty((2, STEPS, RAYS), np.float32)
    cast_rays(green, redness, u, v, rays)
    greens, reds = rays[0], rays[1]
    common, best = 0, 0.0
    for step in range(round((NEAREST_PX - 1) / STEP_PX), round(FARTHEST_PX / STEP_PX)):
        agreement = ring_strength(greens, reds, step)
        if agreement > best:
            common, best = step, agreement
    if common == 0:
        return u, v, 0.0, 0.0, 0.0
    radii, rises = np.empty(RAYS), np.empty(RAYS)
    for ray in range(RAYS):
        edge, steepest = common, -1e9
        # Each ray has its own edge, within a fifth of the common radius.
        for step in range(common - common // 5 - 1, common + common // 5 + 2):
            fall = greens[step - 1, ray] - greens[step + 1, ray]
            slope = fall / (greens[common, ray] + GREEN_NOISE_LEVELS)
            slope += (reds[step + 1, ray] - reds[step - 1, ray]) / REDNESS_SCALE_LEVELS
            if slope > steepest:
                edge, steepest = step, slope
        radii[ray] = edge * STEP_PX
        ring = max(reds[edge + 1, ray], reds[edge + 3, ray])
        # A grey rim round a yellow or blue face rises too, but is not red.
        rises[ray] = ring - max(min(reds[edge - 2, ray], reds[edge - 4, ray]), GREY - MIN_RISE)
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
        miss = (radii[ray] - fitted) / (MISS_PX + MISS_SHARE * radius)
        score += min(max(rises[ray] / (2 * MIN_RISE), 0.0), 1.0) / (1 + miss * miss) / RAYS
    return u + right, v + down, radius + wider, radius - wider, score
