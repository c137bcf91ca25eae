"""The running game as a backend."""

import time
from contextlib import ExitStack, closing, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym.backends.backend import Controls, Reading, Situation
from avgym.backends.desktop.system import find_window
from avgym.backends.ets2.cab import STALE_S, Cab
from avgym.backends.ets2.console import set_scene, teleport
from avgym.backends.ets2.controls import control_spec
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.start_points import StartPoint, load_start_points
from avgym.backends.ets2.telemetry import Telemetry, Truck
from avgym.backends.realtime.capture import Capture
from avgym.backends.realtime.clock import Clock
from avgym.backends.realtime.control.controller import Controller, NotSentError
from avgym.backends.realtime.interruption import (
    MOVING_MPS,
    Interruption,
    log,
    of_controls,
    of_picture,
    wait_out,
)
from avgym.backends.realtime.steering import Steering
from avgym.core.camera import Camera
from avgym.core.types import Image
from avgym.errors import AvgymError

GRAB_WITHIN_S = 0.025
# Ordinary driving adds about a millionth of wear in a step; a knock adds far more.
COLLISION_WEAR = 2e-4
PAUSED = Interruption("the game is paused, or in a menu", "Go back to driving")
PARKED = Interruption("the truck is parked", "Start the engine, and release the brake")
STALE = Interruption(
    "the game's telemetry has stopped",
    "Check that the game still runs, and that its telemetry plugin is loaded",
    is_fault=True,
)


class Ets2:
    vehicle_width_m = 2.5

    def __init__(
        self, settings: Ets2Settings, camera: Camera, width_px: int, step_s: float
    ) -> None:
        self.camera, self.route_m, self._settings = camera, settings.route_m, settings
        self._points = load_start_points()
        with ExitStack() as stack:
            self._telemetry = stack.enter_context(closing(Telemetry(settings.shared_memory)))
            with closing(find_window(settings.window_title)) as window:
                window.activate()
            capture = Capture(lambda: find_window(settings.window_title), width_px)
            self._capture = stack.enter_context(closing(capture))
            self._controller = stack.enter_context(closing(Controller(control_spec(settings))))
            self._cab = Cab(settings, self._controller, self._telemetry)
            self._truck, self._shot = self._telemetry.read(), capture.fresh(GRAB_WITHIN_S)
            self._parts = stack.pop_all()
        self._clock = Clock(step_s)
        self._held = self._closed = False

    @property
    def steering(self) -> Steering:
        return self._cab.steering

    def reset(self, seed: int) -> Reading:
        self._end_hold()
        conditions: dict[str, Any] = {
            "weather": self._settings.weather,
            "hour": self._settings.hour,
        }
        while True:
            self._wait_until_drivable()
            self._cab.stop()
            # The person or the desktop got in the way of the typing: wait, and begin again.
            with suppress(NotSentError):
                conditions["start"] = self._go_to_start(seed)
                break
        self._wait_until_drivable()
        self._clock.overruns = 0
        self._clock.restart()
        return Reading(self._shot.frame, self._speed_mps, info={"conditions": conditions})

    def step(self, controls: Controls) -> Reading:
        before = self._truck
        late = self._cab.apply(controls, before).starved and before.speed_mps > MOVING_MPS
        latency_s = time.monotonic() - self._shot.grabbed_s
        suspended = "the agent took too long" if late else None
        if self._held:
            suspended = "the game was held for the agent"
            self._end_hold()
        elapsed_s = self._clock.wait()
        if interruption := self._look(before.speed_mps > MOVING_MPS):
            if interruption.is_fault:
                self._cab.stop()
            suspended = (
                self._wait_until_drivable(before.speed_mps > MOVING_MPS) or interruption.cause
            )
            self._clock.restart()

        truck = self._truck
        if not suspended:
            self.steering.learn(
                self._cab.axis, truck.yaw_rate_rad_per_s, truck.speed_mps, elapsed_s
            )
        info = {
            "latency_s": latency_s,
            "overruns": self._clock.overruns,
            "speed_limit_mps": truck.speed_limit_mps or np.nan,
            "fine": (truck.fine or "unknown") if truck.fined != before.fined else None,
        }
        hit = knocked(before, truck)
        told = Situation(truck.speed_limit_mps or np.inf, ran_red=info["fine"] == "red_signal")
        frame = self._shot.frame
        return Reading(frame, self._speed_mps, hit, None, info, elapsed_s, suspended, told)

    def hold(self) -> None:
        if not self._held:
            self._cab.hold()
            self._held = True

    def need_rows(self, rows: NDArray[np.bool_]) -> None:
        """The game draws them all."""

    def whole_frame(self) -> Image:
        return self._shot.frame.copy()

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            with self._parts, suppress(AvgymError):
                self._end_hold()
                self._cab.stop()

    @property
    def _speed_mps(self) -> float:
        return max(self._truck.speed_mps, 0.0)

    def _end_hold(self) -> None:
        self._cab.end_hold()
        self._held = False
        self._clock.restart()

    def _go_to_start(self, seed: int) -> int | None:
        """The number of the start point, or None if the person had to place the truck."""
        if not self._points:
            log.warning(
                "No start points are saved, so every episode starts where the truck is now."
            )
            set_scene(self._controller, self._settings)
            self._points = [StartPoint.at(self._telemetry.read())]
            return 0
        number = seed % len(self._points)
        if teleport(self._controller, self._telemetry, self._settings, self._points[number]):
            return number
        log.warning("The game ignored the reset. Please put the truck back in a lane.")
        self._controller.hand_over()
        return None

    def _wait_until_drivable(self, was_moving: bool = False) -> str | None:
        def look() -> Interruption | None:
            if found := self._look(was_moving):
                self._controller.release()
            return found

        return wait_out(look, self._settings.patience_s)

    def _look(self, should_move: bool) -> Interruption | None:
        """Take the newest frame and telemetry, and say what stands in the way of driving."""
        status = self._controller.status()
        self._shot = self._capture.fresh(GRAB_WITHIN_S)
        self._truck = truck = self._telemetry.read()
        if truck.paused or not truck.active:
            return PAUSED
        if self._telemetry.silent_s() > STALE_S:
            return STALE
        if found := of_controls(status, self._settings.hotkey):
            return found
        if truck.park_brake or not truck.engine_on:
            return PARKED
        return of_picture(self._shot, should_move)


def knocked(before: Truck, after: Truck) -> bool:
    return any(new - old > COLLISION_WEAR for old, new in zip(before.wear, after.wear, strict=True))
