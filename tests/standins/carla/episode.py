"""The world, from one loaded town to the next, and its tick."""

import itertools
import math
import time
from collections import Counter
from dataclasses import replace
from typing import NamedTuple, TypeVar

from tests.standins.carla import wire
from tests.standins.carla.actors import STILL, Actor, Post, TrafficLight, Walker
from tests.standins.carla.blueprints import DEFAULTS, MODELS, describe
from tests.standins.carla.fixtures import Fixture, on_post
from tests.standins.carla.picture import WEATHER
from tests.standins.carla.pose import Pose
from tests.standins.carla.quirks import Quirks
from tests.standins.carla.sensors import SENSORS, Camera, Sensor
from tests.standins.carla.streams import Streams
from tests.standins.carla.town import SPEED_LIMIT, TRAFFIC_LIGHT, Signal, Town
from tests.standins.carla.vehicle import Vehicle

WORLD_STREAM = 1
FREE_STEP_S = 0.05
# A client subscribes in the background, so on a busy machine its first tick can overtake that.
SNAPSHOT_LINGER_S = 0.5
OCCUPIED = "Spawn failed because of collision at spawn position"
Kind = TypeVar("Kind", bound=Actor)


class Settings(NamedTuple):
    synchronous_mode: bool = False
    no_rendering_mode: bool = False
    fixed_delta_seconds: float | None = None
    substepping: bool = True
    max_substep_delta_time: float = 0.01
    max_substeps: int = 10
    max_culling_distance: float = 0.0
    deterministic_ragdolls: bool = False
    tile_stream_distance: float = 3000.0
    actor_active_distance: float = 2000.0
    spectator_as_ego: bool = True


class Episode:
    def __init__(self, town: Town, streams: Streams, quirks: Quirks) -> None:
        self.streams, self.quirks, self.settings = streams, quirks, Settings()
        self.token, self.frame = streams.open(WORLD_STREAM), 0
        self.actors: dict[int, Actor] = {}
        self.counts: Counter[str] = Counter()
        self._ids = itertools.count(WORLD_STREAM + 1)
        self.begin(town)

    def begin(self, town: Town) -> None:
        for actor_id in list(self.actors):
            self.destroy(actor_id)
        self.id, self.town, self.clock_s, self.weather = time.time_ns(), town, 0.0, dict(WEATHER)
        self.contacts: list[tuple[Actor, Actor, list[float]]] = []
        self.staged_hits: list[tuple[Vehicle, Actor]] = []
        self.staged_light: TrafficLight | None = None
        self.built: list[Fixture] = []
        self.spectator = self.add(Actor, "spectator", Pose())
        for signal in town.signals:
            self.add_post(signal)

    def add_post(self, signal: Signal) -> Post:
        pole = signal.pole._replace(yaw_deg=signal.trigger.yaw_deg + 90)
        post = self.add(
            TrafficLight if signal.type_id == TRAFFIC_LIGHT else Post, signal.type_id, pole
        )
        post.signal_id, post.stop_line = signal.opendrive_id, signal.trigger
        post.centre_m = (pole.axes() @ (signal.trigger.position_m - pole.position_m)).tolist()
        post.extent_m = (signal.half_width_m, 1.5, 1.0)
        return post

    def add(self, kind: type[Kind], type_id: str, pose: Pose) -> Kind:
        actor = kind(next(self._ids), describe(type_id), pose)
        self.actors[actor.id] = actor
        return actor

    def find(self, actor_id: int, kind: type[Kind] = Actor) -> Kind:
        if not isinstance(actor := self.actors.get(actor_id), kind):
            raise wire.Refusal(f"{kind.__name__} {actor_id} could not be found in the registry")
        return actor

    def all(self, kind: type[Kind]) -> list[Kind]:
        return [actor for actor in self.actors.values() if isinstance(actor, kind)]

    def solids(self) -> list[Actor]:
        return [actor for actor in self.actors.values() if actor.solid]

    def fixtures(self) -> list[Fixture]:
        return [*self.built, *map(on_post, self.all(Post))]

    def spawn(self, description: list, pose: Pose, parent: Actor | None = None) -> Actor:
        type_id = description[1]
        if type_id not in DEFAULTS:
            raise wire.Refusal("Spawn failed because of invalid actor description")
        kind = Vehicle if type_id in MODELS else Walker if type_id.startswith("walker") else Actor
        actor = SENSORS.get(type_id, kind)(next(self._ids), description, pose)
        actor.parent = parent
        self.teleport(actor, pose)
        if isinstance(actor, Vehicle):
            actor.neutral_s, actor.limit_kmh = self.quirks.neutral_s, self.quirks.speed_limit_kmh
            actor.steer_power = self.quirks.steer_power
            if left := self.quirks.occupied_spawns:
                self.quirks = replace(self.quirks, occupied_spawns=left - 1)
                raise wire.Refusal(OCCUPIED)
        if actor.solid and any(map(actor.overlaps, self.solids())):
            raise wire.Refusal(OCCUPIED)
        if isinstance(actor, Sensor):
            actor.token = self.streams.open(actor.id)
        if isinstance(actor, Camera):
            actor.to_lose = self.quirks.lost_images
        self.actors[actor.id] = actor
        self.counts["spawns"] += 1
        return actor

    def destroy(self, actor_id: int) -> None:
        """What was attached to it stays behind."""
        del self.actors[self.find(actor_id).id]
        self.streams.close(actor_id)

    def teleport(self, actor: Actor, pose: Pose) -> None:
        actor.teleport(pose)
        if actor.parent:
            _follow(actor, actor.parent)
        else:
            actor.ground_m = self.town.ground_m(pose)

    def tick(self) -> None:
        step_s = self.settings.fixed_delta_seconds or FREE_STEP_S
        header = wire.world_header(self.id, time.monotonic(), step_s, self.clock_s == 0)
        self.frame, self.clock_s = self.frame + 1, self.clock_s + step_s
        self.contacts, solids, posts = [], self.solids(), self.all(Post)
        for actor in solids:
            if actor.physics:
                self._move(actor, solids, step_s)
            if isinstance(actor, Vehicle):
                self._inform(actor, [post for post in posts if post.governs(actor)])
        while self.staged_hits:
            self._collide(*self.staged_hits.pop())
        for actor in self.actors.values():
            if actor.parent:
                _follow(actor, actor.parent)
        body = b"".join([header, *(actor.record() for actor in self.actors.values())])
        snapshot = wire.message(wire.Source.WORLD, self.frame, self.clock_s, Pose(), body)
        self.streams.send(WORLD_STREAM, snapshot, linger_s=SNAPSHOT_LINGER_S)
        # The client spins until the snapshot is out, so its thread goes before the drawing.
        time.sleep(0)
        for sensor in self.all(Sensor):
            self._report(sensor, step_s)

    def _inform(self, vehicle: Vehicle, posts: list[Post]) -> None:
        vehicle.light = self.staged_light
        for post in posts:
            if isinstance(post, TrafficLight):
                vehicle.light = vehicle.light or post
            else:
                vehicle.limit_kmh = float(post.type_id.removeprefix(SPEED_LIMIT))

    def _move(self, actor: Vehicle | Walker, solids: list[Actor], step_s: float) -> None:
        before = actor.pose
        actor.move(step_s)
        if actor.pose[:2] == before[:2]:
            return
        climb_m = self.town.ground_m(actor.pose) - actor.ground_m
        actor.ground_m += climb_m
        actor.pose = actor.pose._replace(z_m=actor.pose.z_m + climb_m)
        for other in solids:
            if isinstance(actor, Vehicle) and other is not actor and actor.overlaps(other):
                self._collide(actor, other)
                self.teleport(actor, before)

    def _collide(self, vehicle: Vehicle, other: Actor) -> None:
        pairs = zip(vehicle.velocity_mps, other.velocity_mps, strict=True)
        impulse = [vehicle.model.mass_kg * (theirs - ours) for ours, theirs in pairs]
        self.contacts += [(vehicle, other, impulse), (other, vehicle, [-part for part in impulse])]
        self.counts["collisions"] += 1
        vehicle.halt()

    def _report(self, sensor: Sensor, step_s: float) -> None:
        sensor.waited_s += step_s
        period_s = sensor.attributes.get("sensor_tick", 0.0)
        if sensor.waited_s < period_s and not math.isclose(sensor.waited_s, period_s):
            return
        is_camera = isinstance(sensor, Camera)
        if is_camera and sensor.to_lose:
            sensor.to_lose -= 1
        elif self.streams.heard(sensor.id):
            for body in sensor.measure(self):
                message = wire.message(sensor.source, self.frame, self.clock_s, sensor.pose, body)
                self.streams.send(sensor.id, message, self.quirks.image_delay_s * is_camera)
        sensor.waited_s = 0.0


def _follow(actor: Actor, parent: Actor) -> None:
    actor.pose, actor.ground_m = parent.pose.carry(actor.mount), parent.ground_m
    actor.velocity_mps, actor.spin_deg_per_s = parent.velocity_mps, parent.spin_deg_per_s
    actor.acceleration_mps2 = parent.acceleration_mps2 if parent.physics else STILL
