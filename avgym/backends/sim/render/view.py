"""The camera's pose in the world. Here a pixel spans from one whole number to the next."""

import math
from typing import Any, NamedTuple

from avgym._jit.kernel import inlined, kernel
from avgym.backends.sim.render.terrain import Terrain, distance_at, flat, rise_m

Vector = tuple[float, float, float]
FARTHEST_M = 220.0
HORIZON_SLOPE = 1e-3
"""Rays are taken to drop at least this much below the horizon."""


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
    level: tuple[float, float]
    """The direction ahead, along the ground."""
    terrain: Terrain


@kernel
def view_from(
    position_m: Vector, angles_rad: Vector, focal_px: float, width_px: int, height_px: int
) -> View:
    """The angles are yaw, pitch and roll, as in `Camera`. The ground is flat."""
    yaw, pitch, roll = angles_rad
    cy, sy, cp, sp = math.cos(yaw), math.sin(yaw), math.cos(pitch), math.sin(pitch)
    cr, sr = math.cos(roll), math.sin(roll)
    right = (sr * sp * cy - cr * sy, sr * sp * sy + cr * cy, -sr * cp)
    down = (cr * sp * cy + sr * sy, cr * sp * sy - sr * cy, -cr * cp)
    x, y, height = position_m
    ahead, level = (cp * cy, cp * sy, sp), (cy, sy)
    return View(x, y, height, yaw, ahead, right, down, focal_px, width_px, height_px, level, flat())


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


@inlined
def ahead_of(view: View, x_m: Any, y_m: Any) -> Any:
    return (x_m - view.x_m) * view.level[0] + (y_m - view.y_m) * view.level[1]


@kernel
def ground_at(view: View, x_m: float, y_m: float) -> float:
    """Its height there."""
    return 0.0 if view.terrain.is_flat else float(rise_m(view.terrain, ahead_of(view, x_m, y_m)))


@inlined
def above_horizon(view: View, direction: Vector) -> float:
    """How far a ray climbs over the plane through the camera and the horizon."""
    run = direction[0] * view.level[0] + direction[1] * view.level[1]
    return direction[2] - view.terrain.horizon_slope * run


@kernel
def height_over(view: View, direction: Vector) -> float:
    """Over this many times its drop below the horizon, a ray meets the ground at its depth."""
    if view.terrain.is_flat:
        return view.height_m
    run = max(direction[0] * view.level[0] + direction[1] * view.level[1], 1e-3)
    depth_m = distance_at(view.terrain, view.height_m, direction[2] / run) / run
    return depth_m * max(-above_horizon(view, direction), HORIZON_SLOPE)


@kernel
def horizon_row(view: View, u: float) -> float:
    top = above_horizon(view, ray(view, u, 0.0))
    return top / max(top - above_horizon(view, ray(view, u, 1.0)), 1e-9)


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
    farthest_m = 0.0
    for u in (0.0, float(view.width_px)):
        direction = ray(view, u, float(top_row))
        drop = max(-above_horizon(view, direction), 1e-9)
        farthest_m = max(farthest_m, height_over(view, direction) / drop)
    return min(FARTHEST_M, farthest_m)
