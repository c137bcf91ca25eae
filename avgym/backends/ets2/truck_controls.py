"""Driving, stopping and pausing the truck, each confirmed by telemetry."""

from contextlib import suppress

from avgym.backends.backend import Controls, limiter_pedal
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import STALE_S, Telemetry, Truck
from avgym.backends.ets2.truck_keys import POLL_S, comes_true
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Controller, NotSentError, Status
from avgym.backends.realtime.steering import Steering

# The simple automatic gearbox selects reverse if the brake is held at a standstill.
BRAKE_OFF_BELOW_MPS, FULL_BRAKE_FROM_MPS = 0.4, 2.0
# In reverse the throttle is the brake, and at a standstill it selects drive again.
OUT_OF_REVERSE = 0.3
LONGEST_STOP_S = 12.0
USUAL_WHEELBASE_M = 3.8
"""That of the default `full_lock_per_m`."""


def first_steering(settings: Ets2Settings, truck: Truck) -> Steering:
    """Before anything is learned, the default gain is scaled by the truck's wheelbase."""
    guess_per_m = settings.full_lock_per_m
    if truck.wheelbase_m and guess_per_m == Ets2Settings().full_lock_per_m:
        guess_per_m *= USUAL_WHEELBASE_M / truck.wheelbase_m
    return Steering(guess_per_m)


class TruckControls:
    def __init__(
        self, settings: Ets2Settings, controller: Controller, telemetry: Telemetry
    ) -> None:
        self._settings, self._controller, self._telemetry = settings, controller, telemetry
        self.steering = first_steering(settings, telemetry.read())
        self.axis = 0.0
        self._paused_by_us = False
        self._pause_key_works = True

    def apply(self, controls: Controls, truck: Truck) -> Status:
        self.axis = self.steering.axis_for(controls.curvature_per_m)
        pedal, limit_mps = controls.pedal, truck.speed_limit_mps
        if self._settings.follows_limit and limit_mps:
            pedal = min(pedal, limiter_pedal(truck.speed_mps, limit_mps))
        return self._send(pedal, truck)

    def stop(self) -> None:
        """Brake to a standstill on the last steering, as long as the game can be driven at all."""
        limit_s = clock.now() + LONGEST_STOP_S
        while clock.now() < limit_s:
            truck = self._telemetry.read()
            live = not truck.paused and self._telemetry.silent_s() < STALE_S
            if not live or abs(truck.speed_mps) <= BRAKE_OFF_BELOW_MPS:
                break
            status = self._send(-1.0, truck)
            if status.person_driving or not status.focused:
                break
            clock.sleep(POLL_S)
        self.axis = 0.0
        self._controller.release()

    def pause(self) -> bool:
        """Whether the game is now paused by us."""
        if self._pause_key_works and not self._telemetry.read().paused:
            with suppress(NotSentError):
                self._paused_by_us = self._pause_key_works = self._press_pause(paused=True)
        return self._paused_by_us

    def resume(self) -> None:
        """Undo our own pause. One that the person has touched since is theirs to end."""
        if self._paused_by_us and self._telemetry.read().paused:
            with suppress(NotSentError):
                self._press_pause(paused=False)
        self._paused_by_us = False

    def _press_pause(self, paused: bool) -> bool:
        self._controller.press(self._settings.pause_key)
        return comes_true(
            self._telemetry,
            lambda truck: truck.paused == paused,
            meanwhile=lambda truck: self._send(0.0, truck),
        )

    def _send(self, pedal: float, truck: Truck) -> Status:
        if not truck.shifts_itself:
            return self._controller.send(self.axis, 0.0, 1.0)
        if truck.gear < 0:
            return self._controller.send(self.axis, OUT_OF_REVERSE, 0.0)
        brake = max(-pedal, 0.0) * min(truck.speed_mps / FULL_BRAKE_FROM_MPS, 1.0)
        moving = truck.speed_mps > BRAKE_OFF_BELOW_MPS
        return self._controller.send(self.axis, max(pedal, 0.0), brake if moving else 0.0)
