"""Creating, moving and measuring actors, in our units."""

from __future__ import annotations

import math
from typing import Any

import carla

from avgym.backends.carla.client.messages import Body, Place
from avgym.backends.carla.client.server import ROLE

DROP_M = 0.15
"""A vehicle is let go this far above the road, so that its wheels do not start inside it."""


def ours(blueprint: Any, **attributes: object) -> Any:
    """The blueprint, marked as ours, with whichever of these attributes this version has."""
    for name, value in {"role_name": ROLE, **attributes}.items():
        if blueprint.has_attribute(name):
            blueprint.set_attribute(name, str(value))
    return blueprint


def place_of(transform: Any) -> Place:
    spot, turn = transform.location, transform.rotation
    return Place(spot.x, spot.y, spot.z, math.radians(turn.yaw), math.radians(turn.pitch))


def transform_of(place: Place, above_m: float = 0.0) -> Any:
    turn = carla.Rotation(pitch=math.degrees(place.pitch_rad), yaw=math.degrees(place.heading_rad))
    return carla.Transform(carla.Location(place.x_m, place.y_m, place.z_m + above_m), turn)


def moving_to(actor: int, transform: Any) -> list[Any]:
    """The commands that leave it standing there."""
    return [
        carla.command.ApplyTransform(actor, transform),
        carla.command.ApplyTargetVelocity(actor, carla.Vector3D()),
        carla.command.ApplyTargetAngularVelocity(actor, carla.Vector3D()),
    ]


def outline_of(actor: Any) -> tuple[float, float, float]:
    """How far its centre lies ahead of its origin, and its length and width."""
    box = actor.bounding_box
    return box.location.x, 2 * box.extent.x, 2 * box.extent.y


def body_of(state: Any, place: Place, outline: tuple[float, float, float]) -> Body:
    """From a `carla.ActorSnapshot`, and the place that it gives."""
    x_m, y_m, z_m, heading_rad, pitch_rad = place
    cos, sin, velocity = math.cos(heading_rad), math.sin(heading_rad), state.get_velocity()
    level_mps = velocity.x * cos + velocity.y * sin
    speed_mps = level_mps * math.cos(pitch_rad) + velocity.z * math.sin(pitch_rad)
    ahead_m, *size_m = outline
    return Body(x_m + ahead_m * cos, y_m + ahead_m * sin, z_m, heading_rad, speed_mps, *size_m)
