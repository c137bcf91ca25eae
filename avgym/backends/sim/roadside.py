"""What stands beside a road, and the shadows that it casts."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym._jit.records import Records, blank
from avgym.backends.sim.noise import chance, drift
from avgym.backends.sim.render.look import Colour
from avgym.backends.sim.render.scene import CARD, DARKEST, GROUP, PATCH, SHADOW, Shelf
from avgym.backends.sim.render.sprites import (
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


class Yard(NamedTuple):
    """Where new things are put."""

    cards: Records
    shadows: Records
    counts: NDArray[np.int64]
    sun: Point
    """Where the shadow of a point one metre up falls."""


def furnish(
    spine: Floats, edges_m: Floats, rails_m: Floats, paved: Shelf, sun: Point, seed: int
) -> tuple[Records, Records]:
    """Cards and shadow patches along a street, none of them standing on `paved`.

    `edges_m` and `rails_m` are `[point, (left, right)]`, both measured outwards.
    """
    room = 8 * len(spine)
    cards = blank(room, CARD)
    shadows = blank(room, PATCH)
    yard = Yard(cards, shadows, np.zeros(2, np.int64), sun)
    for side in range(2):
        _plant(
            yard, spine, np.ascontiguousarray(edges_m[:, side]), 2 * side - 1, paved, seed + side
        )
        _fence(yard, spine, np.ascontiguousarray(rails_m[:, side]), 2 * side - 1)
    return cards[: yard.counts[0]], shadows[: yard.counts[1]]


@kernel
def _plant(yard: Yard, spine: Floats, edge_m: Floats, sign: int, paved: Shelf, seed: int) -> None:
    for i in range(1, len(spine)):
        plot = math.floor(spine[i, 4] / _PLOT_M)
        if plot == math.floor(spine[i - 1, 4] / _PLOT_M):
            continue
        luck, size, back = chance(seed, plot), chance(seed + 2, plot), chance(seed + 4, plot)
        woods, village = drift(seed + 6, plot / 18), drift(seed + 8, plot / 25) > 0.72
        sprite, gap, wide, tall = BUSH, 2.5 + 14 * back, 2 + 2 * size, 1.1 + size
        if village and plot % 3 == 0:
            sprite, gap, wide, tall = HOUSE, 11 + 5 * back, 14.0, 6 + 1.5 * size
        elif plot % 6 == 1:
            sprite, gap, wide, tall = POST, 0.7, 0.2, 1.05
        elif plot % 6 == 4 and seed % 3 == 0:
            sprite, gap, wide, tall = POLE, 2.0, 1.7, 8.5
        elif luck < 1.5 * woods - 0.25 and not village:
            sprite = CONIFER if drift(seed + 10, plot / 5) > 0.6 else TREE
            tall = 6.5 + 6 * size
            gap, wide = 4.5 + 18 * back**2, tall * (0.5 if sprite == CONIFER else 0.8)
        elif luck < 0.75:
            continue
        out = sign * (edge_m[i] + gap)
        x, y = spine[i, 0] + out * spine[i, 2], spine[i, 1] + out * spine[i, 3]
        if touches(paved, x, y, wide / 2):
            continue
        tint = (0.8 + 0.35 * size, 0.85 + 0.2 * (size + luck) / 2, 0.8 + 0.2 * luck)
        if sprite == HOUSE:
            _build(yard, (x, y), (spine[i, 3], -spine[i, 2]), tall, tint)
            continue
        plant = sprite in (TREE, CONIFER, BUSH)
        ends = ((x - wide / 2, y), (x + wide / 2, y))
        _stand(yard, sprite, ends[0], ends[1], tall, tint if plant else _PLAIN, True)
        if plant:
            _cast_crown(yard, (x, y), wide, tall)
        else:
            across = 0.12 / math.hypot(yard.sun[0], yard.sun[1])
            dx, dy = -yard.sun[1] * across, yard.sun[0] * across
            _cast_wall(yard, (x - dx, y - dy), (x + dx, y + dy), 0.0, tall)


@kernel
def _fence(yard: Yard, spine: Floats, rail_m: Floats, sign: int) -> None:
    for i in range(len(spine) - 1):
        if math.isfinite(rail_m[i]):
            out = sign * rail_m[i]
            a = (spine[i, 0] + out * spine[i, 2], spine[i, 1] + out * spine[i, 3])
            b = (spine[i + 1, 0] + out * spine[i + 1, 2], spine[i + 1, 1] + out * spine[i + 1, 3])
            _stand(yard, RAIL, a, b, 0.78, _PLAIN, False)
            _cast_wall(yard, a, b, 0.4, 0.73)


@kernel
def _build(yard: Yard, centre: Point, along: Point, tall_m: float, tint: Colour) -> None:
    x, y, (dx, dy), half, other = centre[0], centre[1], along, 6.0, 4.0
    for wall in range(4):
        a = (x - half * dx + other * dy, y - half * dy - other * dx)
        b = (x + half * dx + other * dy, y + half * dy - other * dx)
        _stand(yard, HOUSE_SIDE if wall % 2 else HOUSE, a, b, tall_m, tint, False)
        if dy * yard.sun[0] - dx * yard.sun[1] > 0:
            _cast_wall(yard, a, b, 0.0, tall_m)
        dx, dy, half, other = -dy, dx, other, half


@kernel
def _stand(
    yard: Yard, sprite: int, a: Point, b: Point, tall_m: float, tint: Colour, turns: bool
) -> None:
    card = yard.cards[yard.counts[0]]
    yard.counts[0] += 1
    card.x_m[0], card.y_m[0], card.x_m[1], card.y_m[1] = a[0], a[1], b[0], b[1]
    card.tint[0], card.tint[1], card.tint[2] = tint
    card.sprite, card.turns, card.bottom_m, card.top_m, card.glow = sprite, turns, 0, tall_m, 0


@kernel
def _cast_wall(yard: Yard, a: Point, b: Point, bottom_m: float, top_m: float) -> None:
    if (b[1] - a[1]) * yard.sun[0] - (b[0] - a[0]) * yard.sun[1] < 0:
        a, b = b, a
    _cast(yard, (a, a, b, b), (bottom_m, top_m, top_m, bottom_m))


@kernel
def _cast_crown(yard: Yard, foot: Point, wide_m: float, tall_m: float) -> None:
    across = 0.45 * wide_m / math.hypot(yard.sun[0], yard.sun[1])
    dx, dy = -yard.sun[1] * across, yard.sun[0] * across
    outline = ((0.1, 0.3), (0.4, 1.0), (0.8, 0.9), (1.05, 0.35))
    for ring in range(3):
        (low, near), (high, far) = outline[ring], outline[ring + 1]
        corners = (
            (foot[0] - near * dx, foot[1] - near * dy),
            (foot[0] - far * dx, foot[1] - far * dy),
            (foot[0] + far * dx, foot[1] + far * dy),
            (foot[0] + near * dx, foot[1] + near * dy),
        )
        _cast(yard, corners, (low * tall_m, high * tall_m, high * tall_m, low * tall_m))


@kernel
def _cast(yard: Yard, corners: tuple[Point, ...], heights_m: tuple[float, ...]) -> None:
    patch = yard.shadows[yard.counts[1]]
    yard.counts[1] += 1
    for k in range(4):
        patch.x_m[k] = corners[k][0] + heights_m[k] * yard.sun[0]
        patch.y_m[k] = corners[k][1] + heights_m[k] * yard.sun[1]
    patch.layer, patch.strength = SHADOW, DARKEST


@kernel
def touches(paved: Shelf, x: float, y: float, radius_m: float) -> bool:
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
