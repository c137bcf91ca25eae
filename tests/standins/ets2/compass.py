"""The game's world axes: X is east, Y up and Z south, and headings go anticlockwise from north."""

import math

ORIGIN_X_M, GROUND_Y_M, ORIGIN_Z_M = -31_200.0, 48.5, 5_900.0
# The road sets off nearly north, so that its heading keeps wrapping from 1 turn to 0.
BEARING_RAD = 0.2
_SIN, _COS = math.sin(BEARING_RAD), math.cos(BEARING_RAD)


def to_game(x_m, y_m, heading_rad):
    """A pose in the simulator as X, Z and turns."""
    east, north = x_m * _SIN + y_m * _COS, x_m * _COS - y_m * _SIN
    return ORIGIN_X_M + east, ORIGIN_Z_M - north, -(heading_rad + BEARING_RAD) / math.tau % 1


def from_game(x_m, z_m, turns):
    east, north = x_m - ORIGIN_X_M, ORIGIN_Z_M - z_m
    return east * _SIN + north * _COS, east * _COS - north * _SIN, -turns * math.tau - BEARING_RAD
