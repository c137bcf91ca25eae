"""Finding red rings with pale faces, by fast radial symmetry on a pyramid."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym.core.kernel import inlined, kernel
from avgym.core.types import Image, Singles
from avgym.perception.sign_ellipse import FARTHEST_PX, GREY, LEAST_RISE, NEAREST_PX, fit_ellipse

WIDEST_PX = 800
"""A wider frame is halved until it fits."""
LEVELS = 3
LEAST_RED = 4
LEAST_VOTES = 36
"""In the 3×3 cells round a peak."""
MOST_PEAKS = 10
"""Fitted on each level."""
LEAST_SCORE = 0.7

_LEAST_TOP = LEAST_VOTES // 6


class Ring(NamedTuple):
    """The ellipse where a ring meets its face, in the frame's pixels."""

    u: float
    v: float
    half_width: float
    half_height: float
    score: float
    """From 0 to 1: how much of the way round it is red and in its place."""


class Level(NamedTuple):
    shrink: int
    green: Image
    redness: Image
    votes: Image
    favourites: NDArray[np.uint32]
    """The flat places in `votes` that have enough to be the top of a peak."""


def levels(picture: Image) -> Iterator[Level]:
    """The pyramid, finest first, with each level's votes for the centres of rings."""
    rows, columns = picture.shape[:2]
    shrink = 1
    while columns > WIDEST_PX * shrink:
        shrink *= 2
    green, redness = np.empty((2, rows // shrink, columns // shrink), np.uint8)
    _split(np.ascontiguousarray(picture).reshape(rows, 3 * columns), shrink, green, redness)
    for depth in range(LEVELS):
        if min(green.shape) < 2 * NEAREST_PX:
            return
        if depth:
            green, redness, shrink = _halved(green), _halved(redness), 2 * shrink
        votes = np.zeros(green.shape, np.uint8)
        yield Level(shrink, green, redness, votes, _vote(green, redness, votes))


def find_rings(picture: Image) -> list[Ring]:
    """Best first, and each only once."""
    found = []
    for shrink, green, redness, votes, favourites in levels(picture):
        for u, v, half_width, half_height, score in _fit_peaks(green, redness, votes, favourites):
            u, v = (u + 0.5) * shrink - 0.5, (v + 0.5) * shrink - 0.5
            found.append(Ring(u, v, half_width * shrink, half_height * shrink, score))
    rings: list[Ring] = []
    for ring in sorted(found, key=lambda ring: -ring.score):
        if all(math.dist(ring[:2], kept[:2]) > 0.7 * kept.half_height for kept in rings):
            rings.append(ring)
    return rings


@kernel
def _halved(plane: Image) -> Image:
    half = np.empty((plane.shape[0] // 2, plane.shape[1] // 2), np.uint8)
    for y in range(len(half)):
        upper, lower, out = plane[2 * y], plane[2 * y + 1], half[y]
        for x in range(len(out)):
            out[x] = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2
    return half


@kernel
def _split(rgb: Image, shrink: int, green: Image, redness: Image) -> None:
    """Shrink `[row, column × RGB]` into two planes. Two rows stand for each band of rows."""
    sums = np.empty(rgb.shape[1], np.uint16)
    greens, reds = np.empty(len(sums) // 3, np.uint8), np.empty(len(sums) // 3, np.uint8)
    for y in range(len(green)):
        upper, lower = rgb[y * shrink + shrink // 4], rgb[y * shrink + 3 * shrink // 4]
        for at in range(len(sums)):
            sums[at] = upper[at] + lower[at]
        _split_row(sums, greens, reds)
        _narrow(greens, shrink, green[y])
        _narrow(reds, shrink, redness[y])


@kernel
def _split_row(doubled: NDArray[np.uint16], green: Image, redness: Image) -> None:
    """Redness is a ratio, so that it holds in the dark. Autumn's yellows count against it."""
    one = np.float32
    for x in range(len(green)):
        r, g, b = one(doubled[3 * x]), one(doubled[3 * x + 1]), one(doubled[3 * x + 2])
        excess = r - g - one(0.6) * max(g - b, one(0))
        green[x] = np.int32(g * one(0.5))
        redness[x] = np.int32(max(one(GREY) + one(190) * excess / (r + g + one(40)), one(0)))


@kernel
def _narrow(row: Image, shrink: int, out: Image) -> None:
    # The usual strides are spelled out, since only a constant one is vectorised.
    if shrink == 1:
        for x in range(len(out)):
            out[x] = row[x]
    elif shrink == 2:
        for x in range(len(out)):
            out[x] = (row[2 * x] + row[2 * x + 1]) >> 1
    elif shrink == 4:
        for x in range(len(out)):
            out[x] = (row[4 * x] + row[4 * x + 1] + row[4 * x + 2] + row[4 * x + 3]) >> 2
    else:
        for x in range(len(out)):
            out[x] = (row[shrink * x + shrink // 4] + row[shrink * x + 3 * shrink // 4]) >> 1


@kernel
def _vote(green: Image, redness: Image, votes: Image) -> NDArray[np.uint32]:
    """Each red pixel beside a paler one votes along its gradient, where a centre could be."""
    rows, columns = green.shape
    weights = np.zeros(columns, np.uint8)
    across, down = np.empty(columns, np.float32), np.empty(columns, np.float32)
    voters, favourites = np.empty(columns, np.uint32), np.empty(votes.size + 1, np.uint32)
    chosen = 0
    for y in range(2, rows - 2):
        if _most(redness[y]) < GREY + LEAST_RED:
            continue
        _gradient(green, y, across, down)
        _weigh(green, redness, y, across, down, weights)
        if _most(weights) == 0:
            continue
        count = 0
        for x in range(columns - 4):
            voters[np.uint32(count)] = x
            count += weights[x] > 0
        for x in voters[:count]:
            unit = 256 / math.sqrt(across[x] ** 2 + down[x] ** 2)
            dx, dy = int(across[x] * unit), int(down[x] * unit)
            for reach in range(NEAREST_PX, FARTHEST_PX + 1):
                u = np.uint32(x + 2 + ((128 + reach * dx) >> 8))
                v = np.uint32(y + ((128 + reach * dy) >> 8))
                if u < columns and v < rows:
                    before = votes[v, u]
                    after = votes[v, u] = min(before + weights[x], 255)
                    favourites[np.uint32(chosen)] = v * columns + u
                    chosen += (before < _LEAST_TOP) & (after >= _LEAST_TOP)
    return favourites[:chosen]


@inlined
def _most(row: Image) -> np.uint8:
    most = np.uint8(0)
    for x in range(len(row)):
        most = max(most, row[x])
    return most


@inlined
def _gradient(green: Image, y: int, across: Singles, down: Singles) -> None:
    """Sobel's, from column 2 on. It is of green, since compression blurs colour the most."""
    above, row, below, one = green[y - 1], green[y], green[y + 1], np.float32
    for x in range(len(row) - 4):
        falling, rising = (
            one(below[x + 3]) - one(above[x + 1]),
            one(above[x + 3]) - one(below[x + 1]),
        )
        across[x] = falling + rising + one(2) * (one(row[x + 3]) - one(row[x + 1]))
        down[x] = falling - rising + one(2) * (one(below[x + 2]) - one(above[x + 2]))


@inlined
def _weigh(
    green: Image, redness: Image, y: int, across: Singles, down: Singles, weights: Image
) -> None:
    """0, 1 or 2 votes, by how much paler it is on the brighter side."""
    above, row, below, greens, one = (
        redness[y - 2],
        redness[y],
        redness[y + 2],
        green[y],
        np.float32,
    )
    for x in range(len(row) - 4):
        dx, dy, here = across[x], down[x], one(row[x + 2])
        left, right, up, under = one(row[x]), one(row[x + 4]), one(above[x + 2]), one(below[x + 2])
        beside, beyond = right if dx > 0 else left, under if dy > 0 else up
        rise = here - (beside if abs(dx) > abs(dy) else beyond)
        least = one(4) + one(0.3) * one(greens[x + 2])
        votes = (dx * dx + dy * dy > least * least) & (here >= one(GREY + LEAST_RED))
        weights[x] = (votes & (rise >= one(LEAST_RISE))) + (votes & (rise >= one(2 * LEAST_RISE)))


@kernel
def _fit_peaks(
    green: Image, redness: Image, votes: Image, favourites: NDArray[np.uint32]
) -> list[tuple[float, float, float, float, float]]:
    rows, columns = votes.shape
    strengths, places = np.zeros(MOST_PEAKS, np.int64), np.zeros((MOST_PEAKS, 2), np.int64)
    weakest = 0
    for place in favourites:
        y, x = divmod(int(place), columns)
        if not (3 <= x < columns - 3 and 3 <= y < rows - 3):
            continue
        total, is_peak = 0, True
        for v in range(y - 1, y + 2):
            for u in range(x - 1, x + 2):
                total += votes[v, u]
                is_peak &= votes[v, u] < votes[y, x] + (v * columns + u >= place)
        if is_peak and total >= LEAST_VOTES and total > strengths[weakest]:
            strengths[weakest], places[weakest, 0], places[weakest, 1] = total, x, y
            for other in range(MOST_PEAKS):
                if strengths[other] < strengths[weakest]:
                    weakest = other
    rings = []
    for peak in range(MOST_PEAKS):
        if strengths[peak]:
            ring = (float(places[peak, 0]), float(places[peak, 1]), 0.0, 0.0, 0.0)
            for least_score in (0.65 * LEAST_SCORE, LEAST_SCORE):
                ring = fit_ellipse(green, redness, ring[0], ring[1])
                if ring[4] < least_score:
                    break
            else:
                rings.append(ring)
    return rings
