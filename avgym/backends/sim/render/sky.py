"""What is above the ground: the skyline, clouds and falling rain."""

import math
from typing import Any

import numpy as np

from avgym.backends.sim.noise import chance
from avgym.backends.sim.render.arithmetic import clipped
from avgym.backends.sim.render.borrowing import borrowing
from avgym.backends.sim.render.coverage import Rows
from avgym.backends.sim.render.ground import U, Words, byte
from avgym.backends.sim.render.look import F, Look, clearness
from avgym.backends.sim.render.textures import SKY_PX, SKY_TOP_SLOPE
from avgym.backends.sim.render.view import View, ray
from avgym.core.kernel import kernel
from avgym.core.types import Image, Singles

_HILLS, _HILLS_M = (70.0, 100.0, 110.0), 650.0
_WOODS, _WOODS_M = (44.0, 76.0, 44.0), 300.0
_STREAKS = 110


@borrowing
def sky_row(
    view: View, look: Look, sky: Words, bearings: Singles, row: int, slopes: Singles, texels: Words,
    out: Image,
) -> None:  # fmt: skip
    """Paint the row's pixels that are above the horizon. `bearings[column]` is from straight on."""
    first = ray(view, 0.5, row + 0.5)[2]
    rise, per_px = F(first), F(ray(view, 1.5, row + 0.5)[2] - first)
    turned = F(view.yaw_rad % math.tau + math.tau)
    for column in range(len(slopes)):
        bearing = bearings[column]
        slope = (rise + per_px * F(np.int32(column))) * (F(1) - F(0.47) * bearing * bearing)
        up = np.int32(clipped(slope * F(SKY_PX[1] / SKY_TOP_SLOPE), F(0), F(SKY_PX[1] - 1)))
        round_ = U(np.int32((turned + bearing) * F(SKY_PX[0] / math.tau))) & U(SKY_PX[0] - 1)
        slopes[column], texels[column] = slope, U(U(up) * U(SKY_PX[0])) | round_
    for column in range(len(texels)):
        texels[column] = sky[texels[column]]
    hills, woods = clearness(_HILLS_M, look.visibility_m), clearness(_WOODS_M, look.visibility_m)
    red = _palette(look, 0, hills, woods)
    green, blue = _palette(look, 1, hills, woods), _palette(look, 2, hills, woods)
    for column in range(len(slopes)):
        slope, texel = slopes[column], texels[column]
        shares = (slope / (slope + F(0.17)), byte(texel, 0), byte(texel, 1), byte(texel, 2))
        out[3 * column] = _mix(red, shares) if slope > 0 else out[3 * column]
        out[3 * column + 1] = _mix(green, shares) if slope > 0 else out[3 * column + 1]
        out[3 * column + 2] = _mix(blue, shares) if slope > 0 else out[3 * column + 2]


@kernel
def _palette(look: Look, k: int, hills: float, woods: float) -> Any:
    """One channel of the haze, the zenith, cloud, hills and woods."""
    haze, light = look.haze[k], look.daylight[k]
    hill, wood = (
        haze + (_HILLS[k] * light - haze) * hills,
        haze + (_WOODS[k] * light - haze) * woods,
    )
    return F(haze), F(look.zenith[k]), F(look.cloud[k]), F(hill), F(wood)


@kernel
def _mix(palette: Any, shares: Any) -> Any:
    colour = palette[0] + (palette[1] - palette[0]) * shares[0]
    colour += (palette[2] - colour) * shares[1]
    colour += (palette[3] - colour) * shares[2]
    return np.uint8(np.int32(colour + (palette[4] - colour) * shares[3]))


@borrowing
def rain(look: Look, seed: int, rows: Rows, frame: Image) -> None:
    height, width = frame.shape[0], frame.shape[1]
    glint = 110 + 0.6 * look.haze[1]
    for streak in range(int(_STREAKS * look.rain)):
        x, top = chance(seed, 3 * streak), chance(seed, 3 * streak + 1) * height
        nearness = chance(seed, 3 * streak + 2)
        bottom = min(top + height * (0.04 + 0.1 * nearness), height)
        row = rows[int(top)]
        while row < bottom:
            # Drops fan out from the middle as the vehicle runs into them.
            column = int(x * width + (row - top) * (0.7 * x - 0.27))
            if 0 <= column < width:
                for k in range(3):
                    old = frame[row, column, k]
                    frame[row, column, k] = np.uint8(old + (glint - old) * (0.08 + 0.2 * nearness))
            row = rows[row + 1]
