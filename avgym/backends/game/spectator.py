"""Watching a person drive any game: its picture, and their controls as far as they can be told."""

from contextlib import ExitStack, closing

from avgym.backends.backend import Controls
from avgym.backends.desktop import system
from avgym.backends.game.frame_source import LEAST_WIDTH_PX, FrameSource
from avgym.backends.game.profile import Inputs, Profile
from avgym.backends.game.session import Session
from avgym.backends.game.settings import GameSettings
from avgym.backends.game.speedometer import BRAKE_MPS2, PUSH_MPS2
from avgym.backends.realtime.interruption import UNFOCUSED, Interruption, of_picture
from avgym.backends.realtime.spectator import DesktopSpectator, Snapshot
from avgym.core.camera import Camera


class GameSpectator(DesktopSpectator):
    """The mouse and the pedal keys are read. Anything else is judged by how the ground moves."""

    def __init__(
        self,
        profile: Profile,
        settings: GameSettings,
        camera: Camera,
        *,
        width_px: int,
        step_s: float,
        steering_gain: float,
        drop_key: str,
    ) -> None:
        super().__init__(settings.hotkey, drop_key)
        self._inputs, self._gain = profile.controls, steering_gain
        self.advice = _advice(profile.controls)
        with ExitStack() as stack:
            session = Session(profile, settings, max(width_px, LEAST_WIDTH_PX))
            window = stack.enter_context(closing(session)).window
            session.controller.close()
            desktop = system.desktop()
            self._pointer = stack.enter_context(closing(desktop.find_pointer(profile.window_title)))
            self._pedals = stack.enter_context(closing(desktop.watch_keys()))
            self._frames = FrameSource(session.capture, camera, width_px)
            self._start(window, stack, step_s)

    def look(self) -> Snapshot | Interruption | None:
        self._clock.wait()
        across, down = self._pointer.position()
        pedal = self._pedal(down)
        shot, speedometer = self._frames.update(pedal or 0.0), self._frames.speedometer
        if found := of_picture(shot, should_move=True):
            return found
        if not self._window.has_focus():
            return UNFOCUSED
        if shot.unchanged_s > 0:
            return None
        inputs, curvature_per_m = self._inputs, speedometer.curvature_per_m
        if inputs.steer == "mouse":
            wheel = _clipped((across - 0.5) / inputs.mouse_travel[0])
            curvature_per_m = wheel * inputs.full_lock_per_m * self._gain
        if pedal is None:
            gained_mps2 = speedometer.unexplained_mps2
            pedal = _clipped(gained_mps2 / (PUSH_MPS2 if gained_mps2 > 0 else BRAKE_MPS2))
        controls = Controls(curvature_per_m, pedal)
        return Snapshot(
            self._frames.frame, shot.grabbed_s, speedometer.speed_mps, controls, False, {}
        )

    def _pedal(self, down: float) -> float | None:
        inputs, keys = self._inputs, self._pedals.pressed()
        if inputs.pedals == "joystick":
            return None
        sent = float((inputs.throttle in keys) - (inputs.brake in keys))
        if inputs.pedals == "mouse":
            sent = (0.5 - down) / inputs.mouse_travel[1]
        return _clipped(sent / (inputs.most_throttle if sent > 0 else inputs.most_brake))


def _clipped(axis: float) -> float:
    return min(max(axis, -1.0), 1.0)


def _advice(inputs: Inputs) -> str:
    if inputs.steer == "joystick":
        return "Drive with your own controls, and the camera that the profile describes."
    steer = "the mouse" if inputs.steer == "mouse" else f"{inputs.left} and {inputs.right}"
    pedals = f"{inputs.throttle} is the throttle and {inputs.brake} the brake"
    if inputs.pedals == "mouse":
        pedals = "push the mouse up from the window's middle to go, and down to brake"
    return f"Steer with {steer}; {pedals}."
