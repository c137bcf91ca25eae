"""The objects in the simulator's latest frame."""

import math
from collections.abc import Iterable, Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym._jit.records import Records
from avgym.backends.objects import WITHIN_M, Objects, ProjectedObject, SceneObject, described
from avgym.backends.projection import Cuboid, axes_of, pixels_under, project
from avgym.backends.sim.render.scene import BILLBOARD, PATCH
from avgym.backends.sim.render.silhouettes import Silhouettes
from avgym.backends.sim.render.sprites.traffic import NO_ENTRY, NO_OVERTAKING, WEIGHT_LIMIT
from avgym.backends.sim.render.view import FARTHEST_M, ground_at
from avgym.backends.sim.state import SimState, camera_view
from avgym.backends.sim.traffic.actor_billboards import ActorBuffers, Pose, place_actors
from avgym.backends.sim.traffic.actors import ONCOMING, colour_of, pose_at
from avgym.backends.sim.traffic.rules import WALKER_WIDTH_M, move
from avgym.backends.sim.traffic.spawn import BODIES_M
from avgym.backends.sim.traffic.town import COLOURS, Town
from avgym.core.types import KMH, Floats, Size

# A vehicle's lamps stand a little proud of its body.
_MARGIN_M = 0.1
BODY_NAMES = dict(zip((body[0] for body in BODIES_M), ("car", "van", "lorry"), strict=True))
_SIGNS = {NO_OVERTAKING: "no_overtaking", NO_ENTRY: "no_entry", WEIGHT_LIMIT: "weight_limit"}
FLAT_M = 0.2
"""How deep a light or a sign is taken to be."""
_MOST_BILLBOARDS, _MOMENT_S = 16, 0.01


def objects_in(world: SimState, town: Town, size: Size) -> Objects:
    return objects_among(world, _actors_near(town), size)


def objects_among(
    world: SimState, actors: Iterable[tuple[SceneObject, Records]], size: Size
) -> Objects:
    """Each projected 3D box is shrunk to its object's outline, since few objects fill theirs."""
    view = camera_view(world, *size)
    eye_m = np.array([view.x_m, view.y_m, view.height_m])
    eye_axes = np.column_stack([view.ahead, view.right, np.negative(view.down)])
    silhouettes, projected = Silhouettes(world.scene.billboards, view, world.lighting), []
    for placed, billboards in actors:
        thing = placed.seen_from(eye_m - (0, 0, ground_at(view, *placed.cuboid[0][:2])), eye_axes)
        if thing.distance_m > WITHIN_M:
            continue
        if not (rectangle := project(thing.cuboid.grown(_MARGIN_M), view.focal_px, size)):
            continue
        rows, columns = window = pixels_under(rectangle)
        alone, among = silhouettes.cover(_among(silhouettes.billboards, billboards), window)
        if alone.any():
            x, y, width, height = cv2.boundingRect(alone)
            x, y = x + columns.start, y + rows.start
            share = min(float(among.sum() / alone.sum()), 1.0)
            projected.append(ProjectedObject(thing, (x, y, x + width, y + height), share))
    return described(projected)


def _among(billboards: Records, wanted: Records) -> NDArray[np.bool_]:
    same = billboards["sprite"][:, None] == wanted["sprite"]
    for field in ("x_m", "y_m"):
        same &= (billboards[field][:, None] == wanted[field]).all(axis=2)
    return np.asarray(same.any(axis=1))


def _actors_near(town: Town) -> Iterator[tuple[SceneObject, Records]]:
    """Each actor's 3D box in the world's axes, with its billboards. An id holds for the episode."""
    (_, camera_m, eye), world, first_id = town.posed_for, town.world, 1
    empty = town.traffic._replace(**{kind: getattr(town.traffic, kind)[:0] for kind in _MAKERS})
    buffers = ActorBuffers(
        np.zeros(_MOST_BILLBOARDS, BILLBOARD), np.zeros(1, PATCH), np.zeros(2, np.int64)
    )
    for kind, make in _MAKERS.items():
        records = getattr(town.traffic, kind)
        for index in np.flatnonzero(np.abs(records["along_m"] - camera_m) < FARTHEST_M).tolist():
            alone = empty._replace(**{kind: records[index : index + 1]})
            place_actors(buffers, alone, world.course, world.lighting, camera_m, eye)
            if len(billboards := buffers.billboards[: buffers.used[0]].copy()):
                yield make(town, index, billboards[0])._replace(id=first_id + index), billboards
        first_id += len(records)


def _vehicle(town: Town, index: int, billboard: np.void) -> SceneObject:
    vehicle = town.traffic.vehicles[index]
    x, y, heading = pose_at(town.world.course, vehicle["along_m"], vehicle["right_m"])
    pose = x, y, heading + math.pi * (vehicle["lane"] == ONCOMING)
    size_m = np.array([vehicle["length_m"], vehicle["width_m"], vehicle["height_m"]])
    cuboid = Cuboid(np.array([x, y, size_m[2] / 2]), size_m / 2, axes_of(0.0, pose[2], 0.0))
    # Speeds are along the route's centre line, and the outside of a bend is longer.
    step_m = vehicle["speed_mps"] * _MOMENT_S * (-1 if vehicle["lane"] == ONCOMING else 1)
    later = pose_at(town.world.course, vehicle["along_m"] + step_m, vehicle["right_m"])
    return SceneObject(
        0, "vehicle", f"vehicle.{BODY_NAMES[size_m[0]]}", cuboid, _velocity(pose, later)
    )


def _walker(town: Town, index: int, billboard: np.void) -> SceneObject:
    traffic, course = town.traffic, town.world.course
    soon = traffic._replace(
        vehicles=traffic.vehicles[:0], walkers=traffic.walkers.copy(), clock_s=traffic.clock_s + 0
    )
    move(soon, course, town.posed_for[0], _MOMENT_S)
    pose, later = (
        pose_at(course, walker["along_m"], walker["right_m"])
        for walker in (traffic.walkers[index], soon.walkers[index])
    )
    cuboid = box_around(billboard, WALKER_WIDTH_M, pose[2])
    return SceneObject(0, "pedestrian", "walker.pedestrian", cuboid, _velocity(pose, later))


def _light(town: Town, index: int, billboard: np.void) -> SceneObject:
    light = town.traffic.lights[index]
    heading = pose_at(town.world.course, light["head_m"], 0.0)[2]
    colour = COLOURS[colour_of(light, town.traffic.clock_s[0])[0]]
    cuboid = box_around(billboard, FLAT_M, heading)
    return SceneObject(0, "traffic_light", "traffic.traffic_light", cuboid, np.zeros(3), colour)


def _sign(town: Town, index: int, billboard: np.void) -> SceneObject:
    sign = town.traffic.signs[index]
    name = _SIGNS.get(sign["sprite"], f"speed_limit.{round(sign['limit_mps'] / KMH)}")
    cuboid = box_around(billboard, FLAT_M, pose_at(town.world.course, sign["along_m"], 0.0)[2])
    return SceneObject(0, "traffic_sign", f"traffic.{name}", cuboid, np.zeros(3))


def box_around(billboard: np.void, deep_m: float, heading_rad: float) -> Cuboid:
    """The box round a billboard that stands across that heading."""
    ends = np.array(
        [billboard["x_m"], billboard["y_m"], [billboard["bottom_m"], billboard["top_m"]]],
        np.float64,
    )
    dx, dy, tall_m = ends[:, 1] - ends[:, 0]
    size_m = np.array([deep_m, math.hypot(dx, dy), tall_m])
    return Cuboid(ends.mean(axis=1), size_m / 2, axes_of(0.0, heading_rad, 0.0))


def _velocity(now: Pose, later: Pose) -> Floats:
    return np.array([(later[0] - now[0]) / _MOMENT_S, (later[1] - now[1]) / _MOMENT_S, 0.0])


_MAKERS = {"vehicles": _vehicle, "walkers": _walker, "lights": _light, "signs": _sign}
