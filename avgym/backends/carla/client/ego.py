"""Our own vehicle."""

from __future__ import annotations

from typing import Any

import carla

from avgym.backends.carla.client.actors import (
    DROP_M,
    body_of,
    moving_to,
    ours,
    outline_of,
    place_of,
    transform_of,
)
from avgym.backends.carla.client.messages import Body, LostError, Place, RefusedError, UnknownError
from avgym.backends.carla.client.steering import Steering

BONNET_M, TALL_M = 0.9, 1.8
"""A camera this far behind a car's nose is outside the windscreen, and sees no bonnet."""
# The first that a server has is taken. 0.10 renamed them all.
_USUAL = {
    "car": ("vehicle.tesla.model3", "vehicle.lincoln.mkz_2020", "vehicle.lincoln.mkz"),
    "truck": ("vehicle.carlamotors.carlacola", "vehicle.carlacola.actors"),
}


def blueprint_for(library: Any, vehicle: str) -> Any:
    known = [blueprint.id for blueprint in library.filter("vehicle.*")]
    for name in _USUAL.get(vehicle, (vehicle, f"vehicle.{vehicle}")):
        if name in known:
            return library.find(name)
    raise UnknownError("vehicle", vehicle, [*known, *(name for name in _USUAL if name != vehicle)])


class Ego:
    def __init__(self, client: Any, world: Any, blueprint: Any, spots: list[Any]) -> None:
        self._client = client
        # The Traffic Manager destroys any vehicle but the hero at a dead end.
        hero = ours(blueprint, role_name="hero")
        tried = (world.try_spawn_actor(hero, spot) for spot in spots)
        self.actor: Any = next((actor for actor in tried if actor is not None), None)
        if self.actor is None:
            raise RefusedError(f"The map has no room for a {blueprint.id}. Restart the server.")
        # The wheels have no position before the first tick.
        world.tick()
        self.outline = outline_of(self.actor)
        self.steering = Steering.of(self.actor.get_physics_control(), *self.outline[1:])
        self.headlights = False

    @property
    def clear_view_m(self) -> float:
        """How far ahead of the centre a camera has to be."""
        is_tall = 2 * self.actor.bounding_box.extent.z > TALL_M
        return self.outline[1] / 2 + (0.05 if is_tall else -BONNET_M)

    def body(self, snapshot: Any) -> Body:
        if (state := snapshot.find(self.actor.id)) is None:
            raise LostError("our vehicle is gone")
        return body_of(state, place_of(state.get_transform()), self.outline)

    def put(self, place: Place) -> None:
        # Left to itself, the gearbox would wait in neutral for a second or two.
        parked = carla.VehicleControl(brake=1.0, manual_gear_shift=True, gear=1)
        moves = moving_to(self.actor.id, transform_of(place, DROP_M))
        self._send(*moves, carla.command.ApplyVehicleControl(self.actor.id, parked))

    def drive(self, curvature_per_m: float, pedal: float, speed_mps: float) -> None:
        steer = self.steering.steer(curvature_per_m, speed_mps)
        control = carla.VehicleControl(max(pedal, 0.0), steer, max(-pedal, 0.0))
        self._send(carla.command.ApplyVehicleControl(self.actor.id, control))

    def applied(self, speed_mps: float) -> tuple[float, float]:
        """The curvature and pedal that were in force during the last tick."""
        control = self.actor.get_control()
        pedal = -1.0 if control.hand_brake else -control.brake or control.throttle
        return self.steering.curvature_per_m(control.steer, speed_mps), pedal

    def set_headlights(self, on: bool) -> None:
        lamps = carla.VehicleLightState
        state = lamps(lamps.Position | lamps.LowBeam) if on else lamps.NONE
        self._send(carla.command.SetVehicleLightState(self.actor.id, state))
        self.headlights = on

    def _send(self, *commands: Any) -> None:
        # Unlike an actor's own methods, a batch is known to have arrived before the next tick.
        for response in self._client.apply_batch_sync(list(commands)):
            if response.error:
                raise LostError(response.error)
