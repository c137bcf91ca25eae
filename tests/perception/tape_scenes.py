"""Tape on a floor, drawn from geometry alone and without the simulator."""

import math
from functools import cache

import numpy as np

from avgym.core.camera import Camera

CAMERA = Camera(fov_deg=90, height_m=0.12, pitch_deg=-16)
SIZE = (320, 240)
WIDTH_M = 0.33
WOOD, BLUE = (190, 140, 80), (30, 105, 205)
LEFT, RIGHT = -0.5, 0.5


@cache
def ground(size):
    columns, rows = np.arange(size[0]), np.arange(size[1])[:, None]
    return np.moveaxis(CAMERA.to_ground(size, columns, rows), -1, 0)


def right_of_centre(ahead_m, right_m, offset_m=0.0, heading_deg=0.0, radius_m=1e4):
    """How far a point is from the lane's centre, a circle that bends right if `radius_m` > 0."""
    heading, out_m = math.radians(heading_deg), offset_m + radius_m
    middle = -out_m * math.sin(heading), out_m * math.cos(heading)
    return radius_m - math.copysign(1, radius_m) * np.hypot(
        ahead_m - middle[0], right_m - middle[1]
    )


def floor(lines=(LEFT, RIGHT), tape=BLUE, boards=WOOD, size=SIZE, **lane):
    across_m = right_of_centre(*ground(size), **lane)
    frame = np.full((*size[::-1], 3), boards, np.uint8)
    for side in lines:
        frame[np.abs(across_m - side * WIDTH_M) < 0.015] = tape
    return frame


def true_angle_deg(**lane):
    """From the middle of the bottom edge to where the lane's centre crosses the middle row."""
    width, height = SIZE
    column = np.abs(right_of_centre(*ground(SIZE)[:, height // 2], **lane)).argmin()
    return math.degrees(math.atan2(column - (width - 1) / 2, height / 2))
