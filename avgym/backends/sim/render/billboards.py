"""Drawing upright cards, far to near, with a depth test between them."""

import math
from typing import Any

import numpy as np

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.records import Record
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    bits_of,
    clipped,
    converted,
    counting,
    first_true,
    larger,
    load,
    prefetch,
    smaller,
    store,
    where,
)
from avgym.backends.sim.render.atlas import SPRITE_LEVELS
from avgym.backends.sim.render.culling import cards_showing, list_in_sight, projector, take_group
from avgym.backends.sim.render.framebuffer import (
    F,
    Framebuffer,
    Words,
    byte,
    row_from,
    span_of,
    word,
)
from avgym.backends.sim.render.linear import Linear, inside, mixed, value_at, zero_line
from avgym.backends.sim.render.look import Look, beam, clearness
from avgym.backends.sim.render.scene import Shelf
from avgym.backends.sim.render.sprite_canvas import SPRITE_PX
from avgym.backends.sim.render.sprites import HOUSE, HOUSE_SIDE
from avgym.backends.sim.render.texels import blended, showing, texels_round
from avgym.backends.sim.render.view import (
    FARTHEST_M,
    View,
    cut_at,
    in_front,
    ray,
    to_camera,
)
from avgym.core.types import Floats

_FADE_IN_M = 40.0
_WORTH_TRIMMING_PX = 20
# In a tilted camera a card's top can show when its foot does not.
_LEAN = 0.3


@borrowing
def list_cards(
    cards: Shelf, view: View, far_m: float, framebuffer: Framebuffer, queue: Floats
) -> int:
    """Fill `queue` with the `(depth, index)` of cards in sight, farthest first, and count them.

    The framebuffer must have been surveyed.
    """
    count, region, lens = 0, 0, projector(view)
    while region < len(cards.regions):
        groups, region = list_in_sight(cards, view, far_m, region, framebuffer.groups)
        for group in range(groups):
            index = take_group(cards.items, framebuffer.groups, group)
            flags = cards_showing(cards.items, index, view, lens, framebuffer)
            while flags:
                if flags & 1:
                    count = _enqueue(cards.items[index], index, view, far_m, queue, count)
                flags, index = flags >> 1, index + 1
    return count


@inlined
def _enqueue(card: Record, index: int, view: View, far_m: float, queue: Floats, count: int) -> int:
    x, y = 0.5 * (card.x_m[0] + card.x_m[1]), 0.5 * (card.y_m[0] + card.y_m[1])
    radius = 0.5 * (abs(card.x_m[1] - card.x_m[0]) + abs(card.y_m[1] - card.y_m[0]))
    u, _, depth = to_camera(view, x, y, 0.0)
    wanted = in_front(view, u, depth, radius + _LEAN * card.top_m, far_m)
    if not (wanted and depth < FARTHEST_M and count < len(queue)):
        return count
    place = count
    while place and queue[place - 1, 0] < depth:
        queue[place, 0], queue[place, 1] = queue[place - 1, 0], queue[place - 1, 1]
        place -= 1
    queue[place, 0], queue[place, 1] = depth, index
    return count + 1


@borrowing
def draw_card(card: Record, view: View, look: Look, atlas: Words, framebuffer: Framebuffer) -> None:
    x, y = np.float64(card.x_m[0]), np.float64(card.y_m[0])
    dx, dy = card.x_m[1] - x, card.y_m[1] - y
    length, tall = math.sqrt(dx * dx + dy * dy), np.float64(card.top_m - card.bottom_m)
    if card.turns:
        x, y = x + 0.5 * (dx - length * view.right[0]), y + 0.5 * (dy - length * view.right[1])
        dx, dy = length * view.right[0], length * view.right[1]
    upper = _bounds(view, x, y, dx, dy, np.float64(card.top_m))
    lower = _bounds(view, x, y, dx, dy, np.float64(card.bottom_m))
    left, right = smaller(upper[0], lower[0]), larger(upper[2], lower[2])
    if upper[4] or lower[4]:
        # Its sides are cut too, in places that the two ends do not tell.
        left, right = left - _LEAN * view.width_px, right + _LEAN * view.width_px
    bottom, facing = smaller(lower[3], view.height_px), (x - view.x_m) * dy - (y - view.y_m) * dx
    if facing > 0 and HOUSE <= card.sprite <= HOUSE_SIDE and card.top_m > view.height_m:
        # The house's near walls hide it.
        return
    row = row_from(framebuffer, clipped(upper[1], 0, view.height_px))
    while row < bottom and (
        right < span_of(framebuffer, row)[0] or left > span_of(framebuffer, row)[1] + SIMD_WIDTH
    ):
        row = row_from(framebuffer, row + 1)
    if row >= bottom or abs(facing) < 1e-6:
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
    size, start = SPRITE_PX, 0
    for _ in range(SPRITE_LEVELS - 1):
        if size > 1.5 * view.focal_px * max(tall, min(length, 2 * tall)) / depth:
            size, start = size // 2, start + (size + 2) * (size + 4)

    level = atlas[card.sprite, start:]
    # One over depth is linear in the frame, and so are both sprite coordinates over depth.
    nears, ss, ts = _plane(view, x, y, dx, dy, facing, card.top_m, tall)
    sides = zero_line(ss), zero_line(mixed(nears, 1.0, ss, -1.0))
    ends = zero_line(ts), zero_line(mixed(nears, 1.0, ts, -1.0))
    stride = framebuffer.colours.shape[1]
    while row < bottom:
        run = inside(sides[0], row, inside(sides[1], row, (left, right)))
        run = inside(ends[0], row, inside(ends[1], row, run))
        if card.turns and run[1] - run[0] > _WORTH_TRIMMING_PX:
            # Plants and poles leave much of their cards empty.
            t0 = value_at(ts, run[0], row) / value_at(nears, run[0], row)
            t1 = value_at(ts, run[1], row) / value_at(nears, run[1], row)
            least, most = showing(level, size, t0, t1)
            run = inside(zero_line(mixed(ss, 1.0, nears, -least)), row, run)
            run = inside(zero_line(mixed(nears, most, ss, -1.0)), row, run)
        first, stop = span_of(framebuffer, row)
        first = int(clipped(run[0], first, stop + SIMD_WIDTH)) & -SIMD_WIDTH
        soon = min(row + 3, view.height_px - 1) * stride + first
        prefetch(framebuffer.nearest, soon)
        prefetch(framebuffer.colours, soon)
        for column in range(first, int(clipped(run[1] + 1, 0, stop)), SIMD_WIDTH):
            at, u = row * stride + column, converted(counting(column), F)
            near, s, t = value_at(nears, u, row), value_at(ss, u, row), value_at(ts, u, row)
            nearest = load(framebuffer.nearest, at)
            shown = (smaller(s, t) >= 0) & (larger(s, t) <= near) & (near > nearest)
            if first_true(shown) == SIMD_WIDTH:
                continue
            corners, shares = texels_round(level, size, s, t, near)
            if not bits_of(shown & ((corners[0] | corners[1] | corners[2] | corners[3]) > 0)):
                continue
            texels = blended(corners, shares)
            alpha, old = byte(texels, 3), load(framebuffer.colours, at)
            cover = alpha, 1 - alpha * (opacity / 255)
            new = word(
                _over(texels, old, 0, red, cover),
                _over(texels, old, 1, green, cover),
                _over(texels, old, 2, blue, cover),
            )
            store(framebuffer.colours, at, where(shown & (alpha > 0), new, old))
            store(framebuffer.nearest, at, where(shown & (alpha > 200), near, nearest))
        row = row_from(framebuffer, row + 1)


@inlined
def _bounds(
    view: View, x: float, y: float, dx: float, dy: float, z: float
) -> tuple[float, float, float, float, bool]:
    """Left, top, right and bottom of a level line in the frame, and whether it passes behind us."""
    a, b, near = to_camera(view, x, y, z), to_camera(view, x + dx, y + dy, z), 0.2 * view.height_m
    if a[2] < b[2]:
        a, b = b, a
    if a[2] < near:
        return math.inf, math.inf, -math.inf, -math.inf, True
    cut = b[2] < near
    if cut:
        b = cut_at(a, b, near)
    u0, v0, u1, v1 = a[0] / a[2], a[1] / a[2], b[0] / b[2], b[1] / b[2]
    return smaller(u0, u1), smaller(v0, v1), larger(u0, u1), larger(v0, v1), cut


@kernel
def _lit(
    card: Record, look: Look, k: int, lamp: float, clear: float, opacity: float
) -> tuple[float, float]:
    """What one colour channel of a texel is multiplied by, and the haze for each unit of alpha."""
    light = max(look.daylight[k] + lamp, card.glow)
    gain, haze = card.tint[k] * light * clear, look.haze[k] * (1 - clear) / 255
    return opacity * gain, opacity * haze


@kernel
def _plane(
    view: View, x: float, y: float, dx: float, dy: float, facing: float, top_m: float, tall_m: float
) -> tuple[Linear, Linear, Linear]:
    """Where a pixel's ray meets the card's plane: 1, across and down the sprite, all over depth."""
    rx, ry, rz = _ray_part(view, 0), _ray_part(view, 1), _ray_part(view, 2)
    near = mixed(rx, dy / facing, ry, -dx / facing)
    across = mixed(ry, (x - view.x_m) / facing, rx, (view.y_m - y) / facing)
    return near, across, mixed(near, (top_m - view.height_m) / tall_m, rz, -1 / tall_m)


@inlined
def _ray_part(view: View, k: int) -> Linear:
    return ray(view, 0.5, 0.5)[k], view.right[k] / view.focal_px, view.down[k] / view.focal_px


@inlined
def _over(texels: Block, old: Block, k: int, lit: tuple[float, float], cover: Any) -> Block:
    alpha, behind = cover
    return byte(texels, k) * lit[0] + alpha * lit[1] + byte(old, k) * behind
