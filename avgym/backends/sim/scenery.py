"""From streets to a scene."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from avgym._jit.records import Records
from avgym.backends.sim.layout import Street, Surface
from avgym.backends.sim.render.scene import BILLBOARD, PATCH, Scene, build_bvh
from avgym.backends.sim.road_patches import band_patches, centreline_of, is_paint, tar_seam
from avgym.backends.sim.roadside import roadside_objects
from avgym.core.types import Floats


class Wear(NamedTuple):
    """What makes a road's lines hard to see."""

    missing_paint: float = 0.0
    most_fading: float = 0.6
    shadow_lengths: tuple[float, float] = (0.6, 1.7)
    """For each metre of height."""


def build_scene(
    streets: Sequence[Street],
    rng: np.random.Generator,
    rails_m: Floats | None = None,
    wear: Wear = Wear(),  # noqa: B008
    bearing: float | None = None,
    filled: bool = True,
) -> Scene:
    """The streets' surfaces, their worn paint and what stands beside them.

    `rails_m` places guard rails along a single street. Shadows fall towards `bearing`. A scene
    that is not `filled` takes the same random numbers, so that a seed keeps its start.
    """
    bearing = rng.uniform(0, math.tau) if bearing is None else bearing
    length = rng.uniform(*wear.shadow_lengths)
    sun = (length * math.cos(bearing), length * math.sin(bearing))
    fading, seamed = wear.most_fading * rng.random() ** 2, rng.random() < 0.4
    seeds = rng.integers(1 << 30, size=len(streets)).tolist()
    seam_m = rng.uniform(-1.2, 1.2) if seamed and rails_m is not None else None
    if not filled:
        return _empty_scene()
    centrelines = [centreline_of(street) for street in streets]

    asphalt: list[Records] = []
    patches: list[Records] = []
    for street, centreline, seed in zip(streets, centrelines, seeds, strict=True):
        paint = [band for band in street.bands if is_paint(band)]
        for band in street.bands:
            if not is_paint(band):
                (asphalt if band.surface is Surface.ASPHALT else patches).extend(
                    band_patches(centreline, [band], seed)
                )
        patches += band_patches(centreline, paint, seed, fading, wear.missing_paint)
    paved = build_bvh(join(asphalt, PATCH))

    billboards: list[Records] = []
    for street, centreline, seed in zip(streets, centrelines, seeds, strict=True):
        if street.in_junction or not street.bands:
            continue
        edges = np.empty((len(centreline), 2))
        edges[:, 0] = -np.minimum.reduce([band.left_m for band in street.bands])
        edges[:, 1] = np.maximum.reduce([band.right_m for band in street.bands])
        rails = np.full_like(edges, np.inf) if rails_m is None else rails_m
        standing, shadows = roadside_objects(centreline, edges, rails, paved, sun, seed)
        billboards.append(standing)
        patches.append(shadows)
        if seam_m is not None:
            patches.append(tar_seam(centreline, seam_m, seed))
    return Scene(
        build_bvh(join([paved.items, *patches], PATCH)), build_bvh(join(billboards, BILLBOARD))
    )


@cache
def _empty_scene() -> Scene:
    return Scene(build_bvh(join([], PATCH)), build_bvh(join([], BILLBOARD)))


def join(parts: Sequence[Records], kind: np.dtype[np.void]) -> Records:
    # As plain bytes they are copied in one go, where records would be copied field by field.
    flat = [np.empty(0, np.uint8), *(part.view(np.uint8) for part in parts)]
    return np.concatenate(flat).view(kind)
