"""What else is in the world: lights, signs, and everything that moves."""

from __future__ import annotations

import math
from typing import Any

import carla

from avgym.backends.carla.client.actors import body_of, outline_of, place_of
from avgym.backends.carla.client.messages import Body, Light, Sign

NEARBY_M = 110.0
COLOURS = {"Red": "red", "Yellow": "yellow", "Green": "green"}


class Surroundings:
    def __init__(self, world: Any, ego: int) -> None:
        self._world, self._ego = world, ego
        actors = world.get_actors()
        self._lights = {light.id: light for light in actors.filter("traffic.traffic_light")}
        self.lights = [_light(light) for light in self._lights.values()]
        limits = actors.filter("traffic.speed_limit.*")
        self.signs = [_sign(sign) for sign in limits if sign.type_id.rpartition(".")[2].isdigit()]
        self._outlines: dict[int, tuple[float, float, float]] = {}
        self._count = 0

    def restart_lights(self) -> None:
        if self._lights:
            self._world.reset_all_traffic_lights()

    def colours(self, lights: list[int]) -> list[tuple[int, str | None]]:
        return [(each, COLOURS.get(str(self._lights[each].get_state()))) for each in lights]

    def bodies(self, snapshot: Any, x_m: float, y_m: float) -> dict[int, Body]:
        """The vehicles and pedestrians around that spot, whoever created them."""
        states = {each: snapshot.find(each) for each in self._outlines}
        if len(snapshot) != self._count or not all(states.values()):
            self._count = len(snapshot)
            self._outlines = {
                actor.id: outline_of(actor)
                for actor in self._world.get_actors()
                if actor.type_id.startswith(("vehicle.", "walker.")) and actor.id != self._ego
            }
            states = {each: snapshot.find(each) for each in self._outlines}
        found = {}
        for each, state in states.items():
            spot = None if state is None else place_of(state.get_transform())
            if spot and math.hypot(spot.x_m - x_m, spot.y_m - y_m) < NEARBY_M:
                found[each] = body_of(state, spot, self._outlines[each])
        return found


def _light(actor: Any) -> Light:
    pole = actor.get_location()
    stops = [place_of(stop.transform) for stop in actor.get_stop_waypoints()]
    return Light(actor.id, pole.x, pole.y, stops)


def _sign(actor: Any) -> Sign:
    pole, box = actor.get_transform(), actor.trigger_volume
    spot = pole.transform(carla.Location(box.location.x, box.location.y, 0.0))
    turn = carla.Rotation(yaw=pole.rotation.yaw + box.rotation.yaw)
    centre = place_of(carla.Transform(carla.Location(spot.x, spot.y, spot.z), turn))
    return Sign(int(actor.type_id.rpartition(".")[2]), centre, 2 * box.extent.x, 2 * box.extent.y)
