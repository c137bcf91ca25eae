"""Any game in a window as a backend. All that it knows of the game comes from the picture."""

import time
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from avgym.backends.backend import Controls, Reading
from avgym.backends.game.frame_source import LEAST_WIDTH_PX, FrameSource
from avgym.backends.game.profile import Profile
from avgym.backends.game.session import Session
from avgym.backends.game.settings import GameSettings
from avgym.backends.realtime.clock import Clock
from avgym.backends.realtime.control.controller import NotSentError, Status
from avgym.backends.realtime.interruption import (
    MOVING_MPS,
    Interruption,
    of_controls,
    of_picture,
    wait_out,
)
from avgym.core.camera import Camera
from avgym.core.types import Image
from avgym.errors import AvgymError

# Many games select reverse if the brake is held at a standstill.
BRAKE_OFF_BELOW_MPS = 0.4
USUAL_ROUTE_M = 3000.0
LONGEST_STOP_S = 8.0
STALLED_S = 0.25
LEAST_RACE_SHARE = 0.7
"""A picture that stops earlier in a race of known length is a stall, and no finish."""


class Game:
    def __init__(
        self, profile: Profile, settings: GameSettings, camera: Camera, width_px: int, step_s: float
    ) -> None:
        self.camera, self.route_m = (
            camera,
            settings.route_m or profile.race_m(settings) or USUAL_ROUTE_M,
        )
        self.vehicle_width_m = profile.vehicle_width_m
        self._profile, self._settings = profile, settings
        self._station = station = Session(profile, settings, max(width_px, LEAST_WIDTH_PX))
        self._controller, self._at_start = station.controller, station.is_fresh
        try:
            self._eyes = FrameSource(station.capture, camera, width_px)
        except BaseException:
            station.close()
            raise
        self._clock = Clock(step_s)
        self._axis = self._driven_m = 0.0
        self._held = self._paused = self._finished = self._moving = self._closed = False

    def reset(self, seed: int) -> Reading:
        self._end_hold()
        acts = self._profile.after_finish if self._finished else self._profile.restart
        if not self._at_start:
            if not acts:
                self._stop()
            self._controller.release()
            self._station.menus.go_through(acts)
        self._at_start = self._finished = self._moving = False
        self._driven_m = 0.0
        self._eyes.speedometer.reset()
        self._wait_until_drivable()
        self._clock.overruns = 0
        self._clock.restart()
        track = self._profile.track_for(self._settings)
        conditions = {"track": track} if track else {}
        return Reading(self._eyes.frame, self._speed_mps, info={"conditions": conditions})

    def step(self, controls: Controls) -> Reading:
        self._at_start, suspended = False, None
        latency_s = time.monotonic() - self._eyes.shot.grabbed_s
        if self._held:
            suspended = "the game was held for the agent"
            self._end_hold()
        full_lock_per_m = self._profile.controls.full_lock_per_m
        self._axis = controls.curvature_per_m / full_lock_per_m
        if self._send(controls.pedal).starved and self._moving:
            suspended = suspended or "the agent took too long"
        elapsed_s = self._clock.wait()
        self._driven_m += self._speed_mps * elapsed_s
        if interruption := self._look(controls.pedal):
            self._controller.release()
            self._finished = self._race_is_over(interruption)
            if not self._finished:
                suspended = self._wait_until_drivable() or interruption.cause
            self._clock.restart()
        elif self._moving and self._eyes.shot.unchanged_s > STALLED_S:
            suspended = "the game's picture stood still"
        knows_the_end = self._profile.after_finish and not self._settings.route_m
        return Reading(
            self._eyes.frame,
            self._speed_mps,
            info={"latency_s": latency_s, "overruns": self._clock.overruns},
            elapsed_s=elapsed_s,
            suspended=suspended,
            finished=self._finished or (False if knows_the_end else None),
        )

    def hold(self) -> None:
        """Pause the game; if it has no key for that, stop the vehicle."""
        if self._held or self._finished:
            return
        self._held, self._paused = True, self._press_pause()
        if not self._paused:
            self._stop()
        self._controller.release()

    def need_rows(self, rows: NDArray[np.bool_]) -> None:
        """The game draws them all."""

    def whole_frame(self) -> Image:
        return self._eyes.frame

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            if not self._station.is_fresh and not self._finished:
                with suppress(AvgymError):
                    self._end_hold()
                    self._stop()
            elif self._finished and self._settings.home:
                # A game may write its results only once they have been dismissed.
                with suppress(AvgymError):
                    self._station.menus.go_through(self._profile.after_finish[:1])
        finally:
            self._station.close()

    @property
    def _speed_mps(self) -> float:
        return self._eyes.speedometer.speed_mps

    def _send(self, pedal: float) -> Status:
        inputs = self._profile.controls
        brake = max(-pedal, 0.0) * inputs.most_brake * (self._speed_mps > BRAKE_OFF_BELOW_MPS)
        return self._controller.send(self._axis, max(pedal, 0.0) * inputs.most_throttle, brake)

    def _stop(self) -> None:
        """Brake to a standstill on the last steering, as long as the game can be driven at all."""
        limit_s = time.monotonic() + LONGEST_STOP_S
        self._clock.restart()
        while self._speed_mps > BRAKE_OFF_BELOW_MPS and time.monotonic() < limit_s:
            self._send(-1.0)
            self._clock.wait()
            if self._look(-1.0):
                break
        self._controller.release()

    def _end_hold(self) -> None:
        # If the person has taken control meanwhile, the pause is theirs to end.
        while self._paused and not self._controller.status().person_driving:
            wait_out(self._controls_blocked, self._settings.patience_s)
            self._paused = not self._press_pause()
        self._held = self._paused = False
        self._eyes.speedometer.break_off()
        self._clock.restart()

    def _press_pause(self) -> bool:
        if self._profile.pause_key:
            with suppress(NotSentError):
                self._controller.press(*self._profile.pause_key.split("+"))
                return True
        return False

    def _controls_blocked(self) -> Interruption | None:
        return of_controls(self._controller.status(), self._settings.hotkey)

    def _race_is_over(self, interruption: Interruption) -> bool:
        still = interruption.is_fault and self._eyes.shot.trouble == "frozen"
        least_m = LEAST_RACE_SHARE * (self._profile.race_m(self._settings) or 0.0)
        return still and bool(self._profile.after_finish) and self._driven_m >= least_m

    def _wait_until_drivable(self) -> str | None:
        return wait_out(lambda: self._look(0.0), self._settings.patience_s)

    def _look(self, pedal: float) -> Interruption | None:
        """Take the newest frame, and say what stands in the way of driving."""
        self._eyes.look(pedal)
        if self._eyes.shot.unchanged_s == 0:
            self._moving = self._speed_mps > MOVING_MPS
        return self._controls_blocked() or of_picture(self._eyes.shot, self._moving)
