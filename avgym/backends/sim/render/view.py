"""The camera's pose in the world. Here a pixel spans from one whole number to the next."""

import math
from typing import NamedTuple

from avgym._jit.kernel import kernel

Vector = tuple[float, float, float]
FARTHEST_M = 220.0


class View(NamedTuple):
    x_m: float
    y_m: float
    height_m: float
    yaw_rad: float
    ahead: Vector
    right: Vector
    down: Vector
    focal_px: float
    width_px: int
    height_px: int


@kernel
def view_from(
    position_m: Vector, angles_rad: Vector, focal_px: float, width_px: int, height_px: int
) -> View:
    """The angles are yaw, pitch and roll, as in `Camera`."""
    yaw, pitch, roll = angles_rad
    cy, sy, cp, sp = math.cos(yaw), math.sin(yaw), math.cos(pitch), math.sin(pitch)
    cr, sr = math.cos(roll), math.sin(roll)
    right = (sr * sp * cy - cr * sy, sr * sp * sy + cr * cy, -sr * cp)
    down = (cr * sp * cy + sr * sy, cr * sp * sy - sr * cy, -cr * cp)
    x, y, height = position_m
    return View(
        x, y, height, yaw, (cp * cy, cp * sy, sp), right, down, focal_px, width_px, height_px
    )


@kernel
def to_camera(view: View, x_m: float, y_m: float, z_m: float) -> Vector:
    """`(u, v, 1)` times the point's depth."""
    x, y, z = x_m - view.x_m, y_m - view.y_m, z_m - view.height_m
    depth = x * view.ahead[0] + y * view.ahead[1] + z * view.ahead[2]
    right = x * view.right[0] + y * view.right[1] + z * view.right[2]
    down = x * view.down[0] + y * view.down[1] + z * view.down[2]
    return (
        view.focal_px * right + depth * view.width_px / 2,
        view.focal_px * down + depth * view.height_px / 2,
        depth,
    )


@kernel
def ray(view: View, u: float, v: float) -> Vector:
    """The world direction through a pixel, one metre deep."""
    right = (u - view.width_px / 2) / view.focal_px
    down = (v - view.height_px / 2) / view.focal_px
    return (
        view.ahead[0] + right * view.right[0] + down * view.down[0],
        view.ahead[1] + right * view.right[1] + down * view.down[1],
        view.ahead[2] + right * view.right[2] + down * view.down[2],
    )


@kernel
def cut_at(inside: Vector, outside: Vector, depth_m: float) -> Vector:
    """Where the line between two `to_camera` points has that depth."""
    share = (inside[2] - depth_m) / (inside[2] - outside[2])
    return (
        inside[0] + (outside[0] - inside[0]) * share,
        inside[1] + (outside[1] - inside[1]) * share,
        depth_m,
    )


@kernel
def reach_m(view: View, top_row: int) -> float:
    """The depth beyond which nothing can show in `top_row` or below it."""
    drop = -max(ray(view, 0.0, top_row + 0.0)[2], ray(view, view.width_px + 0.0, top_row + 0.0)[2])
    return min(FARTHEST_M, view.height_m / max(drop, 1e-9))
