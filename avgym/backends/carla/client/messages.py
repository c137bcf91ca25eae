"""What the env and its client process tell each other. All of it travels as lines of JSON.

Positions are in CARLA's axes, which are also the simulator's: y is to the right of x.
"""

from __future__ import annotations

import sys
from typing import Any, Dict, NamedTuple, Tuple

Message = Dict[str, Any]
Vector = Tuple[float, float, float]
Pose = Tuple[float, float, float, float, float, float]
"""x, y and z in metres, then pitch, yaw and roll in degrees."""
WEATHERS = ("clear", "fog", "night", "rain", "rainy-night")
"""The simulator's names."""
NEWEST_PYTHON = (3, 12)
"""For which PyPI has CARLA's client."""
GREETING_S = 5.0
"""A server that takes longer to give its version is not ready."""


class LostError(Exception):
    """The server or the client has stopped answering. Trying again may help."""


class RefusedError(Exception):
    """Something that the user can put right. The env raises it as an `AvgymError`."""


class UnknownError(Exception):
    """Its arguments are a kind of thing, the name that was given, and the names that exist."""


class Place(NamedTuple):
    """A spot on the road's surface."""

    x_m: float
    y_m: float
    z_m: float
    heading_rad: float
    pitch_rad: float = 0.0


class Body(NamedTuple):
    """A vehicle or a pedestrian, by the centre of its footprint."""

    x_m: float
    y_m: float
    z_m: float
    heading_rad: float
    speed_mps: float
    """Along its heading."""
    length_m: float
    width_m: float


class Light(NamedTuple):
    actor: int
    x_m: float
    y_m: float
    stops: list[Place]
    """One in each lane that it holds."""


class Sign(NamedTuple):
    """A speed limit, and the box in which it takes hold of a vehicle."""

    kmh: int
    centre: Place
    length_m: float
    width_m: float


class Mover(NamedTuple):
    """A vehicle or a pedestrian, with its 3D box."""

    actor: int
    name: str
    """Its class."""
    blueprint_id: str
    pose: Pose
    box: Pose
    """Relative to `pose`."""
    extent_m: Vector
    velocity_mps: Vector


class Part(NamedTuple):
    """One mesh of something that belongs to the map: a parked vehicle, a light or a sign."""

    name: str
    blueprint_id: str
    foot_m: Vector
    """The same for all parts of one thing."""
    box: Pose
    extent_m: Vector
    actor: int | None = None


def install_advice(python: str, version: str = "0.9.16") -> str:
    """For the running Python, which the user types as `python`."""
    if sys.version_info[:2] <= NEWEST_PYTHON:
        command = f"{python} -m pip install carla=={version}"
        return f"Install your server's version of it, as in `{command}`."
    newest = "{}.{}".format(*NEWEST_PYTHON)
    return (
        f"It has no wheel for this Python. Install carla=={version} and numpy "
        f"in a Python {newest}, and set CARLA_PYTHON to that."
    )
