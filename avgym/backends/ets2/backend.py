"""The running game as a backend."""

import math
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Any

from avgym.backends.backend import Controls, Reading, Situation
from avgym.backends.desktop import system
from avgym.backends.ets2.console import Console, ConsoleError
from avgym.backends.ets2.controls import control_spec
from avgym.backends.ets2.interruptions import of_fitness, of_game, of_truck
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.start_points import StartPoint, load_start_points
from avgym.backends.ets2.telemetry import Telemetry
from avgym.backends.ets2.truck_controls import TruckControls
from avgym.backends.ets2.truck_keys import TruckKeys
from avgym.backends.ets2.views import fitted
from avgym.backends.realtime.backend import RealTimeBackend
from avgym.backends.realtime.capture import capture_window
from avgym.backends.realtime.control.controller import Controller, NotSentError, Status
from avgym.backends.realtime.interruption import (
    MOVING_MPS,
    Interruption,
    log,
    of_controls,
    of_picture,
)
from avgym.backends.realtime.steering import Steering
from avgym.core.camera import Camera
from avgym.core.types import Image

GRAB_WITHIN_S = 0.025


class Ets2(RealTimeBackend):
    vehicle_width_m = 2.5

    def __init__(
        self, settings: Ets2Settings, camera: Camera, width_px: int, step_s: float
    ) -> None:
        self.route_m, self._settings, self._may_be_parked = settings.route_m, settings, False
        self._points = load_start_points()
        with ExitStack() as stack:
            self._telemetry = stack.enter_context(closing(Telemetry(settings.shared_memory)))
            with closing(system.desktop().find_window(settings.window_title)) as window:
                window.activate()
            capture = capture_window(settings.window_title, width_px)
            self._capture = stack.enter_context(closing(capture))
            controller = stack.enter_context(closing(Controller(control_spec(settings))))
            self._controls = TruckControls(settings, controller, self._telemetry)
            self._keys = TruckKeys(settings, controller, self._telemetry)
            self._console = Console(settings, controller, self._telemetry)
            self._before = self._truck = self._telemetry.read()
            self._shot = capture.fresh(GRAB_WITHIN_S)
            height, width = self._shot.frame.shape[:2]
            self.camera = fitted(settings, camera, width / height, self._truck)
            super().__init__(controller, stack.pop_all(), step_s, settings.patience_s)

    @property
    def steering(self) -> Steering:
        return self._controls.steering

    def whole_frame(self) -> Image:
        return self._shot.frame.copy()

    @property
    def _speed_mps(self) -> float:
        return max(self._truck.speed_mps, 0.0)

    def _send(self, controls: Controls) -> Status:
        self._before, self._moving = self._truck, self._speed_mps > MOVING_MPS
        return self._controls.apply(controls, self._truck)

    def _observe(self, pedal: float) -> Interruption | None:
        status = self._controller.status()
        self._shot = self._capture.fresh(GRAB_WITHIN_S)
        self._truck = self._telemetry.read()
        if self._shot.unchanged_s == 0:
            # A person may have stopped the truck since our last controls.
            self._moving &= self._speed_mps > MOVING_MPS
        return (
            of_game(self._truck, self._telemetry)
            or of_controls(status, self._settings.hotkey)
            or of_fitness(self._truck)
            or (None if self._may_be_parked else of_truck(self._truck))
            or of_picture(self._shot, self._moving)
        )

    def _on_interruption(self, interruption: Interruption) -> None:
        if interruption.is_fault or not self._truck.shifts_itself:
            self._controls.stop()

    def _complete(self, reading: Reading) -> Reading:
        before, truck, axis = self._before, self._truck, self._controls.axis
        if reading.elapsed_s and not reading.suspended:
            self.steering.learn(axis, truck.yaw_rate_rad_per_s, truck.speed_mps, reading.elapsed_s)
        fine = (truck.fine or "unknown") if truck.fined != before.fined else None
        info = {**reading.info, "speed_limit_mps": truck.speed_limit_mps or math.nan, "fine": fine}
        info["yaw_rate_rad_per_s"] = truck.yaw_rate_rad_per_s
        situation = Situation(truck.speed_limit_mps or math.inf, ran_red=fine == "red_signal")
        return replace(
            reading, collided=truck.collided_since(before), info=info, situation=situation
        )

    def _go_to_start(self, seed: int) -> dict[str, Any]:
        conditions = {"weather": self._settings.weather, "hour": self._settings.hour}
        self._moving, self._may_be_parked = False, True
        while True:
            self._wait_until_drivable()
            self._stop()
            # The person or the desktop got in the way of the typing: wait, and begin again.
            with suppress(NotSentError):
                start = self._teleport(seed)
                self._keys.get_ready()
                break
        if start is None:
            self._controller.hand_over()
        self._may_be_parked = False
        return {**conditions, "start": start}

    def _teleport(self, seed: int) -> int | None:
        """The number of the start point, or None if the person has to place the truck."""
        try:
            if not self._points:
                log.warning("No start points are saved, so episodes start where the truck is now.")
                self._points = [StartPoint.at(self._telemetry.read())]
                self._console.set_scene()
                return 0
            if self._console.teleport(self._points[number := seed % len(self._points)]):
                return number
            log.warning("The game ignored the reset.")
        except ConsoleError as error:
            log.warning("%s", error)
        log.warning("Please put the truck in a lane.")
        return None

    def _stop(self) -> None:
        self._brake_in_lane()
        self._controls.stop()

    def _pause(self) -> bool:
        return self._controls.pause()

    def _resume(self) -> None:
        self._controls.resume()
