"""From streets to a scene."""

import math
from collections.abc import Sequence

import numpy as np

from avgym._jit.records import Records
from avgym.backends.sim.layout import Street, Surface
from avgym.backends.sim.paving import is_paint, pave, spine_of, tar_seam
from avgym.backends.sim.render.scene import CARD, PATCH, Scene, shelve
from avgym.backends.sim.roadside import furnish
from avgym.core.types import Floats


def dress(
    streets: Sequence[Street],
    rng: np.random.Generator,
    rails_m: Floats | None = None,
    missing_paint: float = 0.0,
) -> Scene:
    """Pave the streets, age their paint and line them with scenery.

    `rails_m` places guard rails along a single street.
    """
    bearing, length = rng.uniform(0, math.tau), rng.uniform(0.6, 1.7)
    sun = (length * math.cos(bearing), length * math.sin(bearing))
    fading, seamed = 0.6 * rng.random() ** 2, rng.random() < 0.4
    spines = [spine_of(street) for street in streets]
    seeds = rng.integers(1 << 30, size=len(streets)).tolist()

    asphalt: list[Records] = []
    patches: list[Records] = []
    for street, spine, seed in zip(streets, spines, seeds, strict=True):
        paint = [band for band in street.bands if is_paint(band)]
        for band in street.bands:
            if not is_paint(band):
                (asphalt if band.surface is Surface.ASPHALT else patches).extend(
                    pave(spine, [band], seed)
                )
        patches += pave(spine, paint, seed, fading, missing_paint)
    paved = shelve(join(asphalt, PATCH))

    cards: list[Records] = []
    for street, spine, seed in zip(streets, spines, seeds, strict=True):
        if street.in_junction or not street.bands:
            continue
        edges = np.empty((len(spine), 2))
        edges[:, 0] = -np.minimum.reduce([band.left_m for band in street.bands])
        edges[:, 1] = np.maximum.reduce([band.right_m for band in street.bands])
        rails = np.full_like(edges, np.inf) if rails_m is None else rails_m
        standing, shadows = furnish(spine, edges, rails, paved, sun, seed)
        cards.append(standing)
        patches.append(shadows)
        if seamed and rails_m is not None:
            patches.append(tar_seam(spine, rng.uniform(-1.2, 1.2), seed))
    return Scene(shelve(join([paved.items, *patches], PATCH)), shelve(join(cards, CARD)))


def join(parts: Sequence[Records], kind: np.dtype[np.void]) -> Records:
    # As plain bytes they are copied in one go, where records would be copied field by field.
    flat = [np.empty(0, np.uint8), *(part.view(np.uint8) for part in parts)]
    return np.concatenate(flat).view(kind)
