"""Other road users. They are created once, and the vehicles are placed afresh for each episode."""

from __future__ import annotations

from typing import Any

import carla
import numpy as np

from avgym.backends.carla.client.actors import moving_to, ours
from avgym.backends.carla.client.messages import Place

COUNTS = {"light": (15, 10), "medium": (40, 25), "heavy": (80, 50)}
"""Vehicles, and pedestrians."""
CLEAR_OF_START_M = 15.0
AROUND_START_M = 150.0
"""Spots within about this distance are likelier, or a large town would seem empty."""
WALKING_MPS, DRIVING_KMH = (1.0, 1.8), (25.0, 45.0)
ABOVE_PAVEMENT_M = 1.0
# These do not get round the older towns' corners.
_TOO_LONG = ("fusorosa", "fuso.", "firetruck", "european_hgv", "carlacola", "ambulance")


class Traffic:
    def __init__(
        self, client: Any, world: Any, traffic_manager: Any, spots: list[Any], level: str
    ) -> None:
        self._client, self._world, self._traffic_manager, self._spots = (
            client,
            world,
            traffic_manager,
            spots,
        )
        self._vehicle_count, self._walker_count = COUNTS[level]
        self._points_m = np.array([complex(spot.location.x, spot.location.y) for spot in spots])
        self.vehicles: list[Any] = []
        library = world.get_blueprint_library()
        cars = (each for each in library.filter("vehicle.*") if _is_car(each))
        self._cars = sorted(cars, key=lambda blueprint: blueprint.id)
        self._people = sorted(library.filter("walker.pedestrian.*"), key=lambda each: each.id)

    def arrange(self, start: Place, seed: int) -> None:
        """Call it once our own vehicle is at `start`."""
        rng, snapshot = np.random.default_rng([seed, 1]), self._world.get_snapshot()
        away_m = np.abs(self._points_m - complex(start.x_m, start.y_m))
        order = np.argsort(rng.exponential(size=len(away_m)) * (1 + (away_m / AROUND_START_M) ** 2))
        spots = [self._spots[i] for i in order if away_m[i] > CLEAR_OF_START_M]
        # Half of the spots stay free, or a small map would be one queue.
        spots = spots[: min(self._vehicle_count, len(self._spots) // 2)]
        # The Traffic Manager removes vehicles that are stuck, or that reach a dead end.
        alive = [vehicle for vehicle in self.vehicles if snapshot.has_actor(vehicle.id)]
        self.vehicles = alive[: len(spots)]
        commands = [carla.command.DestroyActor(vehicle.id) for vehicle in alive[len(spots) :]]
        for vehicle, spot in zip(self.vehicles, spots):
            commands += moving_to(vehicle.id, spot)
        if commands:
            self._client.apply_batch_sync(commands)
        for spot in spots[len(self.vehicles) :]:
            blueprint = ours(self._cars[rng.integers(len(self._cars))])
            if (vehicle := self._world.try_spawn_actor(blueprint, spot)) is not None:
                self.vehicles.append(vehicle)
                self._traffic_manager.drive(vehicle)
        speeds_kmh = np.random.default_rng([seed, 3]).uniform(*DRIVING_KMH, len(self.vehicles))
        for vehicle, kmh in zip(self.vehicles, speeds_kmh.tolist()):
            self._traffic_manager.set_speed(vehicle, kmh)
        if self._walker_count and self._people:
            self._add_walkers(np.random.default_rng([seed, 2]))

    def _add_walkers(self, rng: np.random.Generator) -> None:
        walkers, count, self._walker_count = [], self._walker_count, 0
        for spot in self._traffic_manager.pavement(int(rng.integers(2**31)), count):
            blueprint = ours(self._people[rng.integers(len(self._people))], is_invincible="false")
            where = carla.Transform(carla.Location(spot.x, spot.y, spot.z + ABOVE_PAVEMENT_M))
            if (walker := self._world.try_spawn_actor(blueprint, where)) is not None:
                walkers.append(walker)
        self._traffic_manager.walk(walkers, rng.uniform(*WALKING_MPS, len(walkers)).tolist())


def _is_car(blueprint: Any) -> bool:
    wheels = "number_of_wheels"
    if blueprint.has_attribute(wheels) and blueprint.get_attribute(wheels).as_int() != 4:
        return False
    return not any(word in blueprint.id for word in _TOO_LONG)
