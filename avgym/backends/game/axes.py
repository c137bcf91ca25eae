"""Axes made of the desktop's mouse and keys, for a game that takes no joystick."""

import json
import logging
import math
import os
from contextlib import ExitStack, closing, suppress
from threading import Event, Thread

from avgym.backends.desktop import system
from avgym.backends.desktop.interface import Keyboard, Pointer
from avgym.backends.game.profile import Inputs, Profile
from avgym.backends.game.pulses import Pulses
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.messages import UINPUT, ControlSpec
from avgym.errors import AvgymError

_RELEASED = (0.0, 0.0, 0.0)
_CLOSING_S = 1.0
_RETRY_S = 0.25


def control_spec(profile: Profile, hotkey: str) -> ControlSpec:
    axes, argument = UINPUT, ""
    if profile.controls.steer != "joystick":
        axes = f"{__name__}:{DesktopAxes.__name__}"
        # The display is named, so that each has a control process of its own.
        described = [profile.window_title, profile.controls.model_dump(), os.environ.get("DISPLAY")]
        argument = json.dumps(described)
    return ControlSpec(profile.window_title, axes, argument, hotkey, profile.takeover_keys)


class DesktopAxes:
    """A thread talks to the display, so that `set` never waits for it."""

    def __init__(self, argument: str) -> None:
        self._title, inputs, _ = json.loads(argument)
        self._inputs = Inputs.parse(inputs)
        self._wanted = _RELEASED
        self._changed, self._closing = Event(), False
        self._thread = Thread(target=self._run, name="desktop axes", daemon=True)
        self._thread.start()

    def set(self, steer: float, throttle: float, brake: float) -> None:
        self._wanted = steer, throttle, brake
        self._changed.set()

    def close(self) -> None:
        self._closing = True
        self.set(*_RELEASED)
        self._thread.join(_CLOSING_S)

    def _run(self) -> None:
        while True:
            self._changed.wait()
            last_try = self._closing
            try:
                self._serve()
            except AvgymError:
                # The window has yet to open, or has closed.
                self._changed.clear()
            except Exception:
                logging.getLogger("avgym").exception("Cannot control the mouse and keys.")
                clock.sleep(_RETRY_S)
            if last_try:
                return
            if self._closing:
                self._changed.set()

    def _serve(self) -> None:
        with ExitStack() as stack:
            keyboard = stack.enter_context(closing(system.desktop().keyboard()))
            _lift(keyboard, self._inputs.keys_in_use)
            pointer = stack.enter_context(closing(system.desktop().find_pointer(self._title)))
            pulses = Pulses(self._inputs.pulse_s)
            while True:
                closed, told = self._closing, self._changed.is_set()
                self._changed.clear()
                wanted = self._wanted
                if told:
                    self._point(pointer, *wanted)
                down, wait_s = pulses.at(clock.now(), self._shares(*wanted))
                for key in self._inputs.keys_in_use:
                    keyboard.hold(key, key in down)
                if closed and wanted == _RELEASED:
                    return
                self._changed.wait(None if math.isinf(wait_s) else wait_s)

    def _point(self, pointer: Pointer, steer: float, throttle: float, brake: float) -> None:
        inputs = self._inputs
        if "mouse" in (inputs.steer, inputs.pedals):
            across = steer * inputs.mouse_travel[0] if inputs.steer == "mouse" else 0.0
            down = (brake - throttle) * inputs.mouse_travel[1] if inputs.pedals == "mouse" else 0.0
            pointer.move(0.5 + across, 0.5 + down)

    def _shares(self, steer: float, throttle: float, brake: float) -> dict[str, float]:
        inputs = self._inputs
        shares = {inputs.left: -steer, inputs.right: steer}
        shares |= {inputs.throttle: throttle, inputs.brake: brake}
        return {key: max(shares[key], 0.0) for key in inputs.keys_in_use}


def _lift(keyboard: Keyboard, keys: tuple[str, ...]) -> None:
    """The display keeps down whatever a killed control process was holding."""
    with suppress(AvgymError), closing(system.desktop().watch_keys()) as watch:
        for key in watch.pressed() & set(keys):
            keyboard.hold(key, True)
            keyboard.hold(key, False)
