"""A town's road users and signals, written into the scene before each frame."""

import cmath
from collections.abc import Iterator

import numpy as np

from avgym._jit.pinning import pinned_at_first_call
from avgym._jit.records import Records
from avgym.backends.objects import SceneObject
from avgym.backends.projection import Cuboid, axes_of
from avgym.backends.sim.objects import BODY_NAMES, FLAT_M, box_around
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.render.sprites.traffic import STOP_SIGN
from avgym.backends.sim.render.view import FARTHEST_M
from avgym.backends.sim.state import SimState
from avgym.backends.sim.town.people import Person
from avgym.backends.sim.town.signals import Head
from avgym.backends.sim.town.traffic import NetworkTraffic
from avgym.backends.sim.town.vehicles import Vehicle
from avgym.backends.sim.traffic.actor_billboards import (
    MOST_BILLBOARDS,
    MOST_SHADOWS,
    ActorBuffers,
    Pose,
    hide_unused,
    place_light,
    place_sign,
    place_vehicle,
    place_walker,
)
from avgym.backends.sim.traffic.rules import WALKER_WIDTH_M
from avgym.backends.sim.traffic.town import COLOURS, with_spare_items

BEHIND_M, MOST_EACH = -10.0, 12
HOOD_COS = 0.64
"""A head's hood hides its lamps beyond 50° from its axis, and a sign shows only its front."""
_place_vehicle = pinned_at_first_call(place_vehicle)
_place_light = pinned_at_first_call(place_light)


class TownBillboards:
    def __init__(self, traffic: NetworkTraffic) -> None:
        self._traffic = traffic
        ground, shadows = with_spare_items(traffic.signals.patches, MOST_SHADOWS)
        standing, spare = with_spare_items(traffic.signals.billboards, MOST_BILLBOARDS)
        self.scene = Scene(ground, standing)
        self._buffers = ActorBuffers(spare, shadows, np.zeros(2, np.int64))
        self._placed: list[tuple[Vehicle | Person | Head, slice]] = []

    def place(self, world: SimState) -> None:
        traffic, buffers, lighting = self._traffic, self._buffers, world.lighting
        way = traffic.ego.way
        eye = traffic.ego.point_m + way * complex(world.mount.ahead_m, world.mount.right_m)
        near = np.flatnonzero(np.abs(traffic.signals.points_m - eye) < FARTHEST_M).tolist()
        actors: list[Vehicle | Person | Head] = [traffic.signals.heads[at] for at in near]
        buffers.used[:], self._placed = 0, []
        for actor in actors + traffic.people + traffic.on_our_level():
            to = actor.point_m - eye
            if (to / way).real <= BEHIND_M or abs(to) >= FARTHEST_M:
                continue
            first, shadows = buffers.used.tolist()
            if first + MOST_EACH > MOST_BILLBOARDS or shadows >= MOST_SHADOWS:
                break
            if isinstance(actor, Vehicle):
                pose = _pose(actor.point_m, actor.way)
                _place_vehicle(buffers, actor.body, pose, lighting, (eye.real, eye.imag))
            elif isinstance(actor, Person):
                place_walker(buffers, _pose(actor.point_m, to), actor.left_m, actor.tint)
            elif (to / actor.facing).real > HOOD_COS * abs(to):
                pose = _pose(actor.point_m, actor.facing)
                if (colour := traffic.signals.colour(actor.approach, traffic.clock_s)) is None:
                    place_sign(
                        buffers, pose, actor.height_m, STOP_SIGN, lighting.headlights, abs(to)
                    )
                else:
                    _place_light(buffers, pose, actor.height_m, colour, lighting)
            self._placed.append((actor, slice(first, int(buffers.used[0]))))
        hide_unused(buffers)

    def actors(self) -> Iterator[tuple[SceneObject, Records]]:
        """Each one's 3D box in the world's axes, with its billboards."""
        for actor, own in self._placed:
            if len(billboards := self._buffers.billboards[own].copy()):
                yield self._described(actor, billboards[0]), billboards

    def _described(self, actor: Vehicle | Person | Head, billboard: np.void) -> SceneObject:
        if isinstance(actor, Vehicle):
            size_m = np.array([actor.length_m, actor.width_m, actor.body["height_m"]])
            centre_m = np.array([actor.point_m.real, actor.point_m.imag, size_m[2] / 2])
            cuboid = Cuboid(centre_m, size_m / 2, axes_of(0.0, cmath.phase(actor.way), 0.0))
            name, velocity = f"vehicle.{BODY_NAMES[size_m[0]]}", actor.way * actor.speed_mps
            return SceneObject(actor.number, "vehicle", name, cuboid, _vector(velocity))
        if isinstance(actor, Person):
            facing_rad = cmath.phase(actor.point_m - self._traffic.ego.point_m)
            cuboid = box_around(billboard, WALKER_WIDTH_M, facing_rad)
            pace = _vector(actor.way * actor.pace_mps * actor.walking)
            return SceneObject(actor.number, "pedestrian", "walker.pedestrian", cuboid, pace)
        signals, cuboid = (
            self._traffic.signals,
            box_around(billboard, FLAT_M, cmath.phase(actor.facing)),
        )
        number = signals.heads.index(actor) + 1
        if (colour := signals.colour(actor.approach, self._traffic.clock_s)) is None:
            return SceneObject(number, "traffic_sign", "traffic.stop", cuboid, np.zeros(3))
        name = "traffic.traffic_light"
        return SceneObject(number, "traffic_light", name, cuboid, np.zeros(3), COLOURS[colour])


def _pose(point_m: complex, way: complex) -> Pose:
    return point_m.real, point_m.imag, cmath.phase(way)


def _vector(flat: complex) -> np.ndarray:
    return np.array([flat.real, flat.imag, 0.0])
