"""The true objects in a frame, for worlds that know them. See docs/reference/formats.md."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from avgym.backends.projection import Cuboid, Rectangle, angles_of
from avgym.core.types import Floats

WITHIN_M = 75.0
LEAST_VISIBLE_SHARE = 0.1
LEAST_SIDE_PX = 1.0

Objects = list[dict[str, Any]]


class SceneObject(NamedTuple):
    """An object in the world's axes or, after `seen_from`, in a camera's."""

    id: int
    name: str
    """One of `CLASSES`."""
    blueprint_id: str
    cuboid: Cuboid
    velocity_mps: Floats
    light_state: str | None = None

    def seen_from(self, eye_m: Floats, eye_axes: Floats) -> "SceneObject":
        cuboid = self.cuboid.seen_from(eye_m, eye_axes)
        return self._replace(cuboid=cuboid, velocity_mps=self.velocity_mps @ eye_axes)

    @property
    def distance_m(self) -> float:
        return float(np.linalg.norm(self.cuboid.centre_m))


class ProjectedObject(NamedTuple):
    item: SceneObject
    rectangle: Rectangle
    visible_share: float


def described(projected: Iterable[ProjectedObject]) -> Objects:
    """Those that show enough of themselves, as plain JSON values."""
    shown = sorted(filter(_shows, projected), key=lambda one: one.item.distance_m)
    return [_table(*one) for one in shown]


def _shows(one: ProjectedObject) -> bool:
    xmin, ymin, xmax, ymax = one.rectangle
    is_large = min(xmax - xmin, ymax - ymin) >= LEAST_SIDE_PX
    return is_large and one.visible_share >= LEAST_VISIBLE_SHARE


def _table(item: SceneObject, rectangle: Rectangle, visible_share: float) -> dict[str, Any]:
    angles_deg = map(math.degrees, angles_of(item.cuboid.axes))
    return {
        "id": item.id,
        "class": item.name,
        "blueprint_id": item.blueprint_id,
        "velocity": _named("xyz", item.velocity_mps),
        "bbox_3d": {
            "center": _named("xyz", item.cuboid.centre_m),
            "extent": _named("xyz", item.cuboid.extent_m),
            "rotation": _named(("pitch", "yaw", "roll"), angles_deg),
        },
        "bbox_2d": _named(("xmin", "ymin", "xmax", "ymax"), rectangle),
        "light_state": item.light_state,
        "distance_m": round(item.distance_m, 3),
        "visible_share": round(visible_share, 3),
    }


def _named(names: Iterable[str], values: Iterable[float]) -> dict[str, float]:
    # Adding zero turns -0.0 into 0.0.
    return {name: round(float(value), 3) + 0.0 for name, value in zip(names, values, strict=True)}
