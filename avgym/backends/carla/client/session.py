"""One client's time on a server. Each public method answers a request of the env."""

from __future__ import annotations

import math
import time
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

import carla

from avgym.backends.carla.client import weather as weathers
from avgym.backends.carla.client.actors import place_of, transform_of
from avgym.backends.carla.client.bounding_boxes import BoundingBoxes
from avgym.backends.carla.client.ego import Ego, blueprint_for
from avgym.backends.carla.client.exchange import Exchange
from avgym.backends.carla.client.messages import LostError, Message, Place
from avgym.backends.carla.client.sensors import Sensors
from avgym.backends.carla.client.server import Server
from avgym.backends.carla.client.surroundings import Surroundings
from avgym.backends.carla.client.traffic import Traffic

if TYPE_CHECKING:
    from avgym.backends.carla.client_config import ClientConfig

SETTLING_S, LONGEST_SETTLING_S, SETTLED_MPS = 0.5, 3.0, 0.1
CLEAR_OF_OTHERS_M = 8.0
SPOTS_APART_M, SPOTS_ABOVE_M = 20.0, 0.5
FIRST_WAIT_S = 0.5
UNSIGNED_KMH = 30.0
"""CARLA's limit before any sign."""


class Session:
    def __init__(
        self, config: ClientConfig, exchange: Exchange | None, traffic_manager: Any
    ) -> None:
        self._config, self._settings, self._exchange = config, config.carla, exchange
        self._traffic_manager_class, self._traffic_manager = traffic_manager, None
        self._traffic: Traffic | None = None
        self._parts, self._on_autopilot = ExitStack(), False
        self._weather: str | None = None

    def meet(self) -> Message:
        if self._settings.weather != "all":
            weathers.named(self._settings.weather)
        self._server = Server(self._config)
        self._parts.callback(self._server.give_back)
        blueprint_for(self._server.world.get_blueprint_library(), self._settings.vehicle)
        return self._server.about

    def claim(self, found: Message | None) -> Message:
        return self._server.claim(found)

    def open(self, opendrive: str | None) -> Message:
        town, settings = self._server.load(opendrive), self._settings
        self._world = world = self._server.world
        self._spots = list(town.get_spawn_points()) or [
            transform_of(place_of(waypoint.transform), SPOTS_ABOVE_M)
            for waypoint in town.generate_waypoints(SPOTS_APART_M)
            if not waypoint.is_junction
        ]
        blueprint = blueprint_for(world.get_blueprint_library(), settings.vehicle)
        self._ego = ego = Ego(self._server.client, world, blueprint, self._spots)
        ahead_m = ego.clear_view_m if settings.camera_ahead_m is None else settings.camera_ahead_m
        self._sensors = Sensors(world, ego.actor, self._config, ahead_m)
        self._parts.callback(self._sensors.close)
        self._warm_up()
        self._around = Surroundings(world, ego.actor.id)
        self._boxes = BoundingBoxes(world, ego.actor.id) if settings.boxes else None
        return {
            "opendrive": None if settings.road else town.to_opendrive(),
            "width_m": ego.outline[2],
            "camera_ahead_m": ahead_m,
            "has_weather": self._server.has_weather,
            "lights": self._around.lights,
            "signs": self._around.signs,
            "parts": self._boxes.parts() if self._boxes else [],
        }

    def reset(
        self, start: Any, seed: int, weather: str, lights: list[int], path: list[Any] | None
    ) -> Message:
        """With a `path`, CARLA's autopilot drives along it."""
        start, self._lights = Place(*start), lights
        if self._is_occupied(start):
            return {"occupied": True}
        self.set_weather(weather)
        self._around.restart_lights()
        if path is not None or self._settings.traffic != "none":
            self._open_traffic_manager().seed(seed % 2**31)
        if self._on_autopilot:
            self._open_traffic_manager().release(self._ego.actor)
        self._ego.put(start)
        if self._traffic:
            self._traffic.arrange(start, seed)
        self._settle()
        self._on_autopilot = path is not None
        if path is not None:
            self._open_traffic_manager().drive_along(
                self._ego.actor, [carla.Location(*p[:3]) for p in path]
            )
            self._set_autopilot_speed(UNSIGNED_KMH)
            # The Traffic Manager answers a tick once it is over, so it needs one to begin with.
            self._tick()
        self._began, self._speed_mps = self._snapshot.frame, 0.0
        return self._report(0.0)

    def step(self, controls: list[float], limit_kmh: float | None = None) -> Message:
        """`limit_kmh` is for the autopilot, once a sign has been passed in this episode."""
        began_s = time.perf_counter()
        if not self._on_autopilot:
            self._ego.drive(controls[0], controls[1], self._speed_mps)
        elif (kmh := limit_kmh or UNSIGNED_KMH) != self._autopilot_kmh:
            self._set_autopilot_speed(kmh)
        for _ in range(round(self._config.step_s / self._config.tick_s)):
            self._tick()
        return self._report(time.perf_counter() - began_s)

    def set_weather(self, name: str) -> Message:
        if not self._server.has_weather:
            return {"headlights": self._ego.headlights}
        weather = weathers.named(name)
        if name != self._weather:
            self._world.set_weather(weather)
            self._weather = name
        return self.set_headlights(weathers.needs_headlights(weather))

    def set_headlights(self, on: bool) -> Message:
        if on != self._ego.headlights:
            self._ego.set_headlights(on)
        return {"headlights": on}

    def close(self) -> None:
        """In order: the Traffic Manager, the sensors, the actors, the server's settings."""
        self._parts.close()

    def _open_traffic_manager(self) -> Any:
        if self._traffic_manager is None:
            client, level = self._server.client, self._settings.traffic
            self._traffic_manager = traffic_manager = self._traffic_manager_class(
                client, self._world
            )
            self._parts.callback(traffic_manager.close)
            if level != "none":
                self._traffic = Traffic(client, self._world, traffic_manager, self._spots, level)
        return self._traffic_manager

    def _set_autopilot_speed(self, kmh: float) -> None:
        self._autopilot_kmh = kmh
        self._open_traffic_manager().set_speed(self._ego.actor, kmh)

    def _tick(self, within_s: float | None = None) -> None:
        frame = self._world.tick()
        self._snapshot = self._sensors.wait(frame, within_s or self._settings.timeout_s)

    def _warm_up(self) -> None:
        """A new sensor misses the ticks that pass before its stream is connected."""
        within_s = FIRST_WAIT_S
        while within_s < self._settings.load_timeout_s / 4:
            with suppress(LostError):
                return self._tick(within_s)
            within_s *= 1.5
        return self._tick(within_s)

    def _is_occupied(self, start: Place) -> bool:
        """Our own traffic does not count, since it is about to be moved."""
        moved = {vehicle.id for vehicle in self._traffic.vehicles} if self._traffic else set()
        return any(
            each not in moved and math.dist(body[:3], start[:3]) < CLEAR_OF_OTHERS_M
            for each, body in self._around.bodies(self._snapshot, start.x_m, start.y_m).items()
        )

    def _settle(self) -> None:
        """Let the vehicle drop onto its springs."""
        tick_s = self._config.tick_s
        for ticks in range(1, math.ceil(LONGEST_SETTLING_S / tick_s) + 1):
            self._tick()
            velocity = self._ego.actor.get_velocity()
            still = math.hypot(velocity.x, velocity.y, velocity.z) < SETTLED_MPS
            if still and ticks * tick_s >= SETTLING_S:
                return

    def _report(self, waited_s: float) -> Message:
        assert self._exchange
        snapshot, ego = self._snapshot, self._ego.body(self._snapshot)
        applied, self._speed_mps = self._ego.applied(self._speed_mps), ego.speed_mps
        return {
            **self._sensors.events(self._began, snapshot.frame),
            "tick": snapshot.frame,
            "ego": ego,
            "others": list(self._around.bodies(snapshot, ego.x_m, ego.y_m).values()),
            "colours": self._around.colours(self._lights),
            "actors": self._boxes and self._boxes.take(snapshot, self._sensors.eye),
            "limit_kmh": self._ego.actor.get_speed_limit(),
            "applied": applied,
            "headlights": self._ego.headlights,
            "waited_s": waited_s,
            "rows": self._sensors.write(self._exchange.arrays),
        }
