"""The things in the world."""

import struct

import numpy as np

from avgym.core.types import Floats
from tests.standins.carla import wire
from tests.standins.carla.blueprints import LIGHT, PEDESTRIAN, read_attributes
from tests.standins.carla.pose import Pose

COLOURS = ("red", "yellow", "green", "off")
STILL = (0.0, 0.0, 0.0)


class Actor:
    solid = False
    tag = 0
    centre_m = extent_m = STILL
    """Of its box, in its own frame. The extent is half the size."""
    token = b""

    def __init__(self, actor_id: int, description: list, pose: Pose) -> None:
        self.id, self.description, self.type_id = actor_id, description, description[1]
        self.attributes = read_attributes(description)
        self.pose = self.mount = pose
        self.parent: Actor | None = None
        self.ground_m = 0.0
        self.physics = True
        self.velocity_mps = self.spin_deg_per_s = self.acceleration_mps2 = STILL

    def teleport(self, pose: Pose) -> None:
        self.pose = self.mount = pose

    def set_velocity(self, velocity_mps: tuple[float, ...]) -> None:
        self.velocity_mps = tuple(velocity_mps)

    def box(self) -> list:
        return [self.centre_m, self.extent_m, STILL, self.id]

    def to_wire(self) -> list:
        parent = self.parent.id if self.parent else 0
        tags = bytes([self.tag] if self.tag else [])
        return [self.id, parent, self.description, self.box(), tags, self.token]

    def record(self) -> bytes:
        motion = (*self.velocity_mps, *self.spin_deg_per_s, *self.acceleration_mps2)
        return wire.actor_record(self.id, self.pose, motion, self._details())

    def overlaps(self, other: "Actor") -> bool:
        reach_m = sum(self.extent_m[:2]) + sum(other.extent_m[:2])
        if max(abs(a - b) for a, b in zip(self.pose[:2], other.pose[:2], strict=True)) > reach_m:
            return False
        if abs(self.ground_m - other.ground_m) > 2 * max(self.extent_m[2], other.extent_m[2]):
            return False
        sides = np.concatenate([self._half_sides(), other._half_sides()])
        apart = (other.pose.position_m - self.pose.position_m)[:2]
        return bool((np.abs(sides @ apart) < np.abs(sides @ sides.T).sum(axis=1)).all())

    def _half_sides(self) -> Floats:
        return self.pose.axes()[:2, :2] * np.array(self.extent_m)[:2, None]

    def _details(self) -> bytes:
        return b""


class Walker(Actor):
    """Its origin is at its middle, where a vehicle's is on the ground."""

    solid, tag, extent_m = True, PEDESTRIAN, (0.19, 0.19, 0.93)
    control = ([1.0, 0.0, 0.0], 0.0, False)

    def move(self, step_s: float) -> None:
        (ahead, right, _), speed_mps, _ = self.control
        self.velocity_mps = (ahead * speed_mps, right * speed_mps, 0.0)
        x, y, _ = (self.pose.position_m + np.multiply(self.velocity_mps, step_s)).tolist()
        self.pose = self.pose._replace(x_m=x, y_m=y, z_m=self.ground_m + self.extent_m[2])

    def _details(self) -> bytes:
        return struct.pack("<4f?", *self.control[0], *self.control[1:])


class Post(Actor):
    """A sign or a light. Its box is its trigger volume, and its x axis lies across the road."""

    signal_id = ""
    stop_line = Pose()
    """The trigger volume's middle, facing as the traffic does."""

    def governs(self, vehicle: Actor) -> bool:
        line, (across_m, along_m, _) = self.stop_line, self.extent_m
        if abs(line.x_m - vehicle.pose.x_m) + abs(line.y_m - vehicle.pose.y_m) > 2 * across_m + 10:
            return False
        ahead, right, up = np.abs(line.axes() @ (vehicle.pose.position_m - line.position_m))
        return ahead < along_m + vehicle.extent_m[0] and right < across_m and up < 3

    def _details(self) -> bytes:
        return self.signal_id.encode()


class TrafficLight(Post):
    tag, colour = LIGHT, COLOURS.index("green")

    def _details(self) -> bytes:
        times_s = (10.0, 3.0, 2.0, 0.0)
        return struct.pack("<32s4fI?B", self.signal_id.encode(), *times_s, 0, True, self.colour)
