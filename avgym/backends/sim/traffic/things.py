"""The vehicles, walkers, lights and signs near us as 3D boxes, with the cards that show each."""

import math
from collections.abc import Iterator

import numpy as np

from avgym._jit.records import Records
from avgym.backends.objects import Thing
from avgym.backends.projection import Cuboid, axes_of
from avgym.backends.sim.render.scene import CARD, PATCH
from avgym.backends.sim.render.traffic_sprites import NO_ENTRY, NO_OVERTAKING, WEIGHT_LIMIT
from avgym.backends.sim.render.view import FARTHEST_M
from avgym.backends.sim.traffic.cast import BODIES_M
from avgym.backends.sim.traffic.figures import Pose, Stage, pose_figures
from avgym.backends.sim.traffic.parts import CROSSING_M, ONCOMING, colour_of, pose_at
from avgym.backends.sim.traffic.rules import WALKER_WIDTH_M, move
from avgym.backends.sim.traffic.town import COLOURS, Town
from avgym.core.types import KMH, Floats

_BODIES = dict(zip((body[0] for body in BODIES_M), ("car", "van", "lorry"), strict=True))
_SIGNS = {NO_OVERTAKING: "no_overtaking", NO_ENTRY: "no_entry", WEIGHT_LIMIT: "weight_limit"}
_FLAT_M = 0.2
"""How deep a light or a sign is taken to be."""
_MOST_CARDS, _MOMENT_S = 16, 0.01


def things_near(town: Town) -> Iterator[tuple[Thing, Records]]:
    """In the world's axes. An id holds for the episode."""
    (_, camera_m, eye), world, first_id = town.posed_for, town.world, 1
    nobody = town.traffic._replace(**{kind: getattr(town.traffic, kind)[:0] for kind in _MAKERS})
    stage = Stage(np.zeros(_MOST_CARDS, CARD), np.zeros(1, PATCH), np.zeros(2, np.int64))
    for kind, make in _MAKERS.items():
        records = getattr(town.traffic, kind)
        for index in np.flatnonzero(np.abs(records["along_m"] - camera_m) < FARTHEST_M).tolist():
            alone = nobody._replace(**{kind: records[index : index + 1]})
            pose_figures(stage, alone, world.course, world.look, camera_m, eye)
            if len(cards := stage.cards[: stage.used[0]].copy()):
                yield make(town, index, cards[0])._replace(id=first_id + index), cards
        first_id += len(records)


def _vehicle(town: Town, index: int, card: np.void) -> Thing:
    vehicle = town.traffic.vehicles[index]
    x, y, heading = pose_at(town.world.course, vehicle["along_m"], vehicle["right_m"])
    pose = x, y, heading + math.pi * (vehicle["lane"] == ONCOMING)
    size_m = np.array([vehicle["length_m"], vehicle["width_m"], vehicle["height_m"]])
    cuboid = Cuboid(np.array([x, y, size_m[2] / 2]), size_m / 2, axes_of(0.0, pose[2], 0.0))
    # Speeds are along the route's centre line, and the outside of a bend is longer.
    step_m = vehicle["speed_mps"] * _MOMENT_S * (-1 if vehicle["lane"] == ONCOMING else 1)
    later = pose_at(town.world.course, vehicle["along_m"] + step_m, vehicle["right_m"])
    return Thing(0, "vehicle", f"vehicle.{_BODIES[size_m[0]]}", cuboid, _velocity(pose, later))


def _walker(town: Town, index: int, card: np.void) -> Thing:
    traffic, course = town.traffic, town.world.course
    soon = traffic._replace(
        vehicles=traffic.vehicles[:0], walkers=traffic.walkers.copy(), clock_s=traffic.clock_s + 0
    )
    move(soon, course, town.posed_for[0], _MOMENT_S)
    pose, later = (
        pose_at(course, walker["along_m"], walker["right_m"])
        for walker in (traffic.walkers[index], soon.walkers[index])
    )
    cuboid = _round(card, WALKER_WIDTH_M, pose[2])
    return Thing(0, "pedestrian", "walker.pedestrian", cuboid, _velocity(pose, later))


def _light(town: Town, index: int, card: np.void) -> Thing:
    light = town.traffic.lights[index]
    heading = pose_at(town.world.course, light["along_m"] + CROSSING_M, 0.0)[2]
    colour = COLOURS[colour_of(light, town.traffic.clock_s[0])[0]]
    cuboid = _round(card, _FLAT_M, heading)
    return Thing(0, "traffic_light", "traffic.traffic_light", cuboid, np.zeros(3), colour)


def _sign(town: Town, index: int, card: np.void) -> Thing:
    sign = town.traffic.signs[index]
    name = _SIGNS.get(sign["sprite"], f"speed_limit.{round(sign['limit_mps'] / KMH)}")
    cuboid = _round(card, _FLAT_M, pose_at(town.world.course, sign["along_m"], 0.0)[2])
    return Thing(0, "traffic_sign", f"traffic.{name}", cuboid, np.zeros(3))


def _round(card: np.void, deep_m: float, heading_rad: float) -> Cuboid:
    """The box round a card that stands across that heading."""
    ends = np.array([card["x_m"], card["y_m"], [card["bottom_m"], card["top_m"]]], np.float64)
    dx, dy, tall_m = ends[:, 1] - ends[:, 0]
    size_m = np.array([deep_m, math.hypot(dx, dy), tall_m])
    return Cuboid(ends.mean(axis=1), size_m / 2, axes_of(0.0, heading_rad, 0.0))


def _velocity(now: Pose, later: Pose) -> Floats:
    return np.array([(later[0] - now[0]) / _MOMENT_S, (later[1] - now[1]) / _MOMENT_S, 0.0])


_MAKERS = {"vehicles": _vehicle, "walkers": _walker, "lights": _light, "signs": _sign}
