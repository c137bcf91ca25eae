"""The lane on the floor, in metres: two circles about one centre, laid through the tape."""

import math
from typing import NamedTuple

import numpy as np

from avgym.core.types import Floats
from avgym.perception.tape.sides import Pair

FARTHEST_LANES = 5.0
"""Points further off than this many lane widths are too near the horizon to measure."""
WIDTH_PRIOR, BEND_PRIOR, HEADING_PRIOR = 0.02, 2e-4, 1e-5
"""The weight of each one's expected value, against pixels whose weights add up to 1."""
MAX_CURVATURE_PER_LANE = 1.2
MIN_RADIUS_RATIO = 0.1
"""A floor on the lane's radius times the fit's `c`, so that the curvature stays finite."""


class Arc(NamedTuple):
    """The lane's centre, seen from the floor under the camera. Right is positive."""

    offset_m: float
    heading_rad: float
    curvature_per_m: float
    width_m: float


def fit_arc(lines: Pair, ground_m: Floats, width_m: float, curvature_per_m: float) -> Arc | None:
    """`ground_m` is `[row, column, (ahead, right)]`. The last two are what to expect."""
    # A segment lies on one edge of the tape or the other, which would pass for a bend.
    sides = {side - 0.5: line.places for side, line in enumerate(lines) if line}
    places = np.concatenate(list(sides.values()))
    outward = np.repeat(list(sides), [len(one) for one in sides.values()])
    # In lane widths, the same numbers suit a car of any size.
    x, y = (ground_m.reshape(-1, 2).take(places, axis=0) / width_m).T
    square = (x * x + y * y) / 2
    near = square < FARTHEST_LANES**2 / 2
    if near.sum() < 2:
        return None
    # y = a + b x + c (x² + y²) / 2 ± d / 2 is a pair of circles, or of lines where c is 0.
    terms = np.array([np.ones_like(x), x, square, outward, y])[:, near]
    # Near tape fills many more pixels than far tape of the same length.
    weights = terms[1] ** 2
    sums = terms * (weights / weights.sum()) @ terms.T
    priors = np.array([0.0, HEADING_PRIOR, BEND_PRIOR, WIDTH_PRIOR])
    normal, expected = (
        sums[:4, :4] + np.diag(priors),
        np.array([0, 0, curvature_per_m * width_m, 1]),
    )
    a, b, c, d = np.linalg.solve(normal, sums[:4, 4] + priors * expected).tolist()
    slant = math.hypot(1, b)
    left, right = (
        2 * at / (slant + math.sqrt(max(slant**2 - 2 * at * c, 0.0)))
        for at in (a - d / 2, a + d / 2)
    )
    if not lines[0]:
        left = right - 1
    elif not lines[1]:
        right = left + 1
    offset = (left + right) / 2
    bend = min(
        max(c / max(slant - c * offset, MIN_RADIUS_RATIO), -MAX_CURVATURE_PER_LANE),
        MAX_CURVATURE_PER_LANE,
    )
    return Arc(offset * width_m, math.atan(b), bend / width_m, (right - left) * width_m)
