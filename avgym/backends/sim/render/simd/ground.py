"""Colouring the ground: surfaces, paint, shadow, headlights, wet sheen and fog."""

from typing import Any

import numpy as np

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    clipped,
    converted,
    counting,
    gather,
    larger,
    load,
    prefetch,
    smaller,
    store,
)
from avgym.backends.sim.render.lighting import Lighting, headlight_beam, transmittance
from avgym.backends.sim.render.scene import DARKEST
from avgym.backends.sim.render.simd.coverage import Coverage, add_up, take
from avgym.backends.sim.render.simd.framebuffer import (
    F,
    Framebuffer,
    U,
    Words,
    byte,
    index_of,
    row_from,
    signed,
    span_of,
    word,
)
from avgym.backends.sim.render.textures import (
    GROUND_LEVELS,
    GROUND_PX,
    LEVEL_TEXELS,
    SPARE_PX,
    TEXEL_M,
)
from avgym.backends.sim.render.view import HORIZON_SLOPE, View, above_horizon, height_over, ray

_VERGE, _WHITE, _YELLOW = (164.0, 158.0, 146.0), (232.0, 232.0, 226.0), (226.0, 184.0, 52.0)
_LAMP = (1.0, 0.96, 0.84)
_BYTE = 1 / 255
_AT_ONCE = 60
"""Blocks: few enough to stay in the nearest cache from one loop to the next."""
_BLOCKS = np.dtype(
    [
        *((name, "u4", (_AT_ONCE,)) for name in ("at", "column", "bare", "busy")),
        ("texels", "u4", (_AT_ONCE * SIMD_WIDTH,)),
        *((name, "f4", (_AT_ONCE * SIMD_WIDTH,)) for name in ("depth", "clear", "sheen", "lamp")),
        ("noise", "f4", (_AT_ONCE * SIMD_WIDTH,)),
    ]
)
"""`bare` lists the blocks of clean asphalt, and `busy` the others."""


def new_blocks() -> Records:
    return np.zeros(1, _BLOCKS)


@borrowing
def draw_ground(
    view: View, lighting: Lighting, seed: int, texture: Words, coverage: Coverage,
    framebuffer: Framebuffer,
    scratch: Records,
) -> None:  # fmt: skip
    """It also clears `coverage`, and the framebuffer's `nearest`.

    The work is cut into short loops, since a processor overlaps their iterations.
    """
    blocks, row, count, bare = scratch[0], row_from(framebuffer, 0), 0, 0
    while row < view.height_px:
        (column, stop), start = span_of(framebuffer, row), row * framebuffer.colours.shape[1]
        for cleared in range(column, stop, SIMD_WIDTH):
            store(framebuffer.nearest, start + cleared, 0)
        # Patches behind a crest lie on the horizon, and rounding may put them just above it.
        lowest = row + (1.0 if view.terrain.is_flat else 1.1)
        left, right = ray(view, 0.0, lowest), ray(view, view.width_px + 0.0, lowest)
        grounded = min(above_horizon(view, left), above_horizon(view, right))
        line, before = _line(view, row), converted(counting(0) & 0, F)
        while column < stop and grounded < 0:
            for _ in range(min(_AT_ONCE - count, stop - column + SIMD_WIDTH - 1 >> 3)):
                places, depth = _placed(line, column)
                store(blocks.texels, count * SIMD_WIDTH, places)
                for lane in (2, 6):
                    prefetch(texture, blocks.texels[index_of(count * SIMD_WIDTH + lane)])
                store(blocks.depth, count * SIMD_WIDTH, depth)
                blocks.at[index_of(count)], blocks.column[index_of(count)] = start + column, column
                before, is_bare = add_up(coverage, start + column >> 3, before)
                blocks.bare[index_of(bare)] = blocks.busy[index_of(count - bare)] = count
                column, count, bare = column + SIMD_WIDTH, count + 1, bare + is_bare
            if count == _AT_ONCE:
                _shade(
                    view,
                    lighting,
                    seed,
                    texture,
                    coverage,
                    framebuffer.colours,
                    blocks,
                    count,
                    bare,
                )
                count = bare = 0
        row = row_from(framebuffer, row + 1)
    _shade(view, lighting, seed, texture, coverage, framebuffer.colours, blocks, count, bare)


@inlined
def _line(view: View, row: int) -> Any:
    """Where a row's rays meet the texture, and which level of it they read."""
    start, second = ray(view, 0.5, row + 0.5), ray(view, 1.5, row + 0.5)
    central = ray(view, view.width_px / 2, row + 0.5)
    height_m, rise = height_over(view, central), above_horizon(view, start)
    middle = height_m / larger(-above_horizon(view, central), HORIZON_SLOPE)
    # A pixel's footprint is its width on the ground, times its stretch to the power of 0.4.
    texels_wide, stretch = middle / view.focal_px / TEXEL_M, middle / view.height_m
    fifth_power, level = texels_wide**5 * stretch**2, 0
    for coarser in range(1, GROUND_LEVELS):
        level += fifth_power >= 2 ** (5 * (coarser - 0.7))
    size, per_m = GROUND_PX >> level, 1 / (TEXEL_M * (1 << level))
    # Far from the origin float32 is too coarse, and below zero it would round the wrong way.
    x0 = _wrapped(view.x_m * per_m, size) + 64 * GROUND_PX
    y0 = _wrapped(view.y_m * per_m, size) + 64 * GROUND_PX
    across = x0, start[0] * per_m, (second[0] - start[0]) * per_m
    along = y0, start[1] * per_m, (second[1] - start[1]) * per_m
    return level, across, along, (-rise, rise - above_horizon(view, second), height_m)


@inlined
def _placed(line: Any, column: int) -> tuple[Block, Block]:
    """Each pixel's place in the texture, and its depth."""
    (level, x, y, drop), u = line, converted(counting(column), F)
    depth = drop[2] / larger(drop[0] + drop[1] * u, HORIZON_SLOPE)
    last = GROUND_PX - 1 >> level
    across = converted(x[0] + depth * (x[1] + x[2] * u), U)
    along = converted(y[0] + depth * (y[1] + y[2] * u), U)
    tiles = (across & last - 3) * ((GROUND_PX >> level) + SPARE_PX) + level * LEVEL_TEXELS
    return tiles + ((along & last - 3 | across & 3) << 2 | along & 3), depth


@borrowing
def _shade(
    view: View, lighting: Lighting, seed: int, texture: Words, coverage: Coverage, colours: Words,
    blocks: Record, count: int, bare: int,
) -> None:  # fmt: skip
    for index in range(count):
        at = index * SIMD_WIDTH
        depth = load(blocks.depth, at)
        store(blocks.clear, at, transmittance(depth, lighting.visibility_m))
        store(
            blocks.noise,
            at,
            _sensor_noise(counting(seed + blocks.at[index])) * lighting.sensor_noise,
        )
        store(blocks.texels, at, gather(texture, load(blocks.texels, at)))
    for at in range(0, count * SIMD_WIDTH if lighting.wetness else 0, SIMD_WIDTH):
        # Water lies in the hollows, and mirrors more of the sky the flatter it is seen.
        puddle = clipped(0.55 - 1.8 * _blotch(load(blocks.texels, at)), 0, 1)
        depth = load(blocks.depth, at)
        store(blocks.sheen, at, lighting.wetness * (0.35 + 0.5 * puddle) * (depth / (depth + 11)))
    for index in range(count if lighting.headlights else 0):
        depth = load(blocks.depth, index * SIMD_WIDTH)
        across = converted(counting(blocks.column[index]), F) - (view.width_px / 2 - 0.5)
        lamp = lighting.headlights * headlight_beam(depth, across * (depth * (1 / view.focal_px)))
        store(blocks.lamp, index * SIMD_WIDTH, lamp)
    for index in range(bare):
        block = blocks.bare[index]
        asphalt = _asphalt(lighting, load(blocks.texels, block * SIMD_WIDTH))
        surface = (asphalt, asphalt, asphalt), 1.0, 0.0, 1.0
        store(colours, blocks.at[block], _lit(lighting, surface, blocks, block * SIMD_WIDTH))
    for index in range(count - bare):
        block = blocks.busy[index]
        shares = take(coverage, signed(blocks.at[block]) >> 3)
        painted = _surface(lighting, load(blocks.texels, block * SIMD_WIDTH), shares)
        store(colours, blocks.at[block], _lit(lighting, painted, blocks, block * SIMD_WIDTH))


@inlined
def _wrapped(x: float, size: int) -> float:
    return float(x - size * np.floor(x / size))


@inlined
def _grain(texels: Block) -> Block:
    return byte(texels, 0) * _BYTE - 0.5


@inlined
def _blotch(texels: Block) -> Block:
    return byte(texels, 1) * _BYTE - 0.5


@inlined
def _asphalt(lighting: Lighting, texels: Block) -> Block:
    level = lighting.asphalt * (1 - 0.3 * lighting.wetness)
    # This is `level * (1 + 0.35 * grain + 0.2 * blotch)`, in two steps.
    fine, coarse = level * 0.35 * _BYTE, level * 0.2 * _BYTE
    return 0.725 * level + fine * byte(texels, 0) + coarse * byte(texels, 1)


@inlined
def _surface(lighting: Lighting, texels: Block, shares: Any) -> Any:
    """Its colour, and its shares of road, paint and light."""
    asphalt, grain, blotch = _asphalt(lighting, texels), _grain(texels), _blotch(texels)
    stone, (stain, yellow, white, verge, road) = 1 + 0.35 * grain, shares
    paint_left = 1 - lighting.paint_wear * _BYTE * byte(texels, 3)
    white, yellow = white * paint_left, yellow * paint_left
    parts = 1 + 0.8 * grain + 0.45 * blotch, stone, asphalt, verge, road, white, yellow
    colour = _mixed(lighting, 0, parts), _mixed(lighting, 1, parts), _mixed(lighting, 2, parts)
    light = 1 - smaller(stain, DARKEST) * _BYTE * byte(texels, 2)
    return colour, road, white + yellow, light


@inlined
def _mixed(lighting: Lighting, k: int, parts: Any) -> Block:
    grass, stone, asphalt, verge, road, white, yellow = parts
    colour = lighting.grass[k] * grass
    colour += (_VERGE[k] * stone - colour) * verge
    colour += (asphalt - colour) * road
    colour += (_WHITE[k] - colour) * white
    return colour + (_YELLOW[k] - colour) * yellow


@inlined
def _lit(lighting: Lighting, surface: Any, blocks: Record, at: int) -> Block:
    (colour, road, paint, light), clear = surface, load(blocks.clear, at)
    if lighting.wetness:
        clear -= clear * road * load(blocks.sheen, at)
    lamp = converted(counting(0) & 0, F)
    if lighting.headlights:
        # Road paint holds glass beads, which throw headlights back unless water covers them.
        beads = 1 + paint * load(blocks.depth, at) * (0.04 * (1 - lighting.wetness))
        lamp = beads * load(blocks.lamp, at)
    air = lamp, clear * light, 1 - clear, load(blocks.noise, at)
    red, green = _seen(lighting, 0, colour[0], air), _seen(lighting, 1, colour[1], air)
    return word(red, green, _seen(lighting, 2, colour[2], air))


@inlined
def _seen(lighting: Lighting, k: int, colour: Block, air: Any) -> Block:
    lamp, shade, haze, noise = air
    return colour * shade * (lighting.daylight[k] + _LAMP[k] * lamp) + (
        lighting.haze[k] * haze + noise
    )


@inlined
def _sensor_noise(place: Block) -> Block:
    """Evenly spread between -1 and 1."""
    bits = place * 0x9E3779B1
    return (converted((bits ^ bits >> 15) * 0x85EBCA77 >> 24, F) - 127.5) * (1 / 128)
