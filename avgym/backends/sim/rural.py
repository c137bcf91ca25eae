"""Country and mountain roads made from a seed: narrow, hilly, banked, and not always painted."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from avgym.backends.sim.generator import (
    BEFORE_M,
    DASHES_M,
    WIDEST_HEADING_RAD,
    CrossSection,
    GeneratedRoad,
    band_between,
    bends,
    lay_out,
    stations_of,
)
from avgym.backends.sim.layout import Surface
from avgym.backends.sim.scenery import Wear
from avgym.backends.sim.settings import SimSettings
from avgym.core.types import Floats


class Kind(NamedTuple):
    bend_radius_m: tuple[float, float]
    hairpin_share: float
    """Of the bends."""
    steepest: float
    """The grade."""
    hill_m: tuple[float, float]
    """From one grade to the next."""
    railed: tuple[float, ...]
    """The shares of a side that may have a rail."""


KINDS = {
    "country": Kind((20.0, 300.0), 0.0, 0.06, (50.0, 140.0), (0.0, 0.0, 0.3)),
    "mountain": Kind((18.0, 150.0), 0.2, 0.09, (45.0, 110.0), (0.3, 0.6, 1.0)),
}
HAIRPIN_RADIUS_M = (10.0, 16.0)
LANE_M, UNPAINTED_M = (2.9, 3.8), (4.5, 8.0)
"""A road with no line down its middle is one lane, from edge to edge."""
UNPAINTED_SHARE, EDGE_LINE_SHARE, KERB_SHARE = 0.35, 0.55, 0.3
MOST_BANK_RAD, FULL_BANK_RADIUS_M = 0.07, 40.0
BANKING_M = 21
"""A bend's bank builds up over this distance."""


def generate_rural(
    rng: np.random.Generator, kind: Kind, settings: SimSettings, narrowest_m: float
) -> GeneratedRoad:
    along = stations_of(settings)
    radius_m = settings.changed("bend_radius_m") or kind.bend_radius_m
    knots = bends(rng, along[-1], radius_m, lambda heading: _hairpin(rng, kind, heading))
    curvature = np.interp(along, *knots)
    unpainted = rng.random() < UNPAINTED_SHARE
    low, high = settings.changed("lane_width_m") or (UNPAINTED_M if unpainted else LANE_M)
    section = _cross_section(
        rng, rng.uniform(min(max(low, narrowest_m), high), high), unpainted, len(along[::2])
    )
    return lay_out(rng, curvature, section, kind.railed, slopes_of(rng, kind, curvature))


def slopes_of(rng: np.random.Generator, kind: Kind, curvature: Floats) -> Floats:
    """`[metre, (grade, bank)]`."""
    bank = MOST_BANK_RAD * rng.random() * np.clip(curvature * FULL_BANK_RADIUS_M, -1, 1)
    bank = np.convolve(bank, np.full(BANKING_M, 1 / BANKING_M), "same")
    return np.column_stack([_grades(rng, kind, np.arange(float(len(bank)))), bank])


def rural_wear(rng: np.random.Generator) -> tuple[Wear, float]:
    """Also the sun's glare, which comes with its long shadows."""
    low_sun = rng.random() < 0.4
    wear = Wear(rng.choice((0.0, 0.08, 0.2)), 0.8, (1.7, 3.5) if low_sun else (0.6, 1.7))
    return wear, rng.uniform(0.4, 0.8) * low_sun


def _hairpin(rng: np.random.Generator, kind: Kind, heading: float) -> tuple[float, float] | None:
    """Its radius and its turn, which is as far back as a road may head."""
    if abs(heading) < WIDEST_HEADING_RAD / 2 or rng.random() > 2 * kind.hairpin_share:
        return None
    return rng.uniform(*HAIRPIN_RADIUS_M), -heading - math.copysign(WIDEST_HEADING_RAD, heading)


def _grades(rng: np.random.Generator, kind: Kind, along: Floats) -> Floats:
    count = int(along[-1] / kind.hill_m[0]) + 1
    knots_m = BEFORE_M + np.cumsum(rng.uniform(*kind.hill_m, count))
    grades = rng.uniform(-kind.steepest, kind.steepest, count)
    return np.interp(along, np.r_[BEFORE_M, knots_m], np.r_[0.0, grades])


def _cross_section(
    rng: np.random.Generator, width_m: float, unpainted: bool, points: int
) -> CrossSection:
    band = partial(band_between, points)
    half = rng.uniform(0.05, 0.08)
    bands, borders = [], [-width_m / 2, width_m / 2]
    if not unpainted:
        colour = Surface.YELLOW_PAINT if rng.random() < 0.25 else Surface.WHITE_PAINT
        dash = DASHES_M[rng.integers(len(DASHES_M))] if rng.random() < 0.6 else None
        bands.append(band(colour, borders[0] - half, borders[0] + half, dash))
        borders[0] -= width_m
    lined, kerbed = rng.random() < EDGE_LINE_SHARE * (1 - unpainted / 2), rng.random() < KERB_SHARE
    edges = []
    for sign, at in zip((-1, 1), borders, strict=True):
        edges.append(edge := at + sign * rng.uniform(0.15, 0.6) * lined)
        if lined:
            bands.append(band(Surface.WHITE_PAINT, at - half, at + half))
        if kerbed:
            bands.append(band(Surface.PAVEMENT, edge, edge + sign * 0.3))
        elif rng.random() < 0.5:
            bands.append(band(Surface.GRAVEL, edge, edge + sign * rng.uniform(0.3, 1.2)))
    bands.append(band(Surface.ASPHALT, edges[0], edges[1]))
    beside_m = math.nan, math.nan if unpainted else -width_m
    return CrossSection(width_m, tuple(bands), (edges[0], edges[1]), beside_m)
