"""The actors' billboards and shadows, written into the scene before each frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym._jit.records import Record, Records
from avgym.backends.sim.render.lighting import Colour, Lighting
from avgym.backends.sim.render.scene import DARKEST, STAIN
from avgym.backends.sim.render.sprites.traffic import (
    BOX_BACK,
    BOX_FRONT,
    BOX_SIDE,
    CABIN_END,
    CABIN_SIDE,
    CAR_END,
    CAR_SIDE,
    HALO,
    HOUSING,
    LAMP,
    WALKER,
    WALKER_STRIDING,
)
from avgym.backends.sim.render.view import FARTHEST_M
from avgym.backends.sim.traffic.actors import ONCOMING, PARKED, Traffic, colour_of, pose_at

Pose = tuple[float, float, float]
Spot = tuple[float, float]
"""Ahead of a pose, and to its right."""

MOST_BILLBOARDS, MOST_SHADOWS = 512, 64
OUT_OF_SIGHT_M = 1e7
SIGN_M = 0.9
_PLAIN = (1.0, 1.0, 1.0)
_SIGNALS = ((0.15, 1.0, 0.6), (1.0, 0.76, 0.1), (1.0, 0.16, 0.12))
_TAIL, _HEAD = (1.0, 0.12, 0.08), (1.0, 0.97, 0.86)
_BILLBOARDS_PER_VEHICLE = 12


class ActorBuffers(NamedTuple):
    """The scene's spare billboards and patches, and how many of each are in use."""

    billboards: Records
    shadows: Records
    used: NDArray[np.int64]


@kernel
def place_actors(
    buffers: ActorBuffers, traffic: Traffic, course: Records, lighting: Lighting, along_m: float,
    eye: Spot,
) -> None:  # fmt: skip
    buffers.used[0] = buffers.used[1] = 0
    for light in traffic.lights:
        if light.head_m - along_m > -10 and light.along_m - along_m < FARTHEST_M:
            colour = colour_of(light, traffic.clock_s[0])[0]
            place_light(
                buffers, pose_at(course, light.head_m, 0.0), light.height_m, colour, lighting
            )
    for sign in traffic.signs:
        away_m = sign.along_m - along_m
        if 0 < away_m < FARTHEST_M:
            pose = pose_at(course, sign.along_m, sign.right_m)
            place_sign(buffers, pose, sign.height_m, sign.sprite, lighting.headlights, away_m)
    for walker in traffic.walkers:
        if -5 < walker.along_m - along_m < FARTHEST_M:
            pose = pose_at(course, walker.along_m, walker.right_m)
            place_walker(buffers, pose, walker.right_m, _tint(walker))
    for vehicle in traffic.vehicles:
        room = (
            buffers.used[0] + _BILLBOARDS_PER_VEHICLE <= len(buffers.billboards)
            and buffers.used[1] < MOST_SHADOWS
        )
        if (
            room
            and -10 < vehicle.along_m - along_m < FARTHEST_M
            and not math.isnan(vehicle.right_m)
        ):
            x, y, heading = pose_at(course, vehicle.along_m, vehicle.right_m)
            heading += math.pi if vehicle.lane == ONCOMING else 0.0
            place_vehicle(buffers, vehicle, (x, y, heading), lighting, eye)
    hide_unused(buffers)


@kernel
def hide_unused(buffers: ActorBuffers) -> None:
    for spare in range(buffers.used[0], len(buffers.billboards)):
        buffers.billboards[spare].x_m[:] = OUT_OF_SIGHT_M
    for spare in range(buffers.used[1], len(buffers.shadows)):
        buffers.shadows[spare].strength = 0


@kernel
def place_sign(
    buffers: ActorBuffers, pose: Pose, up_m: float, sprite: int, headlights: float, away_m: float
) -> None:
    shine = 0.85 * headlights / (1 + (away_m / 45) ** 2)
    _disc(buffers, pose, (0.0, 0.0), up_m, (SIGN_M, SIGN_M), sprite, _PLAIN, shine)


@kernel
def place_walker(buffers: ActorBuffers, pose: Pose, walked_m: float, tint: Colour) -> None:
    sprite = WALKER_STRIDING if int(abs(walked_m) / 0.35) % 2 else WALKER
    _disc(buffers, pose, (0.0, 0.0), 0.87, (0.75, 1.74), sprite, tint, 0.0)


@kernel
def place_light(
    buffers: ActorBuffers, pose: Pose, height_m: float, colour: int, lighting: Lighting
) -> None:
    _disc(buffers, pose, (0.0, 0.0), height_m, (0.6, 1.4), HOUSING, _PLAIN, 0.0)
    up_m, halo_m = height_m + 0.406 * (colour - 1), 0.5 + 0.6 * lighting.headlights
    _disc(buffers, pose, (-0.05, 0.0), up_m, (halo_m, halo_m), HALO, _SIGNALS[colour], 1.0)
    _disc(buffers, pose, (-0.1, 0.0), up_m, (0.31, 0.31), LAMP, _SIGNALS[colour], 1.0)


@kernel
def place_vehicle(
    buffers: ActorBuffers, vehicle: Record, pose: Pose, lighting: Lighting, eye: Spot
) -> None:
    """The end and the side that face the camera."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    from_front = (eye[0] - pose[0]) * cos + (eye[1] - pose[1]) * sin > 0
    long, wide, tint = vehicle.length_m / 2, vehicle.width_m / 2, _tint(vehicle)
    side = math.copysign(wide, (eye[1] - pose[1]) * cos - (eye[0] - pose[0]) * sin)
    end, top = long if from_front else -long, vehicle.height_m
    if top < 2:
        cabin = 0.45 * long if from_front else 0.15 - long
        _wall(buffers, pose, (cabin, -wide), (cabin, wide), (0.5, top), CABIN_END, tint, 0.0)
        inset = 0.76 * side
        _wall(
            buffers,
            pose,
            (0.15 - long, inset),
            (0.45 * long, inset),
            (0.5, top),
            CABIN_SIDE,
            tint,
            0.0,
        )
        top, sprites = 0.95, (CAR_END, CAR_SIDE)
    else:
        sprites = (BOX_FRONT if from_front else BOX_BACK, BOX_SIDE)
    _wall(buffers, pose, (end, -wide), (end, wide), (0.0, top), sprites[0], tint, 0.0)
    _wall(buffers, pose, (-long, side), (long, side), (0.0, top), sprites[1], tint, 0.0)

    lit = lighting.headlights > 0 and vehicle.lane != PARKED
    braking = not from_front and vehicle.lane != PARKED and vehicle.push_mps2 < -0.6
    shines = lit or braking
    power = 1.0 if braking or (lit and from_front) else 0.8 if lit else 0.55
    red, green, blue = _HEAD if from_front else _TAIL
    colour, halo_m = (
        (red * power, green * power, blue * power),
        0.3 + 0.7 * power * lighting.headlights,
    )
    for k in (-1, 1):
        spot = (end + math.copysign(0.04, end), k * (wide - 0.24))
        _disc(buffers, pose, spot, 0.78, (0.34, 0.18), LAMP, colour, 1.0 if shines else 0.0)
        if shines:
            spot = (end + math.copysign(0.1, end), spot[1])
            _disc(buffers, pose, spot, 0.78, (halo_m, halo_m), HALO, colour, 1.0)

    shadow = buffers.shadows[buffers.used[1]]
    buffers.used[1] += 1
    for corner in range(4):
        spot = (
            (long + 0.2) * (1 if 0 < corner < 3 else -1),
            (wide + 0.1) * (1 if corner > 1 else -1),
        )
        shadow.x_m[corner], shadow.y_m[corner] = _place(pose, spot)
    shadow.layer, shadow.strength = STAIN, DARKEST


@kernel
def _tint(actor: Record) -> Colour:
    return actor.tint[0], actor.tint[1], actor.tint[2]


@kernel
def _place(pose: Pose, spot: Spot) -> Spot:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return pose[0] + spot[0] * cos - spot[1] * sin, pose[1] + spot[0] * sin + spot[1] * cos


@kernel
def _disc(
    buffers: ActorBuffers, pose: Pose, spot: Spot, up_m: float, size_m: Spot, sprite: int,
    tint: Colour,
    glow: float,
) -> None:  # fmt: skip
    """A billboard across the pose's heading, by its centre, width and height."""
    left, right = (spot[0], spot[1] - size_m[0] / 2), (spot[0], spot[1] + size_m[0] / 2)
    _wall(
        buffers, pose, left, right, (up_m - size_m[1] / 2, up_m + size_m[1] / 2), sprite, tint, glow
    )


@kernel
def _wall(
    buffers: ActorBuffers, pose: Pose, a: Spot, b: Spot, span_m: Spot, sprite: int, tint: Colour,
    glow: float,
) -> None:  # fmt: skip
    billboard = buffers.billboards[buffers.used[0]]
    buffers.used[0] += 1
    billboard.x_m[0], billboard.y_m[0] = _place(pose, a)
    billboard.x_m[1], billboard.y_m[1] = _place(pose, b)
    billboard.bottom_m, billboard.top_m = span_m
    billboard.tint[0], billboard.tint[1], billboard.tint[2] = tint
    billboard.sprite, billboard.faces_camera, billboard.glow = sprite, 0, glow
