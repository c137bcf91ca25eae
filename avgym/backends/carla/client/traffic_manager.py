"""The one seam to CARLA's own drivers: the Traffic Manager, and the pedestrians' navigation.

The Traffic Manager listens on every network interface, so tests put a fake in this class's place.
"""

from __future__ import annotations

import socket
from typing import Any

import carla

GAP_M = 2.5
CROSSING_SHARE = 0.1


class TrafficManager:
    def __init__(self, client: Any, world: Any) -> None:
        self._world, self._port = world, _free_port()
        self._manager = client.get_trafficmanager(self._port)
        self._manager.set_synchronous_mode(True)
        self._manager.set_global_distance_to_leading_vehicle(GAP_M)
        # Otherwise a vehicle that comes to a dead end brings the process down.
        self._manager.set_osm_mode(True)
        self._walkers: list[Any] = []

    def seed(self, seed: int) -> None:
        self._manager.set_random_device_seed(seed)

    def drive(self, vehicle: Any) -> None:
        vehicle.set_autopilot(True, self._port)
        self._manager.update_vehicle_lights(vehicle, True)

    def drive_along(self, vehicle: Any, path: list[Any]) -> None:
        vehicle.set_autopilot(True, self._port)
        self._manager.auto_lane_change(vehicle, False)
        if path:
            self._manager.set_path(vehicle, path)

    def set_speed(self, vehicle: Any, kmh: float) -> None:
        """Left alone, it keeps the last limit that it passed, even after a teleport."""
        if hasattr(self._manager, "set_desired_speed"):  # It came with 0.9.14.
            self._manager.set_desired_speed(vehicle, kmh)

    def release(self, vehicle: Any) -> None:
        vehicle.set_autopilot(False, self._port)

    def pavement(self, seed: int, count: int) -> list[Any]:
        """Places for pedestrians. A map without a navigation mesh has none."""
        self._world.set_pedestrians_seed(seed)
        self._world.set_pedestrians_cross_factor(CROSSING_SHARE)
        spots = (self._world.get_random_location_from_navigation() for _ in range(count))
        return [spot for spot in spots if spot is not None]

    def walk(self, walkers: list[Any], speeds_mps: list[float]) -> None:
        blueprint = self._world.get_blueprint_library().find("controller.ai.walker")
        minds = [self._world.spawn_actor(blueprint, carla.Transform(), each) for each in walkers]
        # A controller starts from where the last tick showed its walker.
        self._world.tick()
        for mind, speed_mps in zip(minds, speeds_mps):
            mind.start()
            self._walkers.append(mind)
            if (goal := self._world.get_random_location_from_navigation()) is not None:
                mind.go_to_location(goal)
            mind.set_max_speed(speed_mps)
        for walker in walkers:
            # From 0.9.15, starting a controller turns these off, which hides its walker from lidar.
            if hasattr(walker, "set_collisions"):
                walker.set_collisions(True)

    def close(self) -> None:
        for mind in self._walkers:
            mind.stop()
        self._manager.shut_down()


def _free_port() -> int:
    """The usual 8000 would do for only one server of several."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
