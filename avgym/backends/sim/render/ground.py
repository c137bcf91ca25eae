"""Colouring the ground: surfaces, paint, shadow, headlights, wet sheen and fog."""

import math
from typing import Any

import numpy as np

from avgym.backends.sim.render.coverage import Coverage, add_up, take, take_if_bare
from avgym.backends.sim.render.look import Look, beam, clearness
from avgym.backends.sim.render.scene import DARKEST
from avgym.backends.sim.render.sheet import F, Sheet, U, Words, byte, row_from, span_of, word
from avgym.backends.sim.render.textures import GROUND_LEVELS, GROUND_PX, TEXEL_M
from avgym.backends.sim.render.view import View, ray
from avgym.core.kernel import borrowing, inlined
from avgym.core.simd import (
    LANES,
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

_VERGE, _WHITE, _YELLOW = (164.0, 158.0, 146.0), (232.0, 232.0, 226.0), (226.0, 184.0, 52.0)
_LAMP = (1.0, 0.96, 0.84)
_HORIZON_SLOPE = 1e-3
_SIZE_BITS = GROUND_PX.bit_length() - 1
_BYTE = 1 / 255
_PLACES = 8 * GROUND_PX**2 - 1
"""Beside the next row's span lie old colours. This keeps what they fetch near the texture."""


@borrowing
def draw_ground(
    view: View, look: Look, seed: int, texture: Words, coverage: Coverage, sheet: Sheet
) -> None:
    """It also clears `coverage`, and the sheet's `nearest`."""
    row, stride = row_from(sheet, 0), sheet.colours.shape[1]
    # A row is placed while the one before it is shaded, and so its texels come from the cache.
    shaded, first, stop = 0, 0, 0
    while shaded < view.height_px:
        grounded = row < view.height_px and _place_row(view, row, sheet)
        start, coming = shaded * stride, (row if grounded else shaded) * stride
        add_up(coverage, (start + first) >> 3, (start + stop + LANES - 1) >> 3)
        for column in range(first, stop, LANES):
            at = start + column
            prefetch(texture, load(sheet.colours, coming + column) & _PLACES)
            texels, depth = gather(texture, load(sheet.colours, at)), load(sheet.nearest, at)
            noise = _hiss(counting(seed + shaded * view.width_px + column)) * look.sensor_noise
            across = converted(counting(column), F) - (view.width_px / 2 - 0.5)
            spot = depth, across * depth * (1 / view.focal_px)
            store(sheet.colours, at, _lit(look, spot, _surface(look, texels, coverage, at), noise))
            store(sheet.nearest, at, 0)
        first, stop = span_of(sheet, row) if grounded else (0, 0)
        shaded, row = row, row_from(sheet, min(row + 1, view.height_px))


@inlined
def _place_row(view: View, row: int, sheet: Sheet) -> bool:
    """Put each pixel's place in the texture in `colours`, and its depth in `nearest`.

    A row with no ground in it gives False.
    """
    first, stop = span_of(sheet, row)
    if min(ray(view, 0.0, row + 1.0)[2], ray(view, view.width_px + 0.0, row + 1.0)[2]) >= 0:
        for column in range(first, stop, LANES):
            store(sheet.nearest, row * sheet.colours.shape[1] + column, 0)
        return False
    start, second = ray(view, 0.5, row + 0.5), ray(view, 1.5, row + 0.5)
    middle = view.height_m / larger(-ray(view, view.width_px / 2, row + 0.5)[2], _HORIZON_SLOPE)
    # A pixel's footprint is its width on the ground, times its stretch to the power of 0.4.
    texels_wide, stretch = middle / view.focal_px / TEXEL_M, middle / view.height_m
    level = int(clipped(math.log2(texels_wide**5 * stretch**2) / 5 + 0.7, 0, GROUND_LEVELS - 1))
    size, per_m = GROUND_PX >> level, 1 / (TEXEL_M * (1 << level))
    # Far from the origin float32 is too coarse, and below zero it would round the wrong way.
    x0 = _wrapped(view.x_m * per_m, size) + 64 * GROUND_PX
    y0 = _wrapped(view.y_m * per_m, size) + 64 * GROUND_PX
    dx, dy, dz = second[0] - start[0], second[1] - start[1], start[2] - second[2]
    for column in range(first, stop, LANES):
        u, at = converted(counting(column), F), row * sheet.colours.shape[1] + column
        depth = view.height_m / larger(dz * u - start[2], _HORIZON_SLOPE)
        across = converted(x0 + depth * (start[0] * per_m + dx * per_m * u), U) & size - 1
        along = converted(y0 + depth * (start[1] * per_m + dy * per_m * u), U) & size - 1
        tile = ((across & 0xFFFC) << _SIZE_BITS - level) + ((along & 0xFFFC) << 2)
        place = level * GROUND_PX**2 + tile + ((across & 3) << 2) + (along & 3)
        store(sheet.colours, at, place)
        store(sheet.nearest, at, depth)
    return True


@inlined
def _wrapped(x: float, size: int) -> float:
    return float(x - size * np.floor(x / size))


@inlined
def _surface(look: Look, texels: Block, coverage: Coverage, at: int) -> Any:
    """Its colour, its shares of road, paint and light, and how high it stands."""
    grain, blotch = byte(texels, 0) * _BYTE - 0.5, byte(texels, 1) * _BYTE - 0.5
    stone = 1 + 0.35 * grain
    asphalt = look.asphalt * (1 - 0.3 * look.wetness) * (stone + 0.2 * blotch)
    if take_if_bare(coverage, at >> 3):
        none = converted(texels & 0, F)
        return (asphalt, asphalt, asphalt), none + 1, none, none + 1, blotch
    stain, yellow, white, verge, road = take(coverage, at >> 3)
    paint_left = 1 - look.paint_wear * _BYTE * byte(texels, 3)
    white, yellow = white * paint_left, yellow * paint_left
    parts = 1 + 0.8 * grain + 0.45 * blotch, stone, asphalt, verge, road, white, yellow
    colour = _mixed(look, 0, parts), _mixed(look, 1, parts), _mixed(look, 2, parts)
    light = 1 - smaller(stain, DARKEST) * _BYTE * byte(texels, 2)
    return colour, road, white + yellow, light, blotch


@inlined
def _mixed(look: Look, k: int, parts: Any) -> Block:
    grass, stone, asphalt, verge, road, white, yellow = parts
    colour = look.grass[k] * grass
    colour += (_VERGE[k] * stone - colour) * verge
    colour += (asphalt - colour) * road
    colour += (_WHITE[k] - colour) * white
    return colour + (_YELLOW[k] - colour) * yellow


@inlined
def _lit(look: Look, spot: Any, surface: Any, noise: Block) -> Block:
    (depth, right_m), (colour, road, paint, light, height) = spot, surface
    clear = clearness(depth, look.visibility_m)
    if look.wetness:
        # Water lies in the hollows, and mirrors more of the sky the flatter it is seen.
        puddle = clipped(0.55 - 1.8 * height, 0, 1)
        clear *= 1 - look.wetness * road * (0.35 + 0.5 * puddle) * depth / (depth + 11)
    lamp = converted(counting(0) & 0, F)
    if look.headlights:
        # Road paint holds glass beads, which throw headlights back unless water covers them.
        beads = 1 + paint * depth * (0.04 * (1 - look.wetness))
        lamp = look.headlights * beads * beam(depth, right_m)
    air = lamp, clear * light, 1 - clear, noise
    red, green = _seen(look, 0, colour[0], air), _seen(look, 1, colour[1], air)
    return word(red, green, _seen(look, 2, colour[2], air))


@inlined
def _seen(look: Look, k: int, colour: Block, air: Any) -> Block:
    lamp, shade, haze, noise = air
    return colour * (look.daylight[k] + _LAMP[k] * lamp) * shade + look.haze[k] * haze + noise


@inlined
def _hiss(place: Block) -> Block:
    """Evenly spread between -1 and 1."""
    bits = place * 0x9E3779B1
    return (converted((bits ^ bits >> 15) * 0x85EBCA77 >> 24, F) - 127.5) * (1 / 128)
