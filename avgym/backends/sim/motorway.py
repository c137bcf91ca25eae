"""Motorways made from a seed: one carriageway with a hard shoulder, rails and gentle hills."""

import math
from functools import partial

import numpy as np

from avgym.backends.sim.generator import (
    DASHES_M,
    CrossSection,
    GeneratedRoad,
    band_between,
    bends,
    lay_out,
    stations_of,
)
from avgym.backends.sim.layout import Surface
from avgym.backends.sim.rural import Kind, slopes_of
from avgym.backends.sim.settings import SimSettings

MOTORWAY = Kind((200.0, 1500.0), 0.0, 0.04, (120.0, 300.0), (0.5, 0.8, 1.0))
"""ETS2's map is compressed, so its motorways bend far more tightly than real ones."""
LANE_M, SHOULDER_M = (3.5, 4.5), (1.0, 3.0)


def generate_motorway(
    rng: np.random.Generator, settings: SimSettings, narrowest_m: float
) -> GeneratedRoad:
    along = stations_of(settings)
    radius_m = settings.changed("bend_radius_m") or MOTORWAY.bend_radius_m
    curvature = np.interp(along, *bends(rng, along[-1], radius_m))
    low, high = settings.changed("lane_width_m") or LANE_M
    width_m = rng.uniform(min(max(low, narrowest_m), high), high)
    section = _cross_section(rng, width_m, len(along[::2]))
    return lay_out(rng, curvature, section, MOTORWAY.railed, slopes_of(rng, MOTORWAY, curvature))


def _cross_section(rng: np.random.Generator, width_m: float, points: int) -> CrossSection:
    band, lanes = partial(band_between, points), int(rng.integers(2, 4))
    slower = int(rng.random() < 0.25)
    borders = (np.arange(lanes + 1) + slower - lanes + 0.5) * width_m
    half, dash = rng.uniform(0.07, 0.12), DASHES_M[rng.integers(len(DASHES_M) - 1)]
    bands = [
        band(Surface.WHITE_PAINT, at - half, at + half, dash if 0 < number < lanes else None)
        for number, at in enumerate(borders)
    ]
    edges = borders[0] - rng.uniform(0.4, 1.0), borders[-1] + rng.uniform(*SHOULDER_M)
    bands.append(band(Surface.ASPHALT, *edges))
    beside_m = -width_m if lanes - slower > 1 else width_m, math.nan
    return CrossSection(width_m, tuple(bands), edges, beside_m)
