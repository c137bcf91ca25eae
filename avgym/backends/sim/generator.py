"""Roads made from a seed: straights, clothoids and arcs, with several lanes."""

import math
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from avgym.backends.sim.layout import Band, Route, Street, Surface
from avgym.backends.sim.settings import SimSettings
from avgym.core.types import Floats

# The road goes on beyond both ends of the route, so that its end cannot be seen coming.
BEFORE_M, BEYOND_M = 10, 200
# While it never heads further than this from its first direction, a road cannot cross itself.
WIDEST_HEADING_RAD = 1.45
# Lanes beside ours must still fit inside the tightest bend.
WIDEST_SIDE_M = 14.0
USUAL_LANE_M = (2.7, 4.6)
RAILED = (0.0, 0.3, 0.8)
DASHES_M = ((3.0, 9.0), (3.0, 6.0), (4.0, 8.0), (6.0, 12.0), (3.0, 3.0))


@dataclass(frozen=True, slots=True)
class GeneratedRoad:
    street: Street
    route: Route
    rails_m: Floats
    """`[street point, (left, right)]`: the distance to a guard rail, or infinity."""
    route_rails_m: Floats
    beside_m: tuple[float, float]
    """Where a neighbouring and an oncoming lane lie, or NaN."""


class CrossSection(NamedTuple):
    """Our lane's centre is at 0."""

    lane_width_m: float
    bands: tuple[Band, ...]
    edges_m: tuple[float, float]
    """Where the asphalt ends."""
    beside_m: tuple[float, float]


def generate(rng: np.random.Generator, settings: SimSettings, narrowest_m: float) -> GeneratedRoad:
    along = stations_of(settings)
    curvature = np.interp(along, *bends(rng, along[-1], settings.bend_radius_m))
    width = _lane_width(rng, settings.lane_width_m, narrowest_m)
    return lay_out(rng, curvature, _cross_section(rng, width, len(along[::2])), RAILED)


def stations_of(settings: SimSettings) -> Floats:
    return np.arange(float(BEFORE_M + math.ceil(settings.route_m) + BEYOND_M))


def lay_out(
    rng: np.random.Generator, curvature: Floats, section: CrossSection, railed: tuple[float, ...],
    slopes: Floats | None = None,
) -> GeneratedRoad:  # fmt: skip
    """`curvature` and `slopes` are for each metre. `railed` has the shares of rail to draw."""
    along, heading = np.arange(float(len(curvature))), np.cumsum(curvature)
    halfway = heading - curvature / 2
    points = np.cumsum(np.stack([np.cos(halfway), np.sin(halfway)], axis=1), axis=0)
    rails = np.stack([_rail(rng, len(along), abs(edge), railed) for edge in section.edges_m], 1)
    driven = slice(BEFORE_M, len(along) - BEYOND_M + 1)
    widths = np.full(len(points[driven]), section.lane_width_m)
    slopes = None if slopes is None else slopes[driven]
    return GeneratedRoad(
        Street(points[::2], heading[::2], along[::2], section.bands),
        Route(points[driven], widths, np.zeros(len(widths), np.bool_), slopes),
        rails[::2],
        rails[driven],
        section.beside_m,
    )


def bends(
    rng: np.random.Generator, length_m: float, radius_m: tuple[float, float],
    hairpin: Callable[[float], tuple[float, float] | None] = lambda heading: None,
) -> tuple[list[float], list[float]]:  # fmt: skip
    """Knots of curvature against distance. Its straight slopes between them are clothoids.

    `hairpin` may replace a bend, by giving a radius and a signed turn.
    """
    along, curvature, heading = [0.0, BEFORE_M + rng.uniform(30, 90)], [0.0, 0.0], 0.0
    while along[-1] < length_m:
        size, side, sweep, ease, gap = rng.random(5).tolist()
        # A little of the range lies below the tightest radius, so that it comes up often.
        radius = radius_m[0] * (radius_m[1] / radius_m[0]) ** max(0.0, 1.1 * size - 0.1)
        sign = 1.0 if side < 0.5 - heading / (2 * WIDEST_HEADING_RAD) * 1.3 else -1.0
        turn = min((40 + 90 * sweep) / radius, WIDEST_HEADING_RAD - sign * heading)
        if instead := hairpin(heading):
            radius, turn, sign = instead[0], abs(instead[1]), math.copysign(1.0, instead[1])
        clothoid = min(12 + 28 * ease, turn * radius)
        straight = 0.0 if gap < 0.25 else 20 + 220 * (gap - 0.25)
        arc = turn * radius - clothoid
        for piece, end in ((clothoid, sign), (arc, sign), (clothoid, 0.0), (straight, 0.0)):
            along.append(along[-1] + piece)
            curvature.append(end / radius)
        heading += sign * turn
    return along, curvature


def _lane_width(rng: np.random.Generator, span_m: tuple[float, float], narrowest_m: float) -> float:
    low, high = min(max(span_m[0], narrowest_m), span_m[1]), span_m[1]
    if rng.random() < 0.65 and low < USUAL_LANE_M[1]:
        high = min(high, USUAL_LANE_M[1])
    return rng.uniform(low, high)


def band_between(
    points: int, surface: Surface, one: float, other: float, dash: tuple[float, float] | None = None
) -> Band:
    edges = np.empty((2, points))
    edges[0], edges[1] = sorted((one, other))
    return Band(surface, edges[0], edges[1], dash)


def _cross_section(rng: np.random.Generator, width_m: float, points: int) -> CrossSection:
    band = partial(band_between, points)

    def line(at: float, surface: Surface, dash: tuple[float, float] | None = None) -> Band:
        return band(surface, at - paint / 2, at + paint / 2, dash)

    most = max(1, int(WIDEST_SIDE_M / width_m - 0.5))
    oncoming = min(bisect((0.3, 0.85), rng.random()), most)
    passing = min(int(rng.integers(2)), most - oncoming)
    slower = int(rng.random() < 0.25)
    paint, dash = rng.uniform(0.11, 0.2), DASHES_M[rng.integers(len(DASHES_M))]
    white = Surface.WHITE_PAINT
    middle = Surface.YELLOW_PAINT if rng.random() < 0.35 else white
    borders = [(k - 0.5) * width_m for k in range(-oncoming - passing, slower + 2)]

    bands = []
    for number, at in enumerate(borders[1:-1], 1):
        style = rng.random()
        if number != oncoming:
            bands.append(line(at, white, dash))
        elif style < 0.7:
            bands.append(line(at, middle, dash if style < 0.5 else None))
        else:
            bands += [line(at - paint, middle), line(at + paint, middle)]
    edges = []
    for sign, at in ((-1, borders[0]), (1, borders[-1])):
        bare = len(borders) > 2 and rng.random() < 0.15
        if not bare:
            bands.append(line(at, middle if sign < 0 and not oncoming else white))
        edges.append(at + (0.0 if bare else sign * (0.3 + 2.2 * rng.random() ** 3)))
    verge = Surface.PAVEMENT if rng.random() < 0.3 else Surface.GRAVEL
    beside = rng.uniform(1.2, 2.2) if verge is Surface.PAVEMENT else rng.uniform(0.3, 1.0)
    bands += [
        band(verge, edges[0] - beside, edges[0]),
        band(Surface.ASPHALT, edges[0], edges[1]),
        band(verge, edges[1], edges[1] + beside),
    ]
    neighbour_m = -width_m if passing else width_m if slower else math.nan
    oncoming_m = -(passing + 1) * width_m if oncoming else math.nan
    return CrossSection(width_m, tuple(bands), (edges[0], edges[1]), (neighbour_m, oncoming_m))


def _rail(
    rng: np.random.Generator, points: int, edge_m: float, shares: tuple[float, ...]
) -> Floats:
    stretch_m = 80
    railed = rng.random(points // stretch_m + 1) < shares[rng.integers(len(shares))]
    return np.where(railed, edge_m + rng.uniform(0.4, 0.9), np.inf).repeat(stretch_m)[:points]
