"""A red route and a blue one. They run together, part at each fork, and rejoin."""

import math
from typing import NamedTuple

import numpy as np

from avgym._jit.records import Records
from avgym.backends.sim.course import build_course
from avgym.backends.sim.layout import Route
from avgym.core.colours import COLOURS
from avgym.core.types import Floats

STATION_M = 0.5
WIDTH_M = 5.0
"""The ground on either side of the posts that counts as the route."""
STRAIGHT_M = 45.0
"""At both ends, where the signs stand."""
FORK_M = (65.0, 90.0)
TRUNK_M = (20.0, 35.0)
SHORTEST_ROUTE_M = 2 * STRAIGHT_M + FORK_M[0]
# The branches' greatest distance apart, over the fork's length.
_SPREAD = (0.13, 0.19)
_WAVES_M = (70.0, 260.0)
_WAVE_PER_M = 0.009


class Fork(NamedTuple):
    """Indices of stations."""

    first: int
    widest: int
    last: int


class Routes(NamedTuple):
    courses: dict[str, Records]
    """By colour. Stations with one index lie abreast, and share their `along_m`."""
    forks: tuple[Fork, ...]
    apart_m: Floats


def generate_routes(rng: np.random.Generator, length_m: float) -> Routes:
    along = np.linspace(0.0, length_m, round(length_m / STATION_M) + 1)
    centre, right = _winding_line(rng, along)
    aside, forks = np.zeros_like(along), []
    start_m, end_m = STRAIGHT_M, length_m - STRAIGHT_M
    while end_m - start_m >= FORK_M[0]:
        fork_m = min(rng.uniform(*FORK_M), end_m - start_m)
        reach_m = rng.choice((-0.5, 0.5)) * rng.uniform(*_SPREAD) * fork_m
        aside += reach_m * np.sin(math.pi * np.clip((along - start_m) / fork_m, 0, 1)) ** 2
        places = np.searchsorted(along, start_m + fork_m * np.array([0.0, 0.5, 1.0]))
        forks.append(Fork(*places.tolist()))
        start_m += fork_m + rng.uniform(*TRUNK_M)

    widths, junctions = np.full_like(along, WIDTH_M), np.zeros(len(along), np.bool_)
    courses = {
        colour: build_course(Route(centre + side * aside[:, None] * right, widths, junctions))
        for colour, side in zip(COLOURS, (1, -1), strict=True)
    }
    # Otherwise a change of colour would add the difference in the branches' lengths to progress.
    shared_m = np.mean([course["along_m"] for course in courses.values()], axis=0)
    for course in courses.values():
        course["along_m"] = shared_m
    return Routes(courses, tuple(forks), 2 * np.abs(aside))


def _winding_line(rng: np.random.Generator, along_m: Floats) -> tuple[Floats, Floats]:
    """The points of a winding line, and the direction of its right at each."""
    waves_m, phases = rng.uniform(*_WAVES_M, (3, 1)), rng.uniform(0, math.tau, (3, 1))
    bends = _WAVE_PER_M * np.sin(math.tau * along_m / waves_m + phases).sum(axis=0)
    from_ends_m = np.minimum(along_m, along_m[-1] - along_m)
    bends *= np.clip(from_ends_m / STRAIGHT_M - 1, 0, 1)
    heading = rng.uniform(0, math.tau) + np.cumsum(bends) * along_m[1]
    ahead = np.column_stack([np.cos(heading), np.sin(heading)])
    return np.cumsum(ahead, axis=0) * along_m[1], ahead[:, ::-1] * (-1, 1)
