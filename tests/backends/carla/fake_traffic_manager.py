"""A client process with a fake in the place of the Traffic Manager, which tests never start."""

import os
from pathlib import Path

import carla

from avgym.backends.carla.client.serving import serve

THROTTLE, STEER = 0.4, 0.002


class FakeTrafficManager:
    """Its autopilot holds one set of controls, and its traffic stands still."""

    def __init__(self, client, world):
        self._client = client

    def seed(self, seed):
        assert 0 <= seed < 2**31

    def drive(self, vehicle):
        assert vehicle.type_id.startswith("vehicle.")

    def drive_along(self, vehicle, path):
        assert 5 < path[0].distance(vehicle.get_location()) < 15
        control = carla.VehicleControl(THROTTLE, STEER)
        self._client.apply_batch_sync([carla.command.ApplyVehicleControl(vehicle.id, control)])

    def set_speed(self, vehicle, kmh):
        if log := os.environ.get("FAKE_TRAFFIC_LOG"):
            with Path(log).open("a") as file:
                print(vehicle.attributes["role_name"], kmh, file=file)

    def release(self, vehicle):
        pass

    def pavement(self, seed, count):
        return [carla.Location(10.0 * number, 6.0, 0.0) for number in range(count)]

    def walk(self, walkers, speeds_mps):
        assert len(walkers) == len(speeds_mps)

    def close(self):
        pass


if __name__ == "__main__":
    serve(FakeTrafficManager)
