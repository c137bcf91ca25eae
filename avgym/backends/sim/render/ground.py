"""Colouring a row of ground: surfaces, paint, shadow, headlights, wet sheen and fog.

The loops are kept apart, and in float32, so that the arithmetic ones vectorise.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.arithmetic import clipped, larger, smaller
from avgym.backends.sim.render.coverage import FULL, LAYER_BITS, Steps
from avgym.backends.sim.render.look import F, Look, beam, clearness
from avgym.backends.sim.render.scene import ASPHALT, DARKEST, STAIN, VERGE, WHITE, YELLOW
from avgym.backends.sim.render.textures import GROUND_LEVELS, GROUND_PX, TEXEL_M
from avgym.backends.sim.render.view import View, ray
from avgym.core.kernel import inlined, kernel
from avgym.core.types import Image, Singles

Words = NDArray[np.uint32]
U = np.uint32

_VERGE, _WHITE, _YELLOW = (164.0, 158.0, 146.0), (232.0, 232.0, 226.0), (226.0, 184.0, 52.0)
_LAMP = (1.0, 0.96, 0.84)
_HORIZON_SLOPE = 1e-3
# Rounding can take a layer just below zero, where it would borrow from the next.
_HEADROOM = 16
_START = sum(_HEADROOM << (LAYER_BITS * layer) for layer in range(5))


@kernel
def locate_row(view: View, row: int, depths: Singles, texels: Words) -> int:
    """Fill in each pixel's depth and place in the texture, and return the texture's level."""
    first, second = ray(view, 0.5, row + 0.5), ray(view, 1.5, row + 0.5)
    middle = view.height_m / max(-ray(view, view.width_px / 2, row + 0.5)[2], _HORIZON_SLOPE)
    footprint_m = middle / view.focal_px * (middle / view.height_m) ** 0.4
    level = min(max(int(math.log2(footprint_m / TEXEL_M) + 0.7), 0), GROUND_LEVELS - 1)
    size, per_m = GROUND_PX >> level, 1 / (TEXEL_M * (1 << level))
    mask, shift = U(size - 1), U(round(math.log2(size)))
    # Far from the origin float32 is too coarse, and below zero it would round the wrong way.
    x0, y0 = (
        F(view.x_m * per_m % size + 64 * GROUND_PX),
        F(view.y_m * per_m % size + 64 * GROUND_PX),
    )
    x, y, z = F(first[0] * per_m), F(first[1] * per_m), F(-first[2])
    dx, dy = F((second[0] - first[0]) * per_m), F((second[1] - first[1]) * per_m)
    dz, height = F(first[2] - second[2]), F(view.height_m)
    for column in range(len(depths)):
        u = F(np.int32(column))
        depth = height / larger(z + dz * u, F(_HORIZON_SLOPE))
        depths[column] = depth
        across = U(np.int32(x0 + depth * (x + dx * u))) & mask
        along = U(np.int32(y0 + depth * (y + dy * u))) & mask
        texels[column] = U(across << shift) | along
    return level


@kernel
def gather_row(texture: Words, texels: Words, steps: Steps, covered: Steps) -> None:
    """Swap texel places for texels, and sum the coverage steps, leaving them cleared."""
    total = _START
    for column in range(len(texels)):
        texels[column] = texture[texels[column]]
    for column in range(len(texels)):
        total += steps[column]
        steps[column] = 0
        covered[column] = total
    steps[len(texels)] = 0


@kernel
def shade_row(
    view: View, look: Look, seed: int, depths: Singles, texels: Words, covered: Steps, out: Image
) -> None:
    """`out` is the row's bytes."""
    visibility, wetness, headlights = F(look.visibility_m), F(look.wetness), F(look.headlights)
    wear, tone, hiss = F(look.paint_wear), F(look.asphalt), F(look.sensor_noise / 128)
    per_px, centre = F(1 / view.focal_px), F(view.width_px / 2 - 0.5)
    for column in range(len(depths)):
        depth, texel, layers = depths[column], texels[column], covered[column]
        grain, blotch = byte(texel, 0) - F(0.5), byte(texel, 1) - F(0.5)
        road, verge = _layer(layers, ASPHALT), _layer(layers, VERGE)
        left = F(1) - wear * byte(texel, 3)
        white, yellow = _layer(layers, WHITE) * left, _layer(layers, YELLOW) * left

        grass = F(1) + F(0.8) * grain + F(0.45) * blotch
        stone = F(1) + F(0.35) * grain
        asphalt = tone * (stone + F(0.2) * blotch) * (F(1) - F(0.3) * wetness)
        # Water lies in the hollows, and mirrors more of the sky the flatter it is seen.
        puddle = _unit(F(0.55) - F(1.8) * blotch)
        sheen = wetness * road * (F(0.35) + F(0.5) * puddle) * depth / (depth + F(11))
        clear = clearness(depth, visibility) * (F(1) - sheen)
        shade = clear * (F(1) - smaller(_layer(layers, STAIN), F(DARKEST)) * byte(texel, 2))
        # Road paint holds glass beads, which throw headlights back unless water covers them.
        beads = F(1) + (white + yellow) * (F(1) - wetness) * depth * F(0.04)
        lamp = headlights * beads * beam(depth, (F(np.int32(column)) - centre) * per_px * depth)
        noise = hiss * _hiss(U(U(seed) + U(column)))

        surface = (grass, stone, asphalt, verge, road, white, yellow)
        light = (lamp, shade, F(1) - clear, noise)
        out[3 * column] = _channel(look, 0, surface, light)
        out[3 * column + 1] = _channel(look, 1, surface, light)
        out[3 * column + 2] = _channel(look, 2, surface, light)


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
    return np.uint8(np.int32(clipped(colour, F(0), F(255))))


@inlined
def _hiss(place: Any) -> Any:
    bits = U(place * U(0x9E3779B1))
    bits = U(U(bits ^ (bits >> U(15))) * U(0x85EBCA77))
    return F(np.int32(bits >> U(24))) - F(127.5)


@inlined
def byte(texel: Any, index: int) -> Any:
    return F(np.int32((texel >> U(8 * index)) & U(255))) * F(1 / 255)


@inlined
def _layer(layers: Any, layer: int) -> Any:
    value = np.int32((layers >> (LAYER_BITS * layer)) & ((1 << LAYER_BITS) - 1))
    return _unit((F(value) - F(_HEADROOM)) * F(1 / FULL))


@inlined
def _unit(x: Any) -> Any:
    return clipped(x, F(0), F(1))
