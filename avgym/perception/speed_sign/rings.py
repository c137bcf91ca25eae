"""Finding red rings with pale faces, by fast radial symmetry on a pyramid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym.core.types import Image
from avgym.perception.speed_sign.ellipse import fit_ellipse
from avgym.perception.speed_sign.pyramid import levels
from avgym.perception.speed_sign.simd import MIN_VOTES

MAX_PEAKS = 10
"""Fitted on each level."""
MIN_SCORE = 0.7
MIN_FIRST_SCORE = 0.65 * MIN_SCORE
"""A ring is fitted twice, and the first fit may start off its centre."""
SAME_RING_RADII = 0.7
"""Two fits whose centres are this near are of one ring."""
BORDER_PX = 3


class Ring(NamedTuple):
    """The ellipse where a ring meets its face, in the frame's pixels."""

    u: float
    v: float
    half_width: float
    half_height: float
    score: float
    """From 0 to 1: how much of the way round it is red and in its place."""


def find_rings(picture: Image) -> list[Ring]:
    """Best first, and each only once."""
    rgb = np.ascontiguousarray(picture).reshape(*picture.shape[:2], 3)
    rings: list[Ring] = []
    for found in sorted(_on_every_level(rgb), key=lambda ring: -ring[4]):
        if all(
            math.dist(found[:2], kept[:2]) > SAME_RING_RADII * kept.half_height for kept in rings
        ):
            rings.append(Ring(*found))
    return rings


@kernel
def _on_every_level(picture: Image) -> list[tuple[float, float, float, float, float]]:
    found = []
    for shrink, green, redness, votes, candidates in levels(picture):
        for u, v, half_width, half_height, score in _fit_peaks(green, redness, votes, candidates):
            u, v = (u + 0.5) * shrink - 0.5, (v + 0.5) * shrink - 0.5
            found.append((u, v, half_width * shrink, half_height * shrink, score))
    return found


@kernel
def _fit_peaks(
    green: Image, redness: Image, votes: Image, candidates: NDArray[np.uint32]
) -> list[tuple[float, float, float, float, float]]:
    rows, columns = votes.shape
    strengths, places = np.zeros(MAX_PEAKS, np.int64), np.zeros((MAX_PEAKS, 2), np.int64)
    weakest = 0
    for place in candidates:
        y, x = divmod(int(place), columns)
        if not (BORDER_PX <= x < columns - BORDER_PX and BORDER_PX <= y < rows - BORDER_PX):
            continue
        total, is_peak = 0, True
        for v in range(y - 1, y + 2):
            for u in range(x - 1, x + 2):
                total += votes[v, u]
                is_peak &= votes[v, u] < votes[y, x] + (v * columns + u >= place)
        if is_peak and total >= MIN_VOTES and total > strengths[weakest]:
            strengths[weakest], places[weakest, 0], places[weakest, 1] = total, x, y
            for other in range(MAX_PEAKS):
                if strengths[other] < strengths[weakest]:
                    weakest = other
    rings = []
    for peak in range(MAX_PEAKS):
        if strengths[peak]:
            ring = (float(places[peak, 0]), float(places[peak, 1]), 0.0, 0.0, 0.0)
            for min_score in (MIN_FIRST_SCORE, MIN_SCORE):
                ring = fit_ellipse(green, redness, ring[0], ring[1])
                if ring[4] < min_score:
                    break
            else:
                rings.append(ring)
    return rings
