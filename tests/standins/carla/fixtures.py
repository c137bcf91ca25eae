"""Meshes that belong to the map. They are no actors, and are listed as environment objects."""

import zlib

from tests.standins.carla.actors import Actor, Post, TrafficLight
from tests.standins.carla.blueprints import CAR, LIGHT, SIGN, WALL, describe
from tests.standins.carla.pose import Pose


class Fixture(Actor):
    def __init__(self, name: str, tag: int, foot: Pose, up_m: float, extent_m: tuple) -> None:
        super().__init__(0, describe("static.mesh"), foot)
        self.name, self.tag, self.ground_m = name, tag, foot.z_m
        self.centre_m, self.extent_m = (0.0, 0.0, up_m), extent_m

    def to_wire(self) -> list:
        """The transform is that of the whole, and the box is in the world's axes."""
        centre = self.pose.carry(Pose(*self.centre_m))
        box = [centre[:3], self.extent_m, centre[3:], 0]
        return [self.pose.to_wire(), box, zlib.crc32(self.name.encode()) << 32, self.name, self.tag]


def on_post(post: Post) -> Fixture:
    if isinstance(post, TrafficLight):
        return Fixture(f"Light{post.id}_TrafficLight_0", LIGHT, post.pose, 4.0, (0.3, 0.15, 0.7))
    return Fixture(f"Sign{post.id}_SM_0", SIGN, post.pose, 2.4, (0.45, 0.02, 0.45))


def _wall(foot: Pose) -> list[Fixture]:
    """3 m wide and 3 m high, across the foot's heading."""
    return [Fixture("Wall_SM_0", WALL, foot, 1.5, (0.1, 1.5, 1.5))]


def _car(foot: Pose) -> list[Fixture]:
    """4 m by 1.8 m by 1.5 m, in two meshes."""
    return [
        Fixture("Parked_SM_0", CAR, foot, 0.5, (2.0, 0.9, 0.5)),
        Fixture("Parked_SM_1", CAR, foot, 1.05, (1.0, 0.8, 0.45)),
    ]


BUILDINGS = {"wall": _wall, "car": _car}
