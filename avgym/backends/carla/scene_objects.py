"""CARLA's actors and the map's own objects as 3D boxes, in the world's axes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from avgym.backends.carla.client.messages import Mover, Part, Pose
from avgym.backends.objects import WITHIN_M, SceneObject
from avgym.backends.projection import Cuboid, axes_of
from avgym.core.types import Floats

FIRST_MAP_ID = 1_000_000_000
"""Above any actor's. The map's own ids are 64-bit hashes, which many JSON readers would round."""
_RIDDEN_BIKE = Cuboid(np.array([0.0, 0.0, 0.85]), np.array([0.9, 0.35, 0.85]), np.eye(3))
_BIKE_EXTENT_M = (0.1, 3.0)
_TOUCHING_M = 0.1


def placing(pose: Pose) -> tuple[Floats, Floats]:
    """Its position and its axes."""
    return np.array(pose[:3]), axes_of(*map(math.radians, pose[3:]))


def moving_object(mover: Mover) -> SceneObject:
    own, (least_m, most_m) = _cuboid(mover.box, mover.extent_m), _BIKE_EXTENT_M
    # Some releases give a two-wheeler a box with no width, or one that is hundreds of metres high.
    if mover.name == "bike" and not least_m < own.extent_m.min() <= own.extent_m.max() < most_m:
        own = _RIDDEN_BIKE
    position_m, axes = placing(mover.pose)
    cuboid = Cuboid(position_m + axes @ own.centre_m, own.extent_m, axes @ own.axes)
    return SceneObject(
        mover.actor, mover.name, mover.blueprint_id, cuboid, np.array(mover.velocity_mps)
    )


class StaticObjects:
    """What belongs to the map."""

    def __init__(self, parts: Iterable[Part]) -> None:
        families = defaultdict(list)
        for part in parts:
            families[part.name, tuple(part.foot_m)].append(part)
        wholes = [whole for family in families.values() for whole in _joined(family)]
        self._objects = [
            (SceneObject(number, part.name, part.blueprint_id, cuboid, np.zeros(3)), part.actor)
            for number, (part, cuboid) in enumerate(wholes, FIRST_MAP_ID)
        ]
        self._centres_m = np.array([cuboid.centre_m for _, cuboid in wholes]).reshape(-1, 3)

    def near(self, eye_m: Floats, colours: Mapping[int | None, str]) -> Iterator[SceneObject]:
        for index in np.flatnonzero(np.linalg.norm(self._centres_m - eye_m, axis=1) <= WITHIN_M):
            item, actor = self._objects[index]
            yield item._replace(light_state=colours.get(actor))


def _joined(family: list[Part]) -> list[tuple[Part, Cuboid]]:
    """A car's wheels and glass join its body, but the heads of one light stay apart."""
    wholes: list[tuple[Part, Cuboid]] = []
    for part in sorted(family, key=lambda each: -math.hypot(*each.extent_m)):
        cuboid = _cuboid(part.box, part.extent_m)
        for place, (first, whole) in enumerate(wholes):
            inner = cuboid.seen_from(whole.centre_m, whole.axes)
            if (np.abs(inner.centre_m) <= whole.extent_m + _TOUCHING_M).all():
                points = np.vstack([inner.corners_m(), whole.extent_m, -whole.extent_m])
                low, high = points.min(axis=0), points.max(axis=0)
                centre_m = whole.centre_m + whole.axes @ (low + high) / 2
                wholes[place] = first, Cuboid(centre_m, (high - low) / 2, whole.axes)
                break
        else:
            wholes.append((part, cuboid))
    return wholes


def _cuboid(box: Pose, extent_m: Iterable[float]) -> Cuboid:
    centre_m, axes = placing(box)
    # A mirrored mesh has a negative extent.
    return Cuboid(centre_m, np.abs(list(extent_m)), axes)
