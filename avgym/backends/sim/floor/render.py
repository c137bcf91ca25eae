"""What a camera sees of a room: one ray for each pixel asked for."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import inlined, kernel
from avgym.core.types import Floats, Image, Singles

DARK, PALE, TAPE, WALL = range(4)
SKIRTING_M, BAY_M = 0.08, 0.7
_GLARE_SHARPNESS = 260.0
_TAPE_GLOSS = 0.35
_FADED = 0.75
"""Worn tape goes this far toward the floor's pale colour."""

Rgb = tuple[float, float, float]


class Room(NamedTuple):
    """A square room about the origin. `tape`, `light` and `fading` each span its floor."""

    half_m: float
    pattern: Image
    pattern_texel_m: float
    tape: Image
    light: Singles
    fading: Singles
    colours: Floats
    """`[DARK | PALE | TAPE | WALL, RGB]`, under this room's light."""
    lamps: Floats
    """The direction of each lamp or window that a glossy floor mirrors."""
    gloss: float
    noise: float
    seed: int


class CameraPose(NamedTuple):
    x_m: float
    y_m: float
    height_m: float
    yaw_rad: float
    pitch_rad: float
    roll_rad: float
    focal_px: float
    moment: int
    """It chooses the sensor's noise."""


@kernel
def render_room(
    room: Room, camera: CameraPose, rows: NDArray[np.intp], columns: NDArray[np.intp], frame: Image
) -> None:
    cp, sp = math.cos(camera.pitch_rad), math.sin(camera.pitch_rad)
    cy, sy = math.cos(camera.yaw_rad), math.sin(camera.yaw_rad)
    cr, sr = math.cos(camera.roll_rad), math.sin(camera.roll_rad)
    pattern, tape, light, fading = room.pattern, room.tape, room.light, room.fading
    colours, lamps, half_m = room.colours, room.lamps, room.half_m
    dark, pale = _colour(colours, DARK), _colour(colours, PALE)
    fresh, wall = _colour(colours, TAPE), _colour(colours, WALL)
    per_tape, per_light = len(tape) / (2 * half_m), len(light) / (2 * half_m)
    per_pattern, last = 1 / room.pattern_texel_m, len(pattern) - 1
    for row in rows:
        v = (row - (frame.shape[0] - 1) / 2) / camera.focal_px
        for column in columns:
            u = (column - (frame.shape[1] - 1) / 2) / camera.focal_px
            right, down = cr * u - sr * v, sr * u + cr * v
            ahead, drop = cp + sp * down, cp * down - sp
            dx, dy = ahead * cy - right * sy, ahead * sy + right * cy
            depth_m = camera.height_m / max(drop, 1e-6)
            x, y = camera.x_m + half_m + depth_m * dx, camera.y_m + half_m + depth_m * dy
            glare = 0.0
            if 0 <= x < 2 * half_m and 0 <= y < 2 * half_m:
                # Where a pixel covers many texels, their mean keeps it from sparkling.
                detail = 1 / (1 + 0.15 * depth_m / drop / camera.focal_px * per_pattern)
                shade = _wrapped(pattern, last, x * per_pattern, y * per_pattern) / 255
                shade = 0.6 + (shade - 0.6) * detail
                colour, gloss = _mixed(dark, pale, shade), room.gloss * (0.4 + shade)
                cover = _between(tape, x * per_tape, y * per_tape) / 100 - 0.8
                if cover > 0:
                    worn = _between(fading, x * per_light, y * per_light) * _FADED
                    cover = min(cover, 1.0)
                    colour = _mixed(colour, _mixed(fresh, pale, worn), cover)
                    gloss *= 1 - (1 - _TAPE_GLOSS) * cover
                lit = _between(light, x * per_light, y * per_light)
                if gloss > 0:
                    unit = 1 / math.sqrt(1 + u * u + v * v)
                    for lamp in range(len(lamps)):
                        facing = lamps[lamp, 0] * dx + lamps[lamp, 1] * dy + lamps[lamp, 2] * drop
                        glare += 300 * gloss / (1 + _GLARE_SHARPNESS * (1 - facing * unit)) ** 2
            else:
                colour = _wall(camera, half_m, room.seed, wall, dx, dy, drop)
                lit = 0.3 + 0.6 * light[len(light) // 2, len(light) // 2]
            grain = _hashed(room.seed + (camera.moment << 24) + (row << 12) + column)
            for channel in range(3):
                noise = ((grain >> (8 * channel) & 255) + (grain >> 24 & 255)) / 255 - 1
                level = colour[channel] * lit + glare + 1.5 * room.noise * noise
                frame[row, column, channel] = int(min(max(level, 0.0), 255.0))


@inlined
def _wall(
    camera: CameraPose, half_m: float, seed: int, wall: Rgb, dx: float, dy: float, drop: float
) -> Rgb:
    """Plaster over a skirting board, with a piece of furniture in some of its bays."""
    to_x = (half_m - camera.x_m * math.copysign(1.0, dx)) / max(abs(dx), 1e-6)
    to_y = (half_m - camera.y_m * math.copysign(1.0, dy)) / max(abs(dy), 1e-6)
    depth_m = min(to_x, to_y)
    x, y, up_m = (
        camera.x_m + depth_m * dx,
        camera.y_m + depth_m * dy,
        camera.height_m - depth_m * drop,
    )
    along = ((y + 9 * x if to_x < to_y else x + 19 * y) + 100 * half_m) / BAY_M
    bay, across = _hashed(seed + int(along)), abs(along % 1 - 0.5)
    top_m = 0.35 + (bay >> 2 & 7) / 6
    if bay & 1 and across < 0.45 and up_m < top_m and (up_m > 0.1 or across > 0.38):
        cloth = (40.0 + (bay >> 8 & 127), 30.0 + (bay >> 16 & 63), 25.0 + (bay >> 24 & 63))
        return _mixed(cloth, (0.0, 0.0, 0.0), 0.45 if up_m % 0.3 < 0.015 else 0.0)
    shadow = 0.0 if up_m < SKIRTING_M else 0.45 if up_m < SKIRTING_M + 0.01 else 0.12
    return _mixed(wall, (0.0, 0.0, 0.0), shadow + 0.08 * (to_x < to_y))


@inlined
def _colour(colours: Floats, which: int) -> Rgb:
    return colours[which, 0], colours[which, 1], colours[which, 2]


@inlined
def _mixed(one: Rgb, other: Rgb, share: float) -> Rgb:
    return (
        one[0] + (other[0] - one[0]) * share,
        one[1] + (other[1] - one[1]) * share,
        one[2] + (other[2] - one[2]) * share,
    )


@inlined
def _between(grid: Image | Singles, x: float, y: float) -> float:
    most = len(grid) - 1.001
    return _wrapped(grid, -1, min(x, most), min(y, most))


@inlined
def _wrapped(grid: Image | Singles, mask: int, x: float, y: float) -> float:
    """Bilinear. `mask` is one less than the size of a grid that repeats, or -1."""
    column, row = int(x), int(y)
    across, down = x - column, y - row
    # Unsigned, so that numba does not test for indices that count from the end.
    c0, c1 = np.uint32(column & mask), np.uint32(column + 1 & mask)
    r0, r1 = np.uint32(row & mask), np.uint32(row + 1 & mask)
    upper = grid[r0, c0] * (1 - across) + grid[r0, c1] * across
    lower = grid[r1, c0] * (1 - across) + grid[r1, c1] * across
    return float(upper + (lower - upper) * down)


@inlined
def _hashed(number: int) -> int:
    number = (number ^ number >> 24) * 0x2545F491 & 0x7FFFFFFF
    number = (number ^ number >> 15) * 0x5BD1E995
    return (number ^ number >> 29) & 0xFFFFFFFF
