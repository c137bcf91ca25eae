"""The sign detector's kernels that use vector instructions. The tests hold plain twins.

Green and redness are levels from 0 to 255.
"""

import math

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    bits_of,
    clipped,
    converted,
    larger,
    load,
    load_rgb,
    reread,
    smaller,
    store,
    total,
    where,
)
from avgym._jit.simd.images import bytes_at, magnitude
from avgym.core.types import Image, Singles

GREY, REDNESS_GAIN = 64, 190
"""The redness of a colourless pixel, and what pure red would add."""
YELLOW_PENALTY = 0.6
"""This share of green's excess over blue counts against red, for autumn leaves."""
DARK_LEVELS = 20
"""Added to the brightness by which redness is divided, so that noise in the dark is not red."""
MAX_LEVEL = 127
"""Redness is capped here, and so is the green of a frame that is shrunk."""
MIN_RED, MIN_RISE = 4, 8
"""How much redder a ring is than grey, and than its face."""
EDGE_SHARE, VOTER_EDGE_LEVELS, RAY_EDGE_LEVELS = 0.3, 4, 2
"""An edge in green is this share of its level and a little more: for a voter, and along a ray."""
HALF_RISE = 3 * MIN_RISE
"""The rise in redness along a ray that counts half."""
MAX_VOTE = 2
"""A pixel has one vote for each `MIN_RISE`, up to this."""
MIN_VOTES = 36
"""In the 3×3 cells round a peak."""
MIN_TOP_VOTES = MIN_VOTES // 6
"""In its middle cell."""
NEAREST_PX, FARTHEST_PX = 4, 10
"""How far from the centre a ring lies, on the level that is to find it."""
RAYS, STEP_PX = 16, 0.5
STEPS = round((FARTHEST_PX + 4) / STEP_PX)
ANGLES_RAD = np.arange(RAYS) * 2 * np.pi / RAYS

_MOVES = (256 * STEP_PX * np.array([np.cos(ANGLES_RAD), np.sin(ANGLES_RAD)])).astype(np.int32)
_MARGIN_PX = 2
MIN_COLUMNS = SIMD_WIDTH + 2 * _MARGIN_PX


@borrowing
def split_rows(picture: Image, upper: int, lower: int, green: Image, redness: Image) -> None:
    """The green and redness of two rows' mean. Redness is a ratio, so that it holds in the dark."""
    columns = len(green)
    for column in range(0, columns, SIMD_WIDTH):
        x = min(column, columns - SIMD_WIDTH)
        pixels = load_rgb(picture, 3 * (upper * columns + x))
        r, g, b = _channel(pixels, 0), _channel(pixels, 1), _channel(pixels, 2)
        if lower != upper:
            pixels = load_rgb(picture, 3 * (lower * columns + x))
            r, g = (r + _channel(pixels, 0)) * 0.5, (g + _channel(pixels, 1)) * 0.5
            b = (b + _channel(pixels, 2)) * 0.5
            store(green, x, converted(smaller(g, MAX_LEVEL), np.uint8))
        else:
            store(green, x, converted(pixels >> 8, np.uint8))
        excess = r - g - YELLOW_PENALTY * larger(g - b, 0)
        red = GREY + REDNESS_GAIN * excess / (r + g + DARK_LEVELS)
        store(redness, x, converted(clipped(red, 0, MAX_LEVEL), np.uint8))


@inlined
def _channel(pixels: Block, k: int) -> Block:
    return converted(pixels >> 8 * k & 255, np.float32)


@inlined
def new_gradients() -> Singles:
    """Working memory for `vote`."""
    return np.empty((3, SIMD_WIDTH), np.float32)


@borrowing
def vote(
    green: Image, redness: Image, votes: Image, candidates: NDArray[np.uint32], gradients: Singles
) -> int:
    """Fast radial symmetry: each red pixel beside a paler one votes along its gradient.

    It lists the places that reach `MIN_TOP_VOTES` in `candidates`, and counts them.
    """
    (rows, columns), chosen = green.shape, 0
    for y in range(_MARGIN_PX, rows - _MARGIN_PX):
        if _highest(redness[y]) < GREY + MIN_RED:
            continue
        for column in range(_MARGIN_PX, columns - _MARGIN_PX, SIMD_WIDTH):
            first = min(column, columns - _MARGIN_PX - SIMD_WIDTH)
            if not bits_of(load(redness, y * columns + first) >= GREY + MIN_RED):
                continue
            voters = _find_voters(gradients, green, redness, y * columns + first)
            for k in range(column - first, SIMD_WIDTH if voters else 0):
                if not voters >> k & 1:
                    continue
                across, down, weight = gradients[0, k], gradients[1, k], int(gradients[2, k])
                unit = 256 / math.sqrt(across**2 + down**2)
                dx, dy = int(across * unit), int(down * unit)
                for reach in range(NEAREST_PX, FARTHEST_PX + 1):
                    u = np.uint32(first + k + ((128 + reach * dx) >> 8))
                    v = np.uint32(y + ((128 + reach * dy) >> 8))
                    if u < columns and v < rows:
                        before = votes[v, u]
                        after = votes[v, u] = min(before + weight, 255)
                        candidates[np.uint32(chosen)] = v * columns + u
                        chosen += (before < MIN_TOP_VOTES) & (after >= MIN_TOP_VOTES)
    return chosen


@inlined
def _highest(row: Image) -> np.uint8:
    most = np.uint8(0)
    for x in range(len(row)):
        most = max(most, row[x])
    return most


@inlined
def _find_voters(gradients: Singles, green: Image, redness: Image, at: int) -> int:
    """A block's gradients across and down, and its weights. It gives a bit for each voter.

    The gradient is Sobel's, of green, since compression blurs colour the most.
    """
    row = green.shape[1]
    falling = _floats(green, at + row + 1) - _floats(green, at - row - 1)
    rising = _floats(green, at - row + 1) - _floats(green, at + row - 1)
    across = falling + rising + 2 * (_floats(green, at + 1) - _floats(green, at - 1))
    down = falling - rising + 2 * (_floats(green, at + row) - _floats(green, at - row))
    beside = where(across > 0, _floats(redness, at + 2), _floats(redness, at - 2))
    beyond = where(down > 0, _floats(redness, at + 2 * row), _floats(redness, at - 2 * row))
    here, least = _floats(redness, at), VOTER_EDGE_LEVELS + EDGE_SHARE * _floats(green, at)
    rise = here - where(magnitude(across) > magnitude(down), beside, beyond)
    store(gradients, 0, across)
    store(gradients, SIMD_WIDTH, down)
    store(gradients, 2 * SIMD_WIDTH, smaller(rise / MIN_RISE, MAX_VOTE))
    steep = across * across + down * down > least * least
    return bits_of(steep & (here >= GREY + MIN_RED) & (rise >= MIN_RISE))


@inlined
def _floats(plane: Image, at: int) -> Block:
    return converted(load(plane, at), np.float32)


@borrowing
def cast_rays(green: Image, redness: Image, u: float, v: float, rays: Singles) -> None:
    """Sample both planes along each ray, in whole 256ths of a pixel, which is quicker."""
    rows, columns = green.shape
    for step in range(STEPS):
        for ray in range(0, RAYS, SIMD_WIDTH):
            x = clipped(int(256 * u) + step * load(_MOVES, ray), 0, 256 * columns - 257)
            y = clipped(int(256 * v) + step * load(_MOVES, RAYS + ray), 0, 256 * rows - 257)
            across, down, at = reread(x, np.uint32), reread(y, np.uint32), step * RAYS + ray
            store(rays, at, _between(green, across, down))
            store(rays, STEPS * RAYS + at, _between(redness, across, down))


@inlined
def _between(plane: Image, x: Block, y: Block) -> Block:
    at = (y >> 8) * plane.shape[1] + (x >> 8)
    top, bottom = bytes_at(plane, at), bytes_at(plane, at + plane.shape[1])
    upper = (top & 255) * (256 - (x & 255)) + (top >> 8 & 255) * (x & 255)
    lower = (bottom & 255) * (256 - (x & 255)) + (bottom >> 8 & 255) * (x & 255)
    return converted(upper * (256 - (y & 255)) + lower * (y & 255), np.float32) * 2.0**-16


@inlined
def ring_strength(greens: Singles, reds: Singles, step: int) -> float:
    """The sum over all rays of how clearly redness rises and green falls at this step."""
    strength = 0.0
    for at in range(step * RAYS, (step + 1) * RAYS, SIMD_WIDTH):
        rise = load(reds, at + 2 * RAYS) - load(reds, at - 2 * RAYS)
        fall = load(greens, at - RAYS) - load(greens, at + RAYS)
        fall /= magnitude(fall) + EDGE_SHARE * load(greens, at) + RAY_EDGE_LEVELS
        strength += total(rise / (magnitude(rise) + HALF_RISE) + fall)
    return strength
