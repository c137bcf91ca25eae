"""A pyramid of green and redness, with each level's votes for the centres of rings."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, kernel
from avgym.core.types import Image
from avgym.perception.speed_sign.simd import (
    MIN_COLUMNS,
    NEAREST_PX,
    new_gradients,
    split_rows,
    vote,
)

WIDEST_PX = 800
"""A wider frame is halved until it fits."""
LEVELS = 3


class Level(NamedTuple):
    shrink: int
    green: Image
    redness: Image
    votes: Image
    candidates: NDArray[np.uint32]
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
        if len(green) < 2 * NEAREST_PX or green.shape[1] >> min(depth, 1) < MIN_COLUMNS:
            break
        if depth:
            green, redness, shrink = _halved(green), _halved(redness), 2 * shrink
        else:
            _split(picture, shrink, green, redness)
        votes = np.zeros(green.shape, np.uint8)
        candidates = np.empty(votes.size + 1, np.uint32)
        chosen = vote(green, redness, votes, candidates, new_gradients())
        pyramid.append(Level(shrink, green, redness, votes, candidates[:chosen]))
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
            split_rows(picture, y, y, green[y], redness[y])
        else:
            split_rows(
                picture, y * shrink + shrink // 4, y * shrink + 3 * shrink // 4, greens, reds
            )
            _narrow(greens, shrink, green[y])
            _narrow(reds, shrink, redness[y])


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
