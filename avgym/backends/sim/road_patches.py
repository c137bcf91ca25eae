"""Turning a street's bands into patches, with the wear that real paint has."""

import math
from collections.abc import Sequence

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Record, Records, blank
from avgym.backends.sim.layout import Band, Street, Surface
from avgym.backends.sim.noise import value_noise, white_noise
from avgym.backends.sim.render.scene import ASPHALT, PATCH, STAIN, VERGE, WHITE, YELLOW
from avgym.core.types import Floats

# Paint fades, and goes missing, in stretches of about this length.
STRETCH_M = 22.0
_LAYERS = {
    Surface.ASPHALT: (ASPHALT, 1.0),
    Surface.PAVEMENT: (VERGE, 1.0),
    Surface.GRAVEL: (VERGE, 0.55),
    Surface.WHITE_PAINT: (WHITE, 1.0),
    Surface.YELLOW_PAINT: (YELLOW, 1.0),
}
_UNBROKEN = (1.0, 0.0)


def centreline_of(street: Street) -> Floats:
    """`[point, (x, y, x of the way right, its y, distance along)]`."""
    centreline = np.empty((len(street.along_m), 5))
    centreline[:, :2], centreline[:, 4] = street.points_m, street.along_m
    centreline[:, 2], centreline[:, 3] = -np.sin(street.heading_rad), np.cos(street.heading_rad)
    return centreline


def is_paint(band: Band) -> bool:
    return _LAYERS[band.surface][0] in (WHITE, YELLOW)


def band_patches(
    centreline: Floats, bands: Sequence[Band], seed: int, fading: float = 0.0, missing: float = 0.0
) -> list[Records]:
    """Patches for each band. A `missing` share of stretches has none."""
    return [
        _patches(centreline, band, *_LAYERS[band.surface], seed + number, fading, missing)
        for number, band in enumerate(bands)
    ]


def tar_seam(centreline: Floats, at_m: float, seed: int) -> Records:
    """Sealed cracks along the road: dark lines that a lane finder must not follow."""
    left = at_m + 0.12 * np.sin(centreline[:, 4] * 0.21)
    return _patches(
        centreline, Band(Surface.ASPHALT, left, left + 0.07), STAIN, 0.5, seed, 0.5, 0.6
    )


def _patches(
    centreline: Floats, band: Band, layer: int, strength: float, seed: int, fading: float,
    missing: float,
) -> Records:  # fmt: skip
    dash, gap = map(float, band.dash_m or _UNBROKEN)
    dashes = int((centreline[-1, 4] - centreline[0, 4]) / (dash + gap)) + 2 if gap else 0
    patches = blank((len(centreline) + dashes), PATCH)
    left, right = np.ascontiguousarray(band.left_m), np.ascontiguousarray(band.right_m)
    count = _fill(
        centreline, left, right, (dash, gap), layer, (strength, fading, missing), seed, patches
    )
    return patches[:count]


@kernel
def _fill(
    centreline: Floats, left: Floats, right: Floats, dash_m: tuple[float, float], layer: int,
    paint: tuple[float, float, float], seed: int, patches: Records,
) -> int:  # fmt: skip
    strength, fading, missing = paint
    period, count = dash_m[0] + dash_m[1], 0
    for i in range(len(centreline) - 1):
        start, end = centreline[i, 4], centreline[i + 1, 4]
        stretch = start / STRETCH_M + seed % 7 / 7
        if missing and white_noise(seed, math.floor(stretch)) < missing:
            continue
        faded = strength * (1 - fading * value_noise(seed + 1000, stretch)) if fading else strength
        first = math.floor(start / period) if dash_m[1] else 0
        for dash in range(first, (math.floor(end / period) if dash_m[1] else 0) + 1):
            near = max(start, dash * period) if dash_m[1] else start
            far = min(end, dash * period + dash_m[0]) if dash_m[1] else end
            if far <= near:
                continue
            patch = patches[count]
            for corner in range(4):
                share = ((far if 0 < corner < 3 else near) - start) / (end - start)
                a, b = (left[i], left[i + 1]) if corner < 2 else (right[i], right[i + 1])
                x0, y0 = (
                    centreline[i, 0] + a * centreline[i, 2],
                    centreline[i, 1] + a * centreline[i, 3],
                )
                x1 = centreline[i + 1, 0] + b * centreline[i + 1, 2]
                y1 = centreline[i + 1, 1] + b * centreline[i + 1, 3]
                patch.x_m[corner] = x0 * (1 - share) + x1 * share
                patch.y_m[corner] = y0 * (1 - share) + y1 * share
            patch.layer, patch.strength = layer, faded
            count += is_convex(patch)
    return count


@kernel
def is_convex(patch: Record) -> bool:
    """False too for a patch with no area, or one turned inside out by a very tight bend."""
    x, y, area = patch.x_m, patch.y_m, 0.0
    for b in range(4):
        a, c = (b + 3) & 3, (b + 1) & 3
        turn = (x[b] - x[a]) * (y[c] - y[b]) - (y[b] - y[a]) * (x[c] - x[b])
        if turn < -1e-4:
            return False
        area += turn
    return area > 1e-4
