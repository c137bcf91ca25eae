"""What is above the ground: the skyline, clouds and falling rain."""

import math

import numpy as np

from avgym.backends.sim.noise import chance
from avgym.backends.sim.render.coverage import Rows
from avgym.backends.sim.render.look import Look, clearness
from avgym.backends.sim.render.textures import SKY_PX, SKY_TOP_SLOPE
from avgym.backends.sim.render.view import View, ray
from avgym.core.kernel import kernel
from avgym.core.types import Floats, Image

_HILLS, _HILLS_M = (70.0, 100.0, 110.0), 650.0
_WOODS, _WOODS_M = (44.0, 76.0, 44.0), 300.0
_STREAKS = 110


@kernel
def sky_row(view: View, look: Look, sky: Image, bearings: Floats, row: int, frame: Image) -> None:
    """Paint the row's pixels that are above the horizon. `bearings[column]` is from straight on."""
    rise = ray(view, 0.5, row + 0.5)[2]
    rise_per_px = ray(view, 1.5, row + 0.5)[2] - rise
    if max(rise, rise + rise_per_px * view.width_px) <= 0:
        return
    hills, woods = clearness(_HILLS_M, look.visibility_m), clearness(_WOODS_M, look.visibility_m)
    turned = view.yaw_rad % math.tau + math.tau
    for column in range(view.width_px):
        bearing = bearings[column]
        slope = (rise + rise_per_px * column) * (1 - 0.47 * bearing * bearing)
        if slope <= 0:
            continue
        up = np.uint64(min(int(slope * (SKY_PX[1] / SKY_TOP_SLOPE)), SKY_PX[1] - 1))
        round_ = np.uint64(int((turned + bearing) * (SKY_PX[0] / math.tau)) & (SKY_PX[0] - 1))
        blue = slope / (slope + 0.17)
        cloud, hill = sky[up, round_, 0] * (1 / 255), sky[up, round_, 1] * (1 / 255)
        wood = sky[up, round_, 2] * (1 / 255)
        for k in range(3):
            haze = look.haze[k]
            colour = haze + (look.zenith[k] - haze) * blue
            colour += (look.cloud[k] - colour) * cloud
            colour += (haze + (_HILLS[k] * look.daylight[k] - haze) * hills - colour) * hill
            colour += (haze + (_WOODS[k] * look.daylight[k] - haze) * woods - colour) * wood
            frame[row, column, k] = np.uint8(colour)


@kernel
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
