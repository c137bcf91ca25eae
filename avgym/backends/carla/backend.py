"""A CARLA server as a backend."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from avgym.backends.backend import Backend, Controls, Itinerary, Reading
from avgym.backends.carla.client.messages import (
    WEATHERS,
    Body,
    Light,
    LostError,
    Message,
    Part,
    Place,
    Sign,
)
from avgym.backends.carla.client_config import ClientConfig
from avgym.backends.carla.connection import Connection, log
from avgym.backends.carla.ground_truth import GroundTruth
from avgym.backends.carla.objects import objects_in
from avgym.backends.carla.roads import Roads, roads_of
from avgym.backends.carla.scene_objects import StaticObjects
from avgym.backends.carla.settings import CarlaSettings
from avgym.backends.objects import Objects
from avgym.backends.sim.episodes import curvature_along
from avgym.backends.sim.opendrive.planner import Plan
from avgym.backends.sim.opendrive.route_file import plan_for
from avgym.core.types import KMH, Floats, Image
from avgym.errors import AvgymError

START_TRIES = 30
_HITS = {"vehicle": "vehicle", "walker": "pedestrian"}


class Carla(Backend):
    applied = Controls(0.0, 0.0)
    """What steered and drove the vehicle during the last step."""
    waited_s = 0.0
    """How much of the last step was spent on the server."""
    _plan: Plan | None = None

    def __init__(self, config: ClientConfig) -> None:
        self.camera, self.route_m, self._settings = (
            config.camera,
            config.carla.route_m,
            config.carla,
        )
        self._frame = np.empty((config.size[1], config.size[0], 3), np.uint8)
        road = self._settings.road
        # A bad file can crash the server, so it is read here first.
        own_roads = Roads(road, road) if road else None
        self.connection = Connection(config)
        try:
            opened = self.connection.opened
            self._roads = own_roads or roads_of(opened["opendrive"], self._settings.town)
        except BaseException:
            self.close()
            raise
        self.vehicle_width_m: float = opened["width_m"]
        self._static_objects: tuple[Message, StaticObjects] | None = None
        self._focal_px = config.camera.focal_px(config.size)
        self._has_weather, self._autopilot, self._headlights = opened["has_weather"], False, False
        if road:
            log.warning("CARLA paints no lines on a road from a file, so lanes may not be seen.")
        if not self._has_weather:
            log.warning("This version of CARLA cannot change its weather, so it stays as it is.")

    def reset(self, seed: int) -> Reading:
        while True:
            self.connection.restore()
            with suppress(LostError):
                return self._start(seed)

    def step(self, controls: Controls) -> Reading:
        try:
            limit_mps = self._reading.situation.limit_mps
            limit_kmh = limit_mps / KMH if limit_mps < math.inf else None
            report = self.connection.ask("step", controls=controls, limit_kmh=limit_kmh)
        except LostError:
            # The last true reading stands, marked so that nothing is learned from it.
            why = "the CARLA server was lost"
            return replace(self._reading, collided=False, suspended=why, disconnected=True)
        return self._read(report)

    def configure(self, table: CarlaSettings) -> None:
        self._settings, self.route_m = table, table.route_m

    def curvature_at(self, along_m: Floats) -> Floats:
        return curvature_along(self._truth.course, along_m)

    def itinerary(self) -> Itinerary | None:
        return self._roads.planner.itinerary(self._plan) if self._plan else None

    def whole_frame(self) -> Image:
        return self._reading.frame.copy()

    def objects(self) -> Objects:
        if not self._settings.boxes:
            raise AvgymError(
                "CARLA's boxes need a depth camera. Make the env with boxes=True, or from "
                "avgym.envs.boxes.with_boxes(settings)."
            )
        opened, depth_m = self.connection.opened, self.connection.exchange.arrays["depth"]
        # A server that was restarted has given its lights new ids.
        if not self._static_objects or self._static_objects[0] is not opened:
            self._static_objects = opened, StaticObjects(Part(*part) for part in opened["parts"])
        return objects_in(self._actors, self._static_objects[1], depth_m, self._focal_px)

    def close(self) -> None:
        self.connection.close()

    def extras(self) -> "Carla | None":
        return self if self._has_weather else None

    def weathers(self) -> Sequence[str]:
        return WEATHERS

    def set_weather(self, name: str) -> None:
        with suppress(LostError):
            self._headlights = self.connection.ask("set_weather", name=name)["headlights"]

    def headlights_on(self) -> bool:
        return self._headlights

    def set_headlights(self, on: bool) -> None:
        with suppress(LostError):
            self._headlights = self.connection.ask("set_headlights", on=on)["headlights"]

    def hand_over(self) -> None:
        self._autopilot = True

    def _start(self, seed: int) -> Reading:
        opened, rng = self.connection.opened, np.random.default_rng(seed)
        lights = [
            Light(actor, x_m, y_m, [Place(*stop) for stop in stops])
            for actor, x_m, y_m, stops in opened["lights"]
        ]
        signs = [Sign(kmh, Place(*centre), *size) for kmh, centre, *size in opened["signs"]]
        # Drawn whatever the settings, so that a seed keeps its route in any weather.
        weather = WEATHERS[rng.integers(len(WEATHERS))]
        weather = weather if self._settings.weather == "all" else self._settings.weather
        settings, planner = self._settings, self._roads.planner
        town = settings.road.name if settings.road else settings.town
        for _ in range(START_TRIES):
            self._plan = None
            if settings.navigation:
                self._plan = plan_for(settings.routes, town, planner, seed, rng, self.route_m)
            route = self._plan.route if self._plan else self._roads.routes.draw(rng, self.route_m)
            self._truth = ground_truth = GroundTruth(self._roads, route, lights, signs)
            report = self.connection.ask(
                "reset",
                start=ground_truth.start,
                seed=seed,
                weather=weather,
                lights=ground_truth.lights,
                path=ground_truth.path() if self._autopilot else None,
            )
            if not report.get("occupied"):
                break
        else:
            raise AvgymError(
                f"Something stood in the way at {START_TRIES} starts in a row. Remove other "
                "clients' vehicles from the server, or restart it."
            )
        conditions = {
            "weather": weather if self._has_weather else "fixed",
            "town": town,
            "lane_width_m": round(ground_truth.width_m, 2),
            "route_m": round(ground_truth.route_m, 1),
        }
        reading = self._read(report)
        return replace(reading, info={**reading.info, "conditions": conditions})

    def _read(self, report: Message) -> Reading:
        ego, ground_truth, arrays = (
            Body(*report["ego"]),
            self._truth,
            self.connection.exchange.arrays,
        )
        truth = ground_truth.truth(ego)
        situation = ground_truth.situation(
            ego,
            truth,
            self.connection.opened["camera_ahead_m"],
            report["others"],
            dict(report["colours"]),
            report["limit_kmh"],
        )
        if hit := report["hit"]:
            situation = situation._replace(hit=_HITS.get(hit.partition(".")[0]))
        info: dict[str, Any] = {
            "tick": report["tick"],
            "collided_with": hit,
            "crossed": tuple(report["crossed"]),
            "light": situation.light,
            "speed_limit_mps": situation.limit_mps if situation.limit_mps < math.inf else math.nan,
        }
        if sensors := self._settings.sensors:
            rows = report["rows"]
            info["sensors"] = {name: arrays[name][: rows.get(name)].copy() for name in sensors}
        self.applied, self.waited_s = Controls(*report["applied"]), report["waited_s"]
        self._headlights = report["headlights"]
        self._actors: Message = report["actors"]
        speed_mps = max(ego.speed_mps, 0.0)
        cv2.cvtColor(arrays["camera"], cv2.COLOR_BGRA2RGB, self._frame)
        self._reading = Reading(self._frame, speed_mps, bool(hit), truth, info, situation=situation)
        return self._reading
