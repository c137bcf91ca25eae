"""Colouring a row of ground: surfaces, paint, shadow, headlights, wet sheen and fog.

The loops are kept apart, and read nothing wider than 32 bits, so that the arithmetic ones take
eight pixels at a time.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.arithmetic import clipped, larger, smaller
from avgym.backends.sim.render.borrowing import borrowing
from avgym.backends.sim.render.coverage import FULL, LAYER_BITS, Steps
from avgym.backends.sim.render.look import F, Look, beam, clearness
from avgym.backends.sim.render.prefetch import prefetch
from avgym.backends.sim.render.scene import ASPHALT, DARKEST, STAIN, VERGE, WHITE, YELLOW
from avgym.backends.sim.render.textures import GROUND_LEVELS, GROUND_PX, TEXEL_M
from avgym.backends.sim.render.view import View, ray
from avgym.core.kernel import inlined
from avgym.core.types import Image, Singles

Words = NDArray[np.uint32]
U = np.uint32
Span = tuple[np.uint64, np.uint64]
"""A first column and one past the last. Unsigned, they spare a check for negative indices."""

_VERGE, _WHITE, _YELLOW = (164.0, 158.0, 146.0), (232.0, 232.0, 226.0), (226.0, 184.0, 52.0)
_LAMP = (1.0, 0.96, 0.84)
_HORIZON_SLOPE = 1e-3
_SIZE_BITS = GROUND_PX.bit_length() - 1
# Rounding can take a layer just below zero, where it would borrow from the next.
_HEADROOM = 16
_START = sum(_HEADROOM << (LAYER_BITS * layer) for layer in range(5))
# Rows of the working memory. Those between are for the layers, under their own numbers.
_SHADE, _CLEAR, _BEAM, _NOISE = STAIN, 5, 6, 7
WORK_ROWS = 8


@borrowing
def locate_row(view: View, row: int, span: Span, depths: Singles, texels: Words) -> int:
    """Fill in each pixel's depth and place in the texture, and return the texture's level."""
    start, second = ray(view, 0.5, row + 0.5), ray(view, 1.5, row + 0.5)
    middle = view.height_m / max(-ray(view, view.width_px / 2, row + 0.5)[2], _HORIZON_SLOPE)
    # A pixel's footprint is its width on the ground, times its stretch to the power of 0.4.
    texels_wide, stretch = middle / view.focal_px / TEXEL_M, middle / view.height_m
    level = min(max(int(math.log2(texels_wide**5 * stretch**2) / 5 + 0.7), 0), GROUND_LEVELS - 1)
    size, per_m = GROUND_PX >> level, 1 / (TEXEL_M * (1 << level))
    mask, shift = U(size - 1), U(_SIZE_BITS - level)
    # Far from the origin float32 is too coarse, and below zero it would round the wrong way.
    x0 = F(_wrapped(view.x_m * per_m, size) + 64 * GROUND_PX)
    y0 = F(_wrapped(view.y_m * per_m, size) + 64 * GROUND_PX)
    x, y, z = F(start[0] * per_m), F(start[1] * per_m), F(-start[2])
    dx, dy = F((second[0] - start[0]) * per_m), F((second[1] - start[1]) * per_m)
    dz, height = F(start[2] - second[2]), F(view.height_m)
    for column in range(span[0], span[1]):
        u = F(np.int32(column))
        depth = height / larger(z + dz * u, F(_HORIZON_SLOPE))
        depths[column] = depth
        across = np.bitwise_and(U(np.int32(x0 + depth * (x + dx * u))), mask)
        along = np.bitwise_and(U(np.int32(y0 + depth * (y + dy * u))), mask)
        texels[column] = _tiled(across, along, shift)
    return level


@inlined
def _wrapped(x: float, size: int) -> float:
    return float(x - size * np.floor(x / size))


@inlined
def _tiled(across: Any, along: Any, size_bits: Any) -> Any:
    """Where a texel is kept. Operators would widen the numbers to 64 bits."""
    tile_row = np.left_shift(np.bitwise_and(across, U(0xFFFC)), size_bits)
    tile = np.left_shift(np.bitwise_and(along, U(0xFFFC)), U(2))
    within = np.add(np.left_shift(np.bitwise_and(across, U(3)), U(2)), np.bitwise_and(along, U(3)))
    return np.add(np.add(tile_row, tile), within)


@borrowing
def gather_row(texture: Words, span: Span, texels: Words, steps: Steps, covered: Words) -> None:
    """Swap texel places for texels, and sum the coverage steps, leaving them cleared.

    `covered[0]` gets the low half of each sum, and `covered[1]` the high half.
    """
    total, (first, stop) = _START, span
    for column in range(first, stop, np.uint64(2)):
        prefetch(texture, texels[column])
    for column in range(first):
        total += steps[column]
    for column in range(first, stop):
        total += steps[column]
        steps[column] = total
    for column in range(first, stop):
        covered[0, column], covered[1, column] = U(steps[column]), U(steps[column] >> 32)
    for column in range(len(steps)):
        steps[column] = 0
    for column in range(first, stop):
        texels[column] = texture[texels[column]]


@borrowing
def shade_row(
    view: View, look: Look, seed: int, span: Span, depths: Singles, texels: Words, covered: Words,
    work: Singles, out: Image,
) -> None:  # fmt: skip
    """`out` is the row's bytes, and `work` has `WORK_ROWS` rows to spare."""
    first, stop = span
    _find_surfaces(look, span, texels, covered, work)
    _find_air(look, span, depths, texels, covered, work)
    _find_lamp(view, look, span, depths, work)
    hiss = F(look.sensor_noise / 128)
    for column in range(first, stop):
        work[_NOISE, column] = _hiss(np.add(U(seed), U(column)))
    wetness, tone = F(look.wetness), F(look.asphalt)
    for column in range(first, stop):
        grain, blotch = byte(texels[column], 0) - F(0.5), byte(texels[column], 1) - F(0.5)
        grass = F(1) + F(0.8) * grain + F(0.45) * blotch
        stone = F(1) + F(0.35) * grain
        asphalt = tone * (stone + F(0.2) * blotch) * (F(1) - F(0.3) * wetness)
        verge, road = work[VERGE, column], work[ASPHALT, column]
        surface = (grass, stone, asphalt, verge, road, work[WHITE, column], work[YELLOW, column])
        haze, noise = F(1) - work[_CLEAR, column], hiss * work[_NOISE, column]
        light = (work[_BEAM, column], work[_SHADE, column], haze, noise)
        red, green = _channel(look, 0, surface, light), _channel(look, 1, surface, light)
        texels[column] = red | green << 8 | _channel(look, 2, surface, light) << 16
    for column in range(first, stop):
        colour, at = texels[column], np.uint64(3) * column
        out[at], out[at + np.uint64(1)] = np.uint8(colour), np.uint8(colour >> 8)
        out[at + np.uint64(2)] = np.uint8(colour >> 16)


@inlined
def _find_surfaces(look: Look, span: Span, texels: Words, covered: Words, work: Singles) -> None:
    first, stop = span
    wear = F(look.paint_wear)
    for column in range(first, stop):
        layers = covered[0, column], covered[1, column]
        work[ASPHALT, column], work[VERGE, column] = _layer(layers, ASPHALT), _layer(layers, VERGE)
    for column in range(first, stop):
        layers = covered[0, column], covered[1, column]
        left = F(1) - wear * byte(texels[column], 3)
        work[WHITE, column] = _layer(layers, WHITE) * left
        work[YELLOW, column] = _layer(layers, YELLOW) * left


@inlined
def _find_air(
    look: Look, span: Span, depths: Singles, texels: Words, covered: Words, work: Singles
) -> None:
    """The share of each pixel that is ground and not haze, and the same less shadows."""
    first, stop = span
    visibility, wetness = F(look.visibility_m), F(look.wetness)
    for column in range(first, stop):
        work[_CLEAR, column] = clearness(depths[column], visibility)
    for column in range(first, stop if wetness else first):
        depth, road = depths[column], work[ASPHALT, column]
        # Water lies in the hollows, and mirrors more of the sky the flatter it is seen.
        puddle = _unit(F(0.55) - F(1.8) * (byte(texels[column], 1) - F(0.5)))
        sheen = wetness * road * (F(0.35) + F(0.5) * puddle) * depth / (depth + F(11))
        work[_CLEAR, column] *= F(1) - sheen
    for column in range(first, stop):
        stain = smaller(_layer((covered[0, column], covered[1, column]), STAIN), F(DARKEST))
        work[_SHADE, column] = work[_CLEAR, column] * (F(1) - stain * byte(texels[column], 2))


@inlined
def _find_lamp(view: View, look: Look, span: Span, depths: Singles, work: Singles) -> None:
    first, stop = span
    wetness, headlights = F(look.wetness), F(look.headlights)
    per_px, centre = F(1 / view.focal_px), F(view.width_px / 2 - 0.5)
    for column in range(first, first if headlights else stop):
        work[_BEAM, column] = 0
    for column in range(first, stop if headlights else first):
        depth, paint = depths[column], work[WHITE, column] + work[YELLOW, column]
        # Road paint holds glass beads, which throw headlights back unless water covers them.
        beads = F(1) + paint * (F(1) - wetness) * depth * F(0.04)
        right_m = (F(np.int32(column)) - centre) * per_px * depth
        work[_BEAM, column] = headlights * beads * beam(depth, right_m)


@inlined
def _channel(look: Look, k: int, surface: Any, light: Any) -> Any:
    grass, stone, asphalt, verge, road, white, yellow = surface
    lamp, shade, haze, noise = light
    colour = F(look.grass[k]) * grass
    colour += (F(_VERGE[k]) * stone - colour) * verge
    colour += (asphalt - colour) * road
    colour += (F(_WHITE[k]) - colour) * white
    colour += (F(_YELLOW[k]) - colour) * yellow
    colour *= (F(look.daylight[k]) + F(_LAMP[k]) * lamp) * shade
    colour += F(look.haze[k]) * haze + noise
    return np.int32(clipped(colour, F(0), F(255)))


@inlined
def _hiss(place: Any) -> Any:
    # Operators would widen these to 64 bits.
    bits = np.multiply(place, U(0x9E3779B1))
    bits = np.multiply(U(bits ^ (bits >> U(15))), U(0x85EBCA77))
    return F(np.int32(bits >> U(24))) - F(127.5)


@inlined
def byte(texel: Any, index: int) -> Any:
    return F(np.int32((texel >> U(8 * index)) & U(255))) * F(1 / 255)


@inlined
def _layer(layers: Any, layer: int) -> Any:
    low, high = layers
    shift = LAYER_BITS * layer
    if shift + LAYER_BITS <= 32:
        bits = U(low >> U(shift))
    elif shift < 32:
        bits = U(U(low >> U(shift)) | U(high << U(32 - shift)))
    else:
        bits = U(high >> U(shift - 32))
    value = np.int32(bits & U((1 << LAYER_BITS) - 1))
    return _unit((F(value) - F(_HEADROOM)) * F(1 / FULL))


@inlined
def _unit(x: Any) -> Any:
    return clipped(x, F(0), F(1))
