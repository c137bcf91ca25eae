"""Cards for what moves or shines, written afresh into the scene before each frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym._jit.records import Record, Records
from avgym.backends.sim.render.look import Colour, Look
from avgym.backends.sim.render.scene import DARKEST, STAIN
from avgym.backends.sim.render.traffic_sprites import (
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
from avgym.backends.sim.traffic.parts import (
    CROSSING_M,
    ONCOMING,
    PARKED,
    Traffic,
    colour_of,
    pose_at,
)

Pose = tuple[float, float, float]
Spot = tuple[float, float]
"""Ahead of a pose, and to its right."""

MOST_CARDS, MOST_SHADOWS = 512, 64
OUT_OF_SIGHT_M = 1e7
SIGN_M = 0.9
_PLAIN = (1.0, 1.0, 1.0)
_SIGNALS = ((0.15, 1.0, 0.6), (1.0, 0.76, 0.1), (1.0, 0.16, 0.12))
_TAIL, _HEAD = (1.0, 0.12, 0.08), (1.0, 0.97, 0.86)
_CARDS_A_VEHICLE = 12


class Stage(NamedTuple):
    """The scene's spare cards and patches, and how many of each are in use."""

    cards: Records
    shadows: Records
    used: NDArray[np.int64]


@kernel
def pose_figures(
    stage: Stage, traffic: Traffic, course: Records, look: Look, along_m: float, eye: Spot
) -> None:
    stage.used[0] = stage.used[1] = 0
    for light in traffic.lights:
        if -20 < light.along_m - along_m < FARTHEST_M:
            _light(stage, light, pose_at(course, light.along_m + CROSSING_M, 0.0), traffic, look)
    for sign in traffic.signs:
        away_m = sign.along_m - along_m
        if 0 < away_m < FARTHEST_M:
            shine = 0.85 * look.headlights / (1 + (away_m / 45) ** 2)
            pose = pose_at(course, sign.along_m, sign.right_m)
            _disc(
                stage, pose, (0.0, 0.0), sign.height_m, (SIGN_M, SIGN_M), sign.sprite, _PLAIN, shine
            )
    for walker in traffic.walkers:
        if -5 < walker.along_m - along_m < FARTHEST_M:
            sprite = WALKER_STRIDING if int(abs(walker.right_m) / 0.35) % 2 else WALKER
            pose = pose_at(course, walker.along_m, walker.right_m)
            _disc(stage, pose, (0.0, 0.0), 0.87, (0.75, 1.74), sprite, _tint(walker), 0.0)
    for vehicle in traffic.vehicles:
        room = stage.used[0] + _CARDS_A_VEHICLE <= len(stage.cards) and stage.used[1] < MOST_SHADOWS
        if (
            room
            and -10 < vehicle.along_m - along_m < FARTHEST_M
            and not math.isnan(vehicle.right_m)
        ):
            x, y, heading = pose_at(course, vehicle.along_m, vehicle.right_m)
            heading += math.pi if vehicle.lane == ONCOMING else 0.0
            _vehicle(stage, vehicle, (x, y, heading), look, eye)
    for spare in range(stage.used[0], len(stage.cards)):
        stage.cards[spare].x_m[:] = OUT_OF_SIGHT_M
    for spare in range(stage.used[1], len(stage.shadows)):
        stage.shadows[spare].strength = 0


@kernel
def _light(stage: Stage, light: Record, pose: Pose, traffic: Traffic, look: Look) -> None:
    colour = colour_of(light, traffic.clock_s[0])[0]
    _disc(stage, pose, (0.0, 0.0), light.height_m, (0.6, 1.4), HOUSING, _PLAIN, 0.0)
    up_m, halo_m = light.height_m + 0.406 * (colour - 1), 0.5 + 0.6 * look.headlights
    _disc(stage, pose, (-0.05, 0.0), up_m, (halo_m, halo_m), HALO, _SIGNALS[colour], 1.0)
    _disc(stage, pose, (-0.1, 0.0), up_m, (0.31, 0.31), LAMP, _SIGNALS[colour], 1.0)


@kernel
def _vehicle(stage: Stage, vehicle: Record, pose: Pose, look: Look, eye: Spot) -> None:
    """The end and the side that face the camera."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    from_front = (eye[0] - pose[0]) * cos + (eye[1] - pose[1]) * sin > 0
    long, wide, tint = vehicle.length_m / 2, vehicle.width_m / 2, _tint(vehicle)
    side = math.copysign(wide, (eye[1] - pose[1]) * cos - (eye[0] - pose[0]) * sin)
    end, top = long if from_front else -long, vehicle.height_m
    if top < 2:
        cabin = 0.45 * long if from_front else 0.15 - long
        _wall(stage, pose, (cabin, -wide), (cabin, wide), (0.5, top), CABIN_END, tint, 0.0)
        inset = 0.76 * side
        _wall(
            stage,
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
    _wall(stage, pose, (end, -wide), (end, wide), (0.0, top), sprites[0], tint, 0.0)
    _wall(stage, pose, (-long, side), (long, side), (0.0, top), sprites[1], tint, 0.0)

    lit = look.headlights > 0 and vehicle.lane != PARKED
    braking = not from_front and vehicle.lane != PARKED and vehicle.push_mps2 < -0.6
    shines = lit or braking
    power = 1.0 if braking or (lit and from_front) else 0.8 if lit else 0.55
    red, green, blue = _HEAD if from_front else _TAIL
    colour, halo_m = (red * power, green * power, blue * power), 0.3 + 0.7 * power * look.headlights
    for k in (-1, 1):
        spot = (end + math.copysign(0.04, end), k * (wide - 0.24))
        _disc(stage, pose, spot, 0.78, (0.34, 0.18), LAMP, colour, 1.0 if shines else 0.0)
        if shines:
            spot = (end + math.copysign(0.1, end), spot[1])
            _disc(stage, pose, spot, 0.78, (halo_m, halo_m), HALO, colour, 1.0)

    shadow = stage.shadows[stage.used[1]]
    stage.used[1] += 1
    for corner in range(4):
        spot = (
            (long + 0.2) * (1 if 0 < corner < 3 else -1),
            (wide + 0.1) * (1 if corner > 1 else -1),
        )
        shadow.x_m[corner], shadow.y_m[corner] = _place(pose, spot)
    shadow.layer, shadow.strength = STAIN, DARKEST


@kernel
def _tint(thing: Record) -> Colour:
    return thing.tint[0], thing.tint[1], thing.tint[2]


@kernel
def _place(pose: Pose, spot: Spot) -> Spot:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return pose[0] + spot[0] * cos - spot[1] * sin, pose[1] + spot[0] * sin + spot[1] * cos


@kernel
def _disc(
    stage: Stage, pose: Pose, spot: Spot, up_m: float, size_m: Spot, sprite: int, tint: Colour,
    glow: float,
) -> None:  # fmt: skip
    """A card across the pose's heading, by its centre, width and height."""
    left, right = (spot[0], spot[1] - size_m[0] / 2), (spot[0], spot[1] + size_m[0] / 2)
    _wall(
        stage, pose, left, right, (up_m - size_m[1] / 2, up_m + size_m[1] / 2), sprite, tint, glow
    )


@kernel
def _wall(
    stage: Stage, pose: Pose, a: Spot, b: Spot, span_m: Spot, sprite: int, tint: Colour, glow: float
) -> None:
    card = stage.cards[stage.used[0]]
    stage.used[0] += 1
    card.x_m[0], card.y_m[0] = _place(pose, a)
    card.x_m[1], card.y_m[1] = _place(pose, b)
    card.bottom_m, card.top_m = span_m
    card.tint[0], card.tint[1], card.tint[2] = tint
    card.sprite, card.turns, card.glow = sprite, 0, glow
