"""Watching a person drive the game: its picture, and their controls from telemetry."""

from contextlib import ExitStack, closing

from avgym.backends.backend import Controls
from avgym.backends.desktop import system
from avgym.backends.ets2.interruptions import of_game, of_truck
from avgym.backends.ets2.key_bindings import KeyBindings
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import Telemetry, Truck
from avgym.backends.ets2.truck import ETS2
from avgym.backends.ets2.truck_controls import first_steering
from avgym.backends.ets2.truck_keys import VIEW_ACTIONS
from avgym.backends.realtime.capture import Shot, capture_window
from avgym.backends.realtime.interruption import MOVING_MPS, UNFOCUSED, Interruption, of_picture
from avgym.backends.realtime.spectator import DesktopSpectator, Snapshot
from avgym.errors import AvgymError

ROLLING_BACK_MPS = -0.3
_REVERSING = Interruption("the truck is reversing", "Drive forwards")


class Ets2Spectator(DesktopSpectator):
    def __init__(self, settings: Ets2Settings, width_px: int, step_s: float, drop_key: str) -> None:
        super().__init__(settings.hotkey, drop_key)
        key = "+".join(KeyBindings.of(settings).chord(VIEW_ACTIONS[settings.view]))
        self.advice = f"Drive with the {settings.view} camera (key {key}), as the agent will."
        title = settings.window_title
        with ExitStack() as stack:
            window = stack.enter_context(closing(system.desktop().find_window(title)))
            self._telemetry = stack.enter_context(closing(Telemetry(settings.shared_memory)))
            self._truck = self._telemetry.read()
            if self._truck.active and self._truck.game != ETS2:
                raise AvgymError("Another game is writing the telemetry. Quit that game.")
            capture = capture_window(title, width_px)
            self._capture = stack.enter_context(closing(capture))
            self._start(window, stack, step_s)
        self._steering = first_steering(settings, self._truck)
        self._grabbed_s = 0.0

    def look(self) -> Snapshot | Interruption | None:
        elapsed_s = self._clock.wait()
        shot, truck = self._capture.fresh(self._clock.step_s), self._telemetry.read()
        if interruption := self._interruption(shot, truck):
            self._truck = truck
            return interruption
        # It takes a while to be sure that either has frozen, and till then it only repeats itself.
        still = shot.unchanged_s > 0 and truck.speed_mps > MOVING_MPS
        if still or shot.grabbed_s == self._grabbed_s or self._telemetry.silent_s() > 0:
            return None
        before, self._truck, self._grabbed_s = self._truck, truck, shot.grabbed_s

        # Not `user_*`: a key sets that to full lock at once, and it leaves out cruise control.
        wheel, pedal = truck.game_steer, truck.game_throttle - truck.game_brake
        self._steering.learn(wheel, truck.yaw_rate_rad_per_s, truck.speed_mps, elapsed_s)
        controls = Controls(wheel * self._steering.full_lock_per_m, min(max(pedal, -1.0), 1.0))
        notes = {
            "wheel": wheel,
            "yaw_rate_rad_per_s": truck.yaw_rate_rad_per_s,
            "speed_limit_mps": truck.speed_limit_mps,
        }
        speed_mps = max(truck.speed_mps, 0.0)
        collided = truck.collided_since(before)
        return Snapshot(shot.frame, shot.grabbed_s, speed_mps, controls, collided, notes)

    def _interruption(self, shot: Shot, truck: Truck) -> Interruption | None:
        reversing = truck.gear < 0 or truck.speed_mps < ROLLING_BACK_MPS
        return (
            of_game(truck, self._telemetry)
            or of_picture(shot, truck.speed_mps > MOVING_MPS)
            or (None if self._window.has_focus() else UNFOCUSED)
            or of_truck(truck)
            or (_REVERSING if reversing else None)
        )
