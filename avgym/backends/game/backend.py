"""Any game in a window as a backend. All that it knows of the game comes from the picture."""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Any

from avgym.backends.backend import Controls, Reading
from avgym.backends.game.frame_source import LEAST_WIDTH_PX, FrameSource
from avgym.backends.game.profile import Profile
from avgym.backends.game.session import Session
from avgym.backends.game.settings import GameSettings
from avgym.backends.realtime.backend import RealTimeBackend
from avgym.backends.realtime.control.controller import NotSentError, Status
from avgym.backends.realtime.interruption import (
    MOVING_MPS,
    Interruption,
    of_controls,
    of_picture,
    wait_until_clear,
)
from avgym.core.camera import Camera
from avgym.core.types import Image

# Many games select reverse if the brake is held at a standstill.
BRAKE_OFF_BELOW_MPS = 0.4
USUAL_ROUTE_M = 3000.0
STALLED_S = 0.25
LEAST_RACE_SHARE = 0.7
"""A picture that stops earlier in a race of known length is a stall, and no finish."""


class Game(RealTimeBackend):
    def __init__(
        self, profile: Profile, settings: GameSettings, camera: Camera, width_px: int, step_s: float
    ) -> None:
        self.camera, self.vehicle_width_m = camera, profile.vehicle_width_m
        self.route_m = settings.route_m or profile.race_m(settings) or USUAL_ROUTE_M
        self._profile, self._settings = profile, settings
        with ExitStack() as stack:
            session = Session(profile, settings, max(width_px, LEAST_WIDTH_PX))
            self._session = stack.enter_context(closing(session))
            self._frames = FrameSource(session.capture, camera, width_px)
            super().__init__(session.controller, stack.pop_all(), step_s, settings.patience_s)
        self._shot, self._at_start = self._frames.shot, session.started_here
        self._axis = self._driven_m = 0.0
        self._paused = False

    def whole_frame(self) -> Image:
        return self._frames.frame

    @property
    def _speed_mps(self) -> float:
        return self._frames.speedometer.speed_mps

    def _send(self, controls: Controls) -> Status:
        self._at_start = False
        self._axis = controls.curvature_per_m / self._profile.controls.full_lock_per_m
        return self._send_pedal(controls.pedal)

    def _send_pedal(self, pedal: float) -> Status:
        inputs = self._profile.controls
        brake = max(-pedal, 0.0) * inputs.most_brake * (self._speed_mps > BRAKE_OFF_BELOW_MPS)
        return self._controller.send(self._axis, max(pedal, 0.0) * inputs.most_throttle, brake)

    def _observe(self, pedal: float) -> Interruption | None:
        self._shot = self._frames.update(pedal)
        if self._shot.unchanged_s == 0:
            self._moving = self._speed_mps > MOVING_MPS
        return self._controls_blocked() or of_picture(self._shot, self._moving)

    def _controls_blocked(self) -> Interruption | None:
        return of_controls(self._controller.status(), self._settings.hotkey)

    def _on_interruption(self, interruption: Interruption) -> None:
        still = interruption.is_fault and self._shot.trouble == "frozen"
        least_m = LEAST_RACE_SHARE * (self._profile.race_m(self._settings) or 0.0)
        self._finished = still and bool(self._profile.after_finish) and self._driven_m >= least_m

    def _complete(self, reading: Reading) -> Reading:
        self._driven_m += reading.speed_mps * (reading.elapsed_s or 0.0)
        yaw_rate = self._frames.speedometer.curvature_per_m * reading.speed_mps
        reading = replace(reading, info={**reading.info, "yaw_rate_rad_per_s": yaw_rate})
        if self._finished:
            return replace(reading, finished=True)
        if self._moving and self._shot.unchanged_s > STALLED_S and not reading.suspended:
            reading = replace(reading, suspended="the game's picture stood still")
        knows_the_end = self._profile.after_finish and not self._settings.route_m
        return replace(reading, finished=False) if knows_the_end else reading

    def _go_to_start(self, seed: int) -> dict[str, Any]:
        steps = self._profile.after_finish if self._finished else self._profile.restart
        if not self._at_start:
            if not steps:
                self._stop()
            self._controller.release()
            self._session.menus.go_through(steps)
        self._at_start, self._driven_m = False, 0.0
        self._frames.speedometer.reset()
        track = self._profile.track_for(self._settings)
        return {"track": track} if track else {}

    def _stop(self) -> None:
        self._brake_in_lane()
        self._controller.release()

    def _pause(self) -> bool:
        self._paused = self._press_pause()
        return self._paused

    def _resume(self) -> None:
        # If the person has taken control meanwhile, the pause is theirs to end.
        while self._paused and not self._controller.status().person_driving:
            wait_until_clear(self._controls_blocked, self._patience_s)
            self._paused = not self._press_pause()
        self._paused = False
        self._frames.speedometer.break_off()

    def _press_pause(self) -> bool:
        if self._profile.pause_key:
            with suppress(NotSentError):
                self._controller.press(*self._profile.pause_key.split("+"))
                return True
        return False

    def _leave_game(self) -> None:
        if not self._session.started_here and not self._finished:
            super()._leave_game()
        elif self._finished and self._settings.home:
            # A game may write its results only once they have been dismissed.
            self._session.menus.go_through(self._profile.after_finish[:1])
