"""Drawing upright cards, far to near, with a depth test between them."""

import math

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.arithmetic import clipped, index_of
from avgym.backends.sim.render.atlas import SPRITE_LEVELS
from avgym.backends.sim.render.borrowing import borrowing
from avgym.backends.sim.render.coverage import Rows, Spans
from avgym.backends.sim.render.easel import SPRITE_PX
from avgym.backends.sim.render.look import Look, beam, clearness
from avgym.backends.sim.render.scene import GROUP, Shelf
from avgym.backends.sim.render.view import (
    FARTHEST_M,
    View,
    cut_at,
    in_front,
    next_in_sight,
    ray,
    to_camera,
)
from avgym.core.kernel import inlined, kernel
from avgym.core.records import Record
from avgym.core.types import Floats, Image, Singles

Atlas = NDArray[np.int64]
_LANES = 0x00FF00FF00FF00FF
_ONE = 1 << 16
_FADE_IN_M = 40.0
# In a tilted camera a card's top can show when its foot does not.
_LEAN = 0.3


@borrowing
def list_cards(cards: Shelf, view: View, far_m: float, queue: Floats) -> int:
    """Fill `queue` with the `(depth, index)` of cards in sight, farthest first, and count them."""
    count = 0
    group = next_in_sight(cards, view, far_m, 0)
    while group < len(cards.groups):
        for index in range(group * GROUP, min((group + 1) * GROUP, len(cards.items))):
            card = cards.items[index]
            x, y = 0.5 * (card.x_m[0] + card.x_m[1]), 0.5 * (card.y_m[0] + card.y_m[1])
            radius = 0.5 * (abs(card.x_m[1] - card.x_m[0]) + abs(card.y_m[1] - card.y_m[0]))
            u, _, depth = to_camera(view, x, y, 0.0)
            if not in_front(view, u, depth, radius + _LEAN * card.top_m, far_m):
                continue
            if depth < FARTHEST_M and count < len(queue):
                place = count
                while place and queue[place - 1, 0] < depth:
                    queue[place, 0], queue[place, 1] = queue[place - 1, 0], queue[place - 1, 1]
                    place -= 1
                queue[place, 0], queue[place, 1] = depth, index
                count += 1
        group = next_in_sight(cards, view, far_m, group + 1)
    return count


@borrowing
def draw_card(
    card: Record, view: View, look: Look, atlas: Atlas, rows: Rows, spans: Spans,
    nearest: Singles, frame: Image,
) -> None:  # fmt: skip
    """`nearest` holds one over the depth of what each pixel shows so far."""
    x, y = np.float64(card.x_m[0]), np.float64(card.y_m[0])
    dx, dy = card.x_m[1] - x, card.y_m[1] - y
    length, tall = math.sqrt(dx * dx + dy * dy), np.float64(card.top_m - card.bottom_m)
    if card.turns:
        x, y = x + 0.5 * (dx - length * view.right[0]), y + 0.5 * (dy - length * view.right[1])
        dx, dy = length * view.right[0], length * view.right[1]
    top = _row_span(view, x, y, dx, dy, np.float64(card.top_m))[0]
    bottom = _row_span(view, x, y, dx, dy, np.float64(card.bottom_m))[1]
    facing = (x - view.x_m) * dy - (y - view.y_m) * dx
    if top >= min(bottom, view.height_px) or abs(facing) < 1e-6:
        return

    u, _, depth = to_camera(view, x + dx / 2, y + dy / 2, 0.0)
    beside = (u - depth * view.width_px / 2) / view.focal_px
    depth = max(depth, view.height_m)
    clear = clearness(depth, look.visibility_m)
    lamp = look.headlights * beam(depth, beside) / (1 + (card.bottom_m + card.top_m) * 0.15)
    opacity = min((FARTHEST_M - depth) / _FADE_IN_M, 1.0)
    red = _lit(card, look, 0, lamp, clear, opacity)
    green = _lit(card, look, 1, lamp, clear, opacity)
    blue = _lit(card, look, 2, lamp, clear, opacity)
    hiding = int(_ONE * opacity / 255)
    size, start = SPRITE_PX, 0
    for _ in range(SPRITE_LEVELS - 1):
        if size > 1.5 * view.focal_px * max(tall, min(length, 2 * tall)) / depth:
            size, start = size // 2, start + (size + 2) ** 2
    texels = atlas[card.sprite]

    row = int(rows[int(max(top, 0.0))])
    while row < bottom and row < view.height_px:
        # Across a row, one over depth is linear, and so are both sprite coordinates over depth.
        near0, s0, t0 = _meet(view, 0.5, row, x, y, dx, dy, facing, card.top_m, tall)
        near1, s1, t1 = _meet(view, 1.5, row, x, y, dx, dy, facing, card.top_m, tall)
        span = _where_positive(s0, s1, (float(spans[row, 0]), spans[row, 1] - 1.0))
        span = _where_positive(near0 - s0, near1 - s1, span)
        span = _where_positive(t0, t1, span)
        span = _where_positive(near0 - t0, near1 - t1, span)
        line = index_of(row)
        for column in range(math.ceil(span[0]), math.floor(span[1]) + 1):
            at = index_of(column)
            near = near0 + (near1 - near0) * column
            if near <= nearest[line, at]:
                continue
            s, t = (s0 + (s1 - s0) * column) / near, (t0 + (t1 - t0) * column) / near
            texel = _sample(texels, start, size, s, t)
            alpha = texel >> 48
            if alpha:
                behind = _ONE - alpha * hiding
                frame[line, at, 0] = _over(texel, red, alpha, behind * frame[line, at, 0])
                frame[line, at, 1] = _over(texel >> 16, green, alpha, behind * frame[line, at, 1])
                frame[line, at, 2] = _over(texel >> 32, blue, alpha, behind * frame[line, at, 2])
                if alpha > 200:
                    nearest[line, at] = near
        row = int(rows[row + 1])


@kernel
def _row_span(
    view: View, x: float, y: float, dx: float, dy: float, z: float
) -> tuple[float, float]:
    """The highest and lowest place in the frame of a level line; reversed if it is behind us."""
    a, b, near = to_camera(view, x, y, z), to_camera(view, x + dx, y + dy, z), 0.2 * view.height_m
    if a[2] < b[2]:
        a, b = b, a
    if a[2] < near:
        return math.inf, -math.inf
    if b[2] < near:
        b = cut_at(a, b, near)
    return min(a[1] / a[2], b[1] / b[2]), max(a[1] / a[2], b[1] / b[2])


@kernel
def _lit(
    card: Record, look: Look, k: int, lamp: float, clear: float, opacity: float
) -> tuple[int, int]:
    """What one colour channel of a texel is multiplied by, and the haze for each unit of alpha."""
    light = max(look.daylight[k] + lamp, card.glow)
    gain, haze = card.tint[k] * light * clear, look.haze[k] * (1 - clear) / 255
    return int(_ONE * opacity * gain), int(_ONE * opacity * haze)


@kernel
def _meet(
    view: View, u: float, row: int, x: float, y: float, dx: float, dy: float,
    facing: float, top_m: float, tall_m: float,
) -> tuple[float, float, float]:  # fmt: skip
    """Where a pixel's ray meets the card's plane: 1, across and down the sprite, all over depth."""
    rx, ry, rz = ray(view, u, row + 0.5)
    near = (rx * dy - ry * dx) / facing
    across = ((x - view.x_m) * ry - (y - view.y_m) * rx) / facing
    return near, across, ((top_m - view.height_m) * near - rz) / tall_m


@kernel
def _where_positive(at_0: float, at_1: float, span: tuple[float, float]) -> tuple[float, float]:
    """The part of `span` where the straight line through those two values is not below zero."""
    slope = at_1 - at_0
    if abs(slope) < 1e-15:
        return span if at_0 >= 0 else (1.0, 0.0)
    if slope > 0:
        return clipped(-at_0 / slope, span[0], 1e6), span[1]
    return span[0], clipped(-at_0 / slope, -1.0, span[1])


@inlined
def _sample(texels: Atlas, start: int, size: int, s: float, t: float) -> int:
    across = min(max(int(s * size * 128), 0), size * 128) + 64
    down = min(max(int(t * size * 128), 0), size * 128) + 64
    at = np.uint64(start + (down >> 7) * (size + 2) + (across >> 7))
    below, one = at + np.uint64(size + 2), np.uint64(1)
    a, b, c, d = texels[at], texels[at + one], texels[below], texels[below + one]
    if not a | b | c | d:
        return 0
    return _blend(_blend(a, b, across & 127), _blend(c, d, across & 127), down & 127)


@kernel
def _blend(a: int, b: int, share: int) -> int:
    return ((a * (128 - share) + b * share) >> 7) & _LANES


@kernel
def _over(texel: int, lit: tuple[int, int], alpha: int, behind: int) -> np.uint8:
    return np.uint8(min(((texel & 255) * lit[0] + alpha * lit[1] + behind) >> 16, 255))
