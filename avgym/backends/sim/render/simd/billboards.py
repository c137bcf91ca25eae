"""Drawing upright billboards, far to near, with a depth test between them."""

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
    gather_pairs,
    larger,
    load,
    prefetch,
    smaller,
    store,
    where,
)
from avgym.backends.sim.render.lighting import Lighting, headlight_beam, transmittance
from avgym.backends.sim.render.simd.culling import LEAN
from avgym.backends.sim.render.simd.framebuffer import (
    F,
    Framebuffer,
    U,
    Words,
    byte,
    index_of,
    row_from,
    span_of,
    word,
)
from avgym.backends.sim.render.sprites.atlas import SPRITE_LEVELS
from avgym.backends.sim.render.sprites.canvas import SPRITE_PX
from avgym.backends.sim.render.sprites.roadside import HOUSE, HOUSE_SIDE
from avgym.backends.sim.render.view import (
    FARTHEST_M,
    View,
    ahead_of,
    cut_at,
    ground_at,
    horizon_row,
    ray,
    to_camera,
)

Linear = tuple[float, float, float]
"""A quantity that is linear in the frame: its value in the first pixel, and its change
for each column and for each row."""
ZeroLine = tuple[float, float, bool]
"""The column where it is zero in the first row, that one's change for each row, and whether the
quantity grows to the right."""

# No line is quite level, or it would cross a row nowhere.
_LEAST_CHANGE = 1e-12
_EVERY_OTHER_BYTE = 0x00FF00FF
_FADE_IN_M = 40.0
_WORTH_TRIMMING_PX = 20


@borrowing
def draw_billboard(
    billboard: Record, view: View, lighting: Lighting, atlas: Words, framebuffer: Framebuffer
) -> None:
    x, y = np.float64(billboard.x_m[0]), np.float64(billboard.y_m[0])
    dx, dy = billboard.x_m[1] - x, billboard.y_m[1] - y
    length, tall = math.sqrt(dx * dx + dy * dy), np.float64(billboard.top_m - billboard.bottom_m)
    if billboard.faces_camera:
        x, y = x + 0.5 * (dx - length * view.right[0]), y + 0.5 * (dy - length * view.right[1])
        dx, dy = length * view.right[0], length * view.right[1]
    ground_m = ground_at(view, x + dx / 2, y + dy / 2)
    top_m = ground_m + billboard.top_m
    upper = _bounds(view, x, y, dx, dy, top_m)
    lower = _bounds(view, x, y, dx, dy, ground_m + billboard.bottom_m)
    left, right = smaller(upper[0], lower[0]), larger(upper[2], lower[2])
    if upper[4] or lower[4]:
        # Its sides are cut too, in places that the two ends do not tell.
        left, right = left - LEAN * view.width_px, right + LEAN * view.width_px
    bottom, facing = smaller(lower[3], view.height_px), (x - view.x_m) * dy - (y - view.y_m) * dx
    if not view.terrain.is_flat and ahead_of(view, x, y) > view.terrain.horizon_m:
        bottom = smaller(bottom, horizon_row(view, (left + right) / 2))
    if facing > 0 and HOUSE <= billboard.sprite <= HOUSE_SIDE and billboard.top_m > view.height_m:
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
    clear = transmittance(depth, lighting.visibility_m)
    lamp = (
        lighting.headlights
        * headlight_beam(depth, beside)
        / (1 + (billboard.bottom_m + billboard.top_m) * 0.15)
    )
    opacity = min((FARTHEST_M - depth) / _FADE_IN_M, 1.0)
    red = _lit(billboard, lighting, 0, lamp, clear, opacity)
    green = _lit(billboard, lighting, 1, lamp, clear, opacity)
    blue = _lit(billboard, lighting, 2, lamp, clear, opacity)
    size, start = SPRITE_PX, 0
    for _ in range(SPRITE_LEVELS - 1):
        if size > 1.5 * view.focal_px * max(tall, min(length, 2 * tall)) / depth:
            size, start = size // 2, start + (size + 2) * (size + 4)

    level = atlas[billboard.sprite, start:]
    # One over depth is linear in the frame, and so are both sprite coordinates over depth.
    nears, ss, ts = _plane(view, x, y, dx, dy, facing, top_m, tall)
    sides = _zero_line(ss), _zero_line(_mixed(nears, 1.0, ss, -1.0))
    ends = _zero_line(ts), _zero_line(_mixed(nears, 1.0, ts, -1.0))
    stride = framebuffer.colours.shape[1]
    while row < bottom:
        run = _inside(sides[0], row, _inside(sides[1], row, (left, right)))
        run = _inside(ends[0], row, _inside(ends[1], row, run))
        if billboard.faces_camera and run[1] - run[0] > _WORTH_TRIMMING_PX:
            # Plants and poles leave much of their billboards empty.
            t0 = _value_at(ts, run[0], row) / _value_at(nears, run[0], row)
            t1 = _value_at(ts, run[1], row) / _value_at(nears, run[1], row)
            least, most = _showing(level, size, t0, t1)
            run = _inside(_zero_line(_mixed(ss, 1.0, nears, -least)), row, run)
            run = _inside(_zero_line(_mixed(nears, most, ss, -1.0)), row, run)
        first, stop = span_of(framebuffer, row)
        first = int(clipped(run[0], first, stop + SIMD_WIDTH)) & -SIMD_WIDTH
        soon = min(row + 3, view.height_px - 1) * stride + first
        prefetch(framebuffer.nearest, soon)
        prefetch(framebuffer.colours, soon)
        for column in range(first, int(clipped(run[1] + 1, 0, stop)), SIMD_WIDTH):
            at, u = row * stride + column, converted(counting(column), F)
            near, s, t = _value_at(nears, u, row), _value_at(ss, u, row), _value_at(ts, u, row)
            nearest = load(framebuffer.nearest, at)
            shown = (smaller(s, t) >= 0) & (larger(s, t) <= near) & (near > nearest)
            if first_true(shown) == SIMD_WIDTH:
                continue
            corners, shares = _texels_around(level, size, s, t, near)
            if not bits_of(shown & ((corners[0] | corners[1] | corners[2] | corners[3]) > 0)):
                continue
            texels = _blended(corners, shares)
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
    billboard: Record, lighting: Lighting, k: int, lamp: float, clear: float, opacity: float
) -> tuple[float, float]:
    """What one colour channel of a texel is multiplied by, and the haze for each unit of alpha."""
    light = max(lighting.daylight[k] + lamp, billboard.glow)
    gain, haze = billboard.tint[k] * light * clear, lighting.haze[k] * (1 - clear) / 255
    return opacity * gain, opacity * haze


@kernel
def _plane(
    view: View, x: float, y: float, dx: float, dy: float, facing: float, top_m: float, tall_m: float
) -> tuple[Linear, Linear, Linear]:
    """Where a pixel's ray meets the billboard: 1, across and down the sprite, all over depth."""
    rx, ry, rz = _ray_part(view, 0), _ray_part(view, 1), _ray_part(view, 2)
    near = _mixed(rx, dy / facing, ry, -dx / facing)
    across = _mixed(ry, (x - view.x_m) / facing, rx, (view.y_m - y) / facing)
    return near, across, _mixed(near, (top_m - view.height_m) / tall_m, rz, -1 / tall_m)


@inlined
def _ray_part(view: View, k: int) -> Linear:
    return ray(view, 0.5, 0.5)[k], view.right[k] / view.focal_px, view.down[k] / view.focal_px


@inlined
def _over(texels: Block, old: Block, k: int, lit: tuple[float, float], cover: Any) -> Block:
    alpha, behind = cover
    return byte(texels, k) * lit[0] + alpha * lit[1] + byte(old, k) * behind


@inlined
def _value_at(quantity: Linear, columns: Block, row: int) -> Block:
    return (quantity[0] + quantity[2] * row) + quantity[1] * columns


@inlined
def _mixed(a: Linear, of_a: float, b: Linear, of_b: float) -> Linear:
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b


@inlined
def _zero_line(quantity: Linear) -> ZeroLine:
    per_column = math.copysign(larger(abs(quantity[1]), _LEAST_CHANGE), quantity[1])
    return -quantity[0] / per_column, -quantity[2] / per_column, per_column > 0


@inlined
def _inside(line: ZeroLine, row: int, run: tuple[float, float]) -> tuple[float, float]:
    """The part of a run of columns where the quantity is above zero."""
    column = line[0] + line[1] * row
    return (larger(run[0], column), run[1]) if line[2] else (run[0], smaller(run[1], column))


@inlined
def _texels_around(level: Words, size: int, s: Block, t: Block, whole: Block) -> Any:
    """The four round each point, and the point's place among them in 128ths.

    `s` and `t` run across and down the sprite, from 0 to `whole`.
    """
    scale = size * 128 / whole
    across = converted(clipped(s * scale, 0, size * 128), U) + 64
    down = converted(clipped(t * scale, 0, size * 128), U) + 64
    at = (down >> 7) * (size + 2) + (across >> 7)
    corners = gather_pairs(level, at) + gather_pairs(level[size + 2 :], at)
    return corners, (across & 127, down & 127)


@kernel
def _showing(level: Words, size: int, t0: float, t1: float) -> tuple[float, float]:
    """From where to where across the sprite anything may show, between two heights of it."""
    one, other = int(clipped(t0, 0, 1) * size + 0.5), int(clipped(t1, 0, 1) * size + 0.5)
    if abs(one - other) > 2:
        return 0.0, 1.0
    firsts, lasts = (size + 2) ** 2, (size + 2) * (size + 3)
    first = min(level[index_of(firsts + one)], level[index_of(firsts + other)]) >> 24
    last = max(level[index_of(lasts + one)], level[index_of(lasts + other)]) >> 24
    return (first - 1.6) / size, (last + 0.6) / size


@inlined
def _blended(corners: Any, shares: Any) -> Block:
    return _blend_square(corners, 0, shares) | _blend_square(corners, 8, shares) << 8


@inlined
def _blend_square(corners: Any, shift: int, shares: Any) -> Block:
    """Two channels at once: the bytes between them leave room to multiply."""
    a, b = corners[0] >> shift & _EVERY_OTHER_BYTE, corners[1] >> shift & _EVERY_OTHER_BYTE
    c, d = corners[2] >> shift & _EVERY_OTHER_BYTE, corners[3] >> shift & _EVERY_OTHER_BYTE
    return _blend(_blend(a, b, shares[0]), _blend(c, d, shares[0]), shares[1])


@inlined
def _blend(a: Block, b: Block, share: Block) -> Block:
    return ((a << 7) + (b - a) * share) >> 7 & _EVERY_OTHER_BYTE
