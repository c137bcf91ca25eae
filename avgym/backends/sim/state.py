"""The state of one episode, with the kernels that advance it and render it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Records
from avgym.backends.backend import Controls, Truth
from avgym.backends.sim.course import grade_ahead, locate, locate_pose, past
from avgym.backends.sim.render.frame import Canvas, draw
from avgym.backends.sim.render.lighting import Lighting
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.render.terrain import KNOTS_M, terrain_of
from avgym.backends.sim.render.view import FARTHEST_M, View, view_from
from avgym.backends.sim.vehicle import Chassis, Handling, drive, trailer_axle


class Mount(NamedTuple):
    """Where the camera really is."""

    ahead_m: float
    right_m: float
    height_m: float
    yaw_rad: float
    pitch_rad: float
    roll_rad: float
    focal_px: float


class SimState(NamedTuple):
    car: Records
    chassis: Chassis
    handling: Handling
    course: Records
    station: NDArray[np.int64]
    """The station that the car passed last, in an array of one."""
    scene: Scene
    lighting: Lighting
    mount: Mount
    noise_seed: int


@kernel
def advance(world: SimState, controls: Controls, duration_s: float) -> tuple[float, bool, Truth]:
    """Drive on, and return the speed, whether the car has hit anything, and the truth."""
    car = world.car[0]
    if duration_s > 0:
        drive(car, world.chassis, world.handling, controls, duration_s)
    world.station[0], truth = locate(world.course, car, world.station[0])
    here, chassis = world.course[world.station[0]], world.chassis
    car.grade, car.bank = here.grade, here.bank
    reach = (chassis.width_m + chassis.length_m * abs(math.sin(truth.heading_rad))) / 2
    hit = min(here.left_rail_m - truth.offset_m, here.right_rail_m + truth.offset_m) < reach
    if chassis.trailer_m:
        truth, trailer_hit = _with_trailer(world, truth)
        hit |= trailer_hit
    return car.speed_mps, hit, truth


@inlined
def _with_trailer(world: SimState, truth: Truth) -> tuple[Truth, bool]:
    """The offset becomes the trailer's, if its axle is the farther from the lane's centre."""
    x_m, y_m = trailer_axle(world.car[0], world.chassis)
    station, trailer = locate_pose(world.course, x_m, y_m, 0.0, world.station[0])
    if trailer.progress_m < 0:
        return truth, False
    there, offset_m = world.course[station], trailer.offset_m
    room_m = min(there.left_rail_m - offset_m, there.right_rail_m + offset_m)
    worse_m = offset_m if abs(offset_m) > abs(truth.offset_m) else truth.offset_m
    return Truth(worse_m, *truth[1:]), room_m < world.chassis.width_m / 2


@kernel
def camera_view(world: SimState, width_px: int, height_px: int) -> View:
    car, mount = world.car[0], world.mount
    cos, sin = math.cos(car.heading_rad), math.sin(car.heading_rad)
    x = car.x_m + mount.ahead_m * cos - mount.right_m * sin
    y = car.y_m + mount.ahead_m * sin + mount.right_m * cos
    yaw, pitch = car.heading_rad + mount.yaw_rad, car.pitch_rad + mount.pitch_rad
    angles = (yaw, pitch, car.roll_rad + mount.roll_rad)
    view = view_from((x, y, mount.height_m), angles, mount.focal_px, width_px, height_px)
    course, near = world.course, world.station[0]
    from_m = past(course[near], car.x_m, car.y_m) + mount.ahead_m
    grades = (
        grade_ahead(course, near, from_m + KNOTS_M[0]),
        grade_ahead(course, near, from_m + KNOTS_M[1]),
        grade_ahead(course, near, from_m + KNOTS_M[2]),
        grade_ahead(course, near, from_m + KNOTS_M[3]),
    )
    return View(*view[:-1], terrain_of(grades, mount.height_m, FARTHEST_M))


@kernel
def render_frame(world: SimState, canvas: Canvas) -> None:
    view = camera_view(world, canvas.frame.shape[1], canvas.frame.shape[0])
    seed = (world.noise_seed + world.car[0].ticks * 1_000_003) & 0x7FFFFFFF
    draw(world.scene, view, world.lighting, seed, canvas)
