"""What stands beside a road, and the shadows that it casts."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym._jit.records import Records, blank
from avgym.backends.sim.noise import value_noise, white_noise
from avgym.backends.sim.render.lighting import Colour
from avgym.backends.sim.render.scene import BILLBOARD, DARKEST, GROUP, PATCH, SHADOW, Bvh
from avgym.backends.sim.render.sprites.roadside import (
    BUSH,
    CONIFER,
    HOUSE,
    HOUSE_SIDE,
    POLE,
    POST,
    RAIL,
    TREE,
)
from avgym.core.types import Floats, Singles

Point = tuple[float, float]
_PLOT_M = 7.0
_PLAIN = (1.0, 1.0, 1.0)


class _Buffers(NamedTuple):
    """The arrays being filled, and how many items each has so far."""

    billboards: Records
    shadows: Records
    counts: NDArray[np.int64]
    sun: Point
    """Where the shadow of a point one metre up falls."""


def roadside_objects(
    centreline: Floats, edges_m: Floats, rails_m: Floats, paved: Bvh, sun: Point, seed: int
) -> tuple[Records, Records]:
    """Billboards and shadow patches along a street, none of them standing on `paved`.

    `edges_m` and `rails_m` are `[point, (left, right)]`, both measured outwards.
    """
    room = 8 * len(centreline)
    billboards = blank(room, BILLBOARD)
    shadows = blank(room, PATCH)
    buffers = _Buffers(billboards, shadows, np.zeros(2, np.int64), sun)
    for side in range(2):
        _add_objects(
            buffers,
            centreline,
            np.ascontiguousarray(edges_m[:, side]),
            2 * side - 1,
            paved,
            seed + side,
        )
        _add_rails(buffers, centreline, np.ascontiguousarray(rails_m[:, side]), 2 * side - 1)
    return billboards[: buffers.counts[0]], shadows[: buffers.counts[1]]


@kernel
def _add_objects(
    buffers: _Buffers, centreline: Floats, edge_m: Floats, sign: int, paved: Bvh, seed: int
) -> None:
    for i in range(1, len(centreline)):
        plot = math.floor(centreline[i, 4] / _PLOT_M)
        if plot == math.floor(centreline[i - 1, 4] / _PLOT_M):
            continue
        roll, size, back = (
            white_noise(seed, plot),
            white_noise(seed + 2, plot),
            white_noise(seed + 4, plot),
        )
        woods, village = value_noise(seed + 6, plot / 18), value_noise(seed + 8, plot / 25) > 0.72
        sprite, gap, wide, tall = BUSH, 2.5 + 14 * back, 2 + 2 * size, 1.1 + size
        if village and plot % 3 == 0:
            sprite, gap, wide, tall = HOUSE, 11 + 5 * back, 14.0, 6 + 1.5 * size
        elif plot % 6 == 1:
            sprite, gap, wide, tall = POST, 0.7, 0.2, 1.05
        elif plot % 6 == 4 and seed % 3 == 0:
            sprite, gap, wide, tall = POLE, 2.0, 1.7, 8.5
        elif roll < 1.5 * woods - 0.25 and not village:
            sprite = CONIFER if value_noise(seed + 10, plot / 5) > 0.6 else TREE
            tall = 6.5 + 6 * size
            gap, wide = 4.5 + 18 * back**2, tall * (0.5 if sprite == CONIFER else 0.8)
        elif roll < 0.75:
            continue
        out = sign * (edge_m[i] + gap)
        x, y = centreline[i, 0] + out * centreline[i, 2], centreline[i, 1] + out * centreline[i, 3]
        if touches(paved, x, y, wide / 2):
            continue
        tint = (0.8 + 0.35 * size, 0.85 + 0.2 * (size + roll) / 2, 0.8 + 0.2 * roll)
        if sprite == HOUSE:
            _add_house(buffers, (x, y), (centreline[i, 3], -centreline[i, 2]), tall, tint)
            continue
        plant = sprite in (TREE, CONIFER, BUSH)
        ends = ((x - wide / 2, y), (x + wide / 2, y))
        _add_billboard(buffers, sprite, ends[0], ends[1], tall, tint if plant else _PLAIN, True)
        if plant:
            _crown_shadow(buffers, (x, y), wide, tall)
        else:
            across = 0.12 / math.hypot(buffers.sun[0], buffers.sun[1])
            dx, dy = -buffers.sun[1] * across, buffers.sun[0] * across
            _wall_shadow(buffers, (x - dx, y - dy), (x + dx, y + dy), 0.0, tall)


@kernel
def _add_rails(buffers: _Buffers, centreline: Floats, rail_m: Floats, sign: int) -> None:
    for i in range(len(centreline) - 1):
        if math.isfinite(rail_m[i]):
            out = sign * rail_m[i]
            a = (
                centreline[i, 0] + out * centreline[i, 2],
                centreline[i, 1] + out * centreline[i, 3],
            )
            b = (
                centreline[i + 1, 0] + out * centreline[i + 1, 2],
                centreline[i + 1, 1] + out * centreline[i + 1, 3],
            )
            _add_billboard(buffers, RAIL, a, b, 0.78, _PLAIN, False)
            _wall_shadow(buffers, a, b, 0.4, 0.73)


@kernel
def _add_house(buffers: _Buffers, centre: Point, along: Point, tall_m: float, tint: Colour) -> None:
    x, y, (dx, dy), half, other = centre[0], centre[1], along, 6.0, 4.0
    for wall in range(4):
        a = (x - half * dx + other * dy, y - half * dy - other * dx)
        b = (x + half * dx + other * dy, y + half * dy - other * dx)
        _add_billboard(buffers, HOUSE_SIDE if wall % 2 else HOUSE, a, b, tall_m, tint, False)
        if dy * buffers.sun[0] - dx * buffers.sun[1] > 0:
            _wall_shadow(buffers, a, b, 0.0, tall_m)
        dx, dy, half, other = -dy, dx, other, half


@kernel
def _add_billboard(
    buffers: _Buffers, sprite: int, a: Point, b: Point, tall_m: float, tint: Colour,
    faces_camera: bool,
) -> None:  # fmt: skip
    billboard = buffers.billboards[buffers.counts[0]]
    buffers.counts[0] += 1
    billboard.x_m[0], billboard.y_m[0], billboard.x_m[1], billboard.y_m[1] = a[0], a[1], b[0], b[1]
    billboard.tint[0], billboard.tint[1], billboard.tint[2] = tint
    billboard.sprite, billboard.faces_camera = sprite, faces_camera
    billboard.bottom_m, billboard.top_m, billboard.glow = 0, tall_m, 0


@kernel
def _wall_shadow(buffers: _Buffers, a: Point, b: Point, bottom_m: float, top_m: float) -> None:
    if (b[1] - a[1]) * buffers.sun[0] - (b[0] - a[0]) * buffers.sun[1] < 0:
        a, b = b, a
    _add_shadow(buffers, (a, a, b, b), (bottom_m, top_m, top_m, bottom_m))


@kernel
def _crown_shadow(buffers: _Buffers, foot: Point, wide_m: float, tall_m: float) -> None:
    across = 0.45 * wide_m / math.hypot(buffers.sun[0], buffers.sun[1])
    dx, dy = -buffers.sun[1] * across, buffers.sun[0] * across
    outline = ((0.1, 0.3), (0.4, 1.0), (0.8, 0.9), (1.05, 0.35))
    for ring in range(3):
        (low, near), (high, far) = outline[ring], outline[ring + 1]
        corners = (
            (foot[0] - near * dx, foot[1] - near * dy),
            (foot[0] - far * dx, foot[1] - far * dy),
            (foot[0] + far * dx, foot[1] + far * dy),
            (foot[0] + near * dx, foot[1] + near * dy),
        )
        _add_shadow(buffers, corners, (low * tall_m, high * tall_m, high * tall_m, low * tall_m))


@kernel
def _add_shadow(
    buffers: _Buffers, corners: tuple[Point, ...], heights_m: tuple[float, ...]
) -> None:
    patch = buffers.shadows[buffers.counts[1]]
    buffers.counts[1] += 1
    for k in range(4):
        patch.x_m[k] = corners[k][0] + heights_m[k] * buffers.sun[0]
        patch.y_m[k] = corners[k][1] + heights_m[k] * buffers.sun[1]
    patch.layer, patch.strength = SHADOW, DARKEST


@kernel
def touches(paved: Bvh, x: float, y: float, radius_m: float) -> bool:
    for region in range(len(paved.regions)):
        if not _meets(paved.regions, region, x, y, radius_m):
            continue
        for group in range(region * GROUP, min((region + 1) * GROUP, len(paved.groups))):
            if not _meets(paved.groups, group, x, y, radius_m):
                continue
            for index in range(group * GROUP, min((group + 1) * GROUP, len(paved.items))):
                px, py, inside = paved.items[index].x_m, paved.items[index].y_m, True
                for a in range(4):
                    dx, dy = px[(a + 1) & 3] - px[a], py[(a + 1) & 3] - py[a]
                    outside = dy * (x - px[a]) - dx * (y - py[a])
                    if outside > 0 and outside**2 > radius_m**2 * (dx * dx + dy * dy):
                        inside = False
                        break
                if inside:
                    return True
    return False


@kernel
def _meets(circles: Singles, index: int, x: float, y: float, radius_m: float) -> bool:
    apart = (circles[index, 0] - x) ** 2 + (circles[index, 1] - y) ** 2
    return bool(apart < (circles[index, 2] + radius_m) ** 2)
