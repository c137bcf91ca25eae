"""What is above the ground: the skyline, clouds, the sun's glare and falling rain."""

import math
from typing import Any

import numpy as np

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    bits_of,
    clipped,
    converted,
    counting,
    gather,
    load,
    prefetch,
    store,
    where,
)
from avgym.backends.sim.noise import white_noise
from avgym.backends.sim.render.lighting import Lighting, transmittance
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
from avgym.backends.sim.render.textures import SKY_PX, SKY_TOP_SLOPE
from avgym.backends.sim.render.view import View, above_horizon, ray, to_camera
from avgym.core.types import Singles

_HILLS, _HILLS_M = (70.0, 100.0, 110.0), 650.0
_WOODS, _WOODS_M = (44.0, 76.0, 44.0), 300.0
_STREAKS = 110
_ROWS_AHEAD = 3.5
_SUN_SLOPE, _GLARE_SLOPE = 0.25, 0.4
"""A dazzling sun's elevation, and how far from it the glare has halved."""


@borrowing
def draw_sky(
    view: View, lighting: Lighting, sky: Words, bearings: Singles, framebuffer: Framebuffer
) -> None:
    """Paint the pixels that are above the horizon. `bearings[column]` is from straight on."""
    hills, woods = (
        transmittance(_HILLS_M, lighting.visibility_m),
        transmittance(_WOODS_M, lighting.visibility_m),
    )
    red = _palette(lighting, 0, hills, woods)
    green, blue = _palette(lighting, 1, hills, woods), _palette(lighting, 2, hills, woods)
    turned, row = view.yaw_rad % math.tau + math.tau, row_from(framebuffer, 0)
    while row < view.height_px:
        rise = above_horizon(view, ray(view, 0.5, row + 0.5))
        per_px = above_horizon(view, ray(view, 1.5, row + 0.5)) - rise
        first, stop = span_of(framebuffer, row)
        has_sky = max(rise, rise + per_px * view.width_px) > 0
        soon = above_horizon(view, ray(view, 0.5, row + _ROWS_AHEAD))
        # The panorama does not stay in the cache, and its rows lie too far apart to be guessed.
        for column in range(first, stop if has_sky else first, 2 * SIMD_WIDTH):
            _, above, along = _panorama_place(
                soon + per_px * column, bearings[index_of(column)], turned
            )
            prefetch(sky, int(above) * SKY_PX[0] | int(along) & SKY_PX[0] - 1)
        for column in range(first, stop if has_sky else first, SIMD_WIDTH):
            bearing, at = load(bearings, column), row * framebuffer.colours.shape[1] + column
            u = converted(counting(column), F)
            slope, up, around = _panorama_place(rise + per_px * u, bearing, turned)
            places = converted(up, U) * SKY_PX[0] | converted(around, U) & SKY_PX[0] - 1
            texels = gather(sky, places)
            air = slope / (slope + 0.17), _share(texels, 0)
            r, g, b = _air(red, air), _air(green, air), _air(blue, air)
            if bits_of(texels > 255):
                land = _share(texels, 1), _share(texels, 2)
                r, g, b = _land(red, r, land), _land(green, g, land), _land(blue, b, land)
            colours = converted(r, U) | converted(g, U) << 8 | converted(b, U) << 16
            store(framebuffer.colours, at, where(slope > 0, colours, load(framebuffer.colours, at)))
        row = row_from(framebuffer, row + 1)


@inlined
def _panorama_place(rise: Any, bearing: Any, turned: float) -> Any:
    """A ray's rise over its run, and its row and column in the panorama."""
    slope = rise * (1 - 0.47 * bearing * bearing)
    up = clipped(slope * (SKY_PX[1] / SKY_TOP_SLOPE), 0, SKY_PX[1] - 1)
    return slope, up, (turned + bearing) * (SKY_PX[0] / math.tau)


@inlined
def _share(texels: Block, index: int) -> Block:
    return byte(texels, index) * (1 / 255)


@kernel
def _palette(lighting: Lighting, k: int, hills: float, woods: float) -> Any:
    """One channel of the haze, the zenith, cloud, hills and woods. Any mix of them fits a byte."""
    haze, light = lighting.haze[k], lighting.daylight[k]
    hill, wood = (
        haze + (_HILLS[k] * light - haze) * hills,
        haze + (_WOODS[k] * light - haze) * woods,
    )
    return (
        _level(haze),
        _level(lighting.zenith[k]),
        _level(lighting.cloud[k]),
        _level(hill),
        _level(wood),
    )


@inlined
def _level(channel: float) -> float:
    return float(clipped(channel, 0.0, 255.0))


@inlined
def _air(palette: Any, shares: Any) -> Block:
    colour = palette[0] + (palette[1] - palette[0]) * shares[0]
    return colour + (palette[2] - colour) * shares[1]


@inlined
def _land(palette: Any, colour: Block, shares: Any) -> Block:
    colour += (palette[3] - colour) * shares[0]
    return colour + (palette[4] - colour) * shares[1]


@borrowing
def glare(view: View, lighting: Lighting, framebuffer: Framebuffer) -> None:
    """A veil of light round a low sun."""
    x, y = view.x_m + math.cos(lighting.sun_rad), view.y_m + math.sin(lighting.sun_rad)
    u, v, depth = to_camera(view, x, y, view.height_m + _SUN_SLOPE)
    strength = lighting.glare * lighting.sunshine * min(2 * depth, 1.0)
    row, per_px = row_from(framebuffer, 0), 1 / (_GLARE_SLOPE * view.focal_px)
    while row < view.height_px and strength > 0:
        (first, stop), below = span_of(framebuffer, row), (row - v / depth) * per_px
        for column in range(first, stop, SIMD_WIDTH):
            beside = (converted(counting(column), F) - u / depth) * per_px
            veil = strength / (1 + below * below + beside * beside)
            at = row * framebuffer.colours.shape[1] + column
            old, light = load(framebuffer.colours, at), 255 * veil
            red, green = byte(old, 0) * (1 - veil) + light, byte(old, 1) * (1 - veil) + light
            store(framebuffer.colours, at, word(red, green, byte(old, 2) * (1 - veil) + light))
        row = row_from(framebuffer, row + 1)


@borrowing
def rain(view: View, lighting: Lighting, seed: int, framebuffer: Framebuffer) -> None:
    height, width = view.height_px, view.width_px
    glint = min(round(110 + 0.6 * lighting.haze[1]), 255)
    for streak in range(int(_STREAKS * lighting.rain)):
        x, top = white_noise(seed, 3 * streak), white_noise(seed, 3 * streak + 1) * height
        nearness = white_noise(seed, 3 * streak + 2)
        bottom, row = (
            min(top + height * (0.04 + 0.1 * nearness), height),
            row_from(framebuffer, top),
        )
        share = int(256 * (0.08 + 0.2 * nearness) + 0.5)
        while row < bottom:
            # Drops fan out from the middle as the vehicle runs into them.
            column = int(x * width + (row - top) * (0.7 * x - 0.27))
            first, stop = span_of(framebuffer, row)
            if first <= column < stop:
                old = np.int64(framebuffer.colours[index_of(row), index_of(column)])
                red_blue = (old & 0xFF00FF) * (256 - share) + glint * share * 0x010001
                green = (old & 0xFF00) * (256 - share) + glint * share * 0x100
                mixed = red_blue >> 8 & 0xFF00FF | green >> 8 & 0xFF00
                framebuffer.colours[index_of(row), index_of(column)] = mixed
            row = row_from(framebuffer, row + 1)
