"""Watching a person drive the game: its picture, and their controls from telemetry."""

from contextlib import ExitStack, closing

from avgym.backends.backend import Controls
from avgym.backends.desktop import system
from avgym.backends.ets2.backend import PARKED, PAUSED, STALE, knocked
from avgym.backends.ets2.cab import STALE_S
from avgym.backends.ets2.console import BUMPER_CAMERA_KEY
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import Telemetry, Truck
from avgym.backends.ets2.truck import ETS2
from avgym.backends.realtime.capture import Capture, Shot
from avgym.backends.realtime.clock import Clock
from avgym.backends.realtime.hotkeys import Hotkeys
from avgym.backends.realtime.interruption import MOVING_MPS, UNFOCUSED, Interruption, of_picture
from avgym.backends.realtime.spectator import Sight, recording_keys
from avgym.backends.realtime.steering import Steering
from avgym.errors import AvgymError

ROLLING_BACK_MPS = -0.3
_REVERSING = Interruption("the truck is reversing", "Drive forwards")


class Ets2Spectator:
    advice = f"Drive with the bumper camera (key {BUMPER_CAMERA_KEY}), which the agent will use."

    def __init__(self, settings: Ets2Settings, width_px: int, step_s: float, drop_key: str) -> None:
        self.pause_key, self.drop_key = keys = recording_keys(settings.hotkey, drop_key)
        title = settings.window_title
        with ExitStack() as stack:
            self._window = stack.enter_context(closing(system.find_window(title)))
            self._telemetry = stack.enter_context(closing(Telemetry(settings.shared_memory)))
            self._truck = self._telemetry.read()
            if self._truck.active and self._truck.game != ETS2:
                raise AvgymError("Another game is writing the telemetry. Quit that game.")
            watch = stack.enter_context(closing(system.watch_keys()))
            self._hotkeys = Hotkeys(keys, watch, self._window)
            capture = Capture(lambda: system.find_window(title), width_px)
            self._capture = stack.enter_context(closing(capture))
            self._parts = stack.pop_all()
        self._steering = Steering(settings.full_lock_per_m)
        self._clock = Clock(step_s, sleep=self._hotkeys.listen)
        self._grabbed_s = 0.0

    def look(self) -> Sight | Interruption | None:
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
        return Sight(shot.frame, shot.grabbed_s, speed_mps, controls, knocked(before, truck), notes)

    def presses(self) -> list[str]:
        return self._hotkeys.presses()

    def close(self) -> None:
        self._parts.close()

    def _interruption(self, shot: Shot, truck: Truck) -> Interruption | None:
        if truck.paused or not truck.active:
            return PAUSED
        if self._telemetry.silent_s() > STALE_S:
            return STALE
        if found := of_picture(shot, truck.speed_mps > MOVING_MPS):
            return found
        if not self._window.has_focus():
            return UNFOCUSED
        if truck.park_brake or not truck.engine_on:
            return PARKED
        return _REVERSING if truck.gear < 0 or truck.speed_mps < ROLLING_BACK_MPS else None
