"""Fast radial symmetry: a pyramid of redness, with each level's votes for the centres of rings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    bits_of,
    converted,
    larger,
    load,
    load_rgb,
    smaller,
    store,
    where,
)
from avgym.core.types import Image, Singles
from avgym.perception.blocks import magnitude
from avgym.perception.speed_sign.ellipse import FARTHEST_PX, GREY, LEAST_RISE, NEAREST_PX

WIDEST_PX = 800
"""A wider frame is halved until it fits."""
LEVELS = 3
LEAST_RED = 4
LEAST_VOTES = 36
"""In the 3×3 cells round a peak."""

_LEAST_TOP = LEAST_VOTES // 6
_MARGIN_PX = 2


class Level(NamedTuple):
    shrink: int
    green: Image
    redness: Image
    votes: Image
    favourites: NDArray[np.uint32]
    """The flat places in `votes` that have enough to be the top of a peak."""


@kernel
def levels(picture: Image) -> list[Level]:
    """Finest first."""
    shrink = 1
    while picture.shape[1] > WIDEST_PX * shrink:
        shrink *= 2
    shape = picture.shape[0] // shrink, picture.shape[1] // shrink
    green, redness = np.empty(shape, np.uint8), np.empty(shape, np.uint8)
    pyramid = []
    for depth in range(LEVELS):
        if (
            len(green) < 2 * NEAREST_PX
            or green.shape[1] >> min(depth, 1) < SIMD_WIDTH + 2 * _MARGIN_PX
        ):
            break
        if depth:
            green, redness, shrink = _halved(green), _halved(redness), 2 * shrink
        else:
            _split(picture, shrink, green, redness)
        votes = np.zeros(green.shape, np.uint8)
        favourites = np.empty(votes.size + 1, np.uint32)
        chosen = _vote(green, redness, votes, favourites, np.empty((3, SIMD_WIDTH), np.float32))
        pyramid.append(Level(shrink, green, redness, votes, favourites[:chosen]))
    return pyramid


@kernel
def _halved(plane: Image) -> Image:
    half = np.empty((plane.shape[0] // 2, plane.shape[1] // 2), np.uint8)
    for y in range(len(half)):
        upper, lower, out = plane[2 * y], plane[2 * y + 1], half[y]
        for x in range(len(out)):
            out[x] = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2
    return half


@kernel
def _split(picture: Image, shrink: int, green: Image, redness: Image) -> None:
    """Shrink it into two planes. Two rows stand for each band of rows."""
    greens, reds = np.empty(picture.shape[1], np.uint8), np.empty(picture.shape[1], np.uint8)
    for y in range(len(green)):
        if shrink == 1:
            _split_rows(picture, y, y, green[y], redness[y])
        else:
            _split_rows(
                picture, y * shrink + shrink // 4, y * shrink + 3 * shrink // 4, greens, reds
            )
            _narrow(greens, shrink, green[y])
            _narrow(reds, shrink, redness[y])


@borrowing
def _split_rows(picture: Image, upper: int, lower: int, green: Image, redness: Image) -> None:
    """Redness is a ratio, so that it holds in the dark. Autumn's yellows count against it."""
    columns = len(green)
    for column in range(0, columns, SIMD_WIDTH):
        x = min(column, columns - SIMD_WIDTH)
        pixels = load_rgb(picture, 3 * (upper * columns + x))
        r, g, b = _channel(pixels, 0), _channel(pixels, 1), _channel(pixels, 2)
        if lower != upper:
            pixels = load_rgb(picture, 3 * (lower * columns + x))
            r, g = (r + _channel(pixels, 0)) * 0.5, (g + _channel(pixels, 1)) * 0.5
            b = (b + _channel(pixels, 2)) * 0.5
        excess = r - g - 0.6 * larger(g - b, 0)
        store(green, x, converted(g, np.uint8))
        store(redness, x, converted(larger(GREY + 190 * excess / (r + g + 20), 0), np.uint8))


@inlined
def _channel(pixels: Block, k: int) -> Block:
    return converted(pixels >> 8 * k & 255, np.float32)


@borrowing
def _narrow(row: Image, shrink: int, out: Image) -> None:
    # The usual strides are spelled out, since only a constant one is vectorised.
    if shrink == 2:
        for x in range(len(out)):
            out[x] = (row[2 * x] + row[2 * x + 1]) >> 1
    elif shrink == 4:
        for x in range(len(out)):
            out[x] = (row[4 * x] + row[4 * x + 1] + row[4 * x + 2] + row[4 * x + 3]) >> 2
    else:
        for x in range(len(out)):
            out[x] = (row[shrink * x + shrink // 4] + row[shrink * x + 3 * shrink // 4]) >> 1


@borrowing
def _vote(
    green: Image, redness: Image, votes: Image, favourites: NDArray[np.uint32], ballots: Singles
) -> int:
    """Each red pixel beside a paler one votes along its gradient. It counts the `favourites`."""
    (rows, columns), chosen = green.shape, 0
    for y in range(_MARGIN_PX, rows - _MARGIN_PX):
        if _most(redness[y]) < GREY + LEAST_RED:
            continue
        for column in range(_MARGIN_PX, columns - _MARGIN_PX, SIMD_WIDTH):
            first = min(column, columns - _MARGIN_PX - SIMD_WIDTH)
            if not bits_of(load(redness, y * columns + first) >= GREY + LEAST_RED):
                continue
            voters = _fill_in(ballots, green, redness, y * columns + first)
            for lane in range(column - first, SIMD_WIDTH if voters else 0):
                if not voters >> lane & 1:
                    continue
                across, down, weight = ballots[0, lane], ballots[1, lane], int(ballots[2, lane])
                unit = 256 / math.sqrt(across**2 + down**2)
                dx, dy = int(across * unit), int(down * unit)
                for reach in range(NEAREST_PX, FARTHEST_PX + 1):
                    u = np.uint32(first + lane + ((128 + reach * dx) >> 8))
                    v = np.uint32(y + ((128 + reach * dy) >> 8))
                    if u < columns and v < rows:
                        before = votes[v, u]
                        after = votes[v, u] = min(before + weight, 255)
                        favourites[np.uint32(chosen)] = v * columns + u
                        chosen += (before < _LEAST_TOP) & (after >= _LEAST_TOP)
    return chosen


@inlined
def _most(row: Image) -> np.uint8:
    most = np.uint8(0)
    for x in range(len(row)):
        most = max(most, row[x])
    return most


@inlined
def _fill_in(ballots: Singles, green: Image, redness: Image, at: int) -> int:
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
    here, least = _floats(redness, at), 4 + 0.3 * _floats(green, at)
    rise = here - where(magnitude(across) > magnitude(down), beside, beyond)
    store(ballots, 0, across)
    store(ballots, SIMD_WIDTH, down)
    store(ballots, 2 * SIMD_WIDTH, smaller(rise / LEAST_RISE, 2))
    steep = across * across + down * down > least * least
    return bits_of(steep & (here >= GREY + LEAST_RED) & (rise >= LEAST_RISE))


@inlined
def _floats(plane: Image, at: int) -> Block:
    return converted(load(plane, at), np.float32)
