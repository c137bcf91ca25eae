"""Leading a person through the game's binding screen, which binds whichever axis it sees move."""

import math
from collections.abc import Callable
from contextlib import closing

from avgym.backends.desktop import system
from avgym.backends.ets2.controls import control_spec, uses_plugin
from avgym.backends.ets2.doctor.binding import Inputs
from avgym.backends.ets2.doctor.install_checks import DOCTOR
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import Telemetry
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Controller, is_running
from avgym.errors import AvgymError

CLICK_S = 4.0
"""How long the person has to click the axis's field."""
WIGGLE_S = 3.0
SWING_S = 1.0
_STEP_S = 0.02
_FIELDS = {"steer": "Steering axis", "throttle": "Acceleration axis", "brake": "Brake axis"}


def guide(settings: Ets2Settings, say: Callable[[str], None], ask: Callable[[str], str]) -> None:
    if uses_plugin(settings):
        say("The input plugin needs no binding.")
        return
    system.desktop().check_virtual_devices()
    spec = control_spec(settings)
    new = not is_running(spec)
    with closing(Controller(spec)) as controller:
        if new:
            raise AvgymError(
                "The joystick exists only now, and the game sees those that exist when it starts. "
                f"Start the game afresh, and run `{DOCTOR} --bind` again."
            )
        bind_axes(controller, settings, say, ask)


def bind_axes(
    controller: Controller,
    settings: Ets2Settings,
    say: Callable[[str], None],
    ask: Callable[[str], str],
) -> None:
    with (
        closing(system.desktop().find_window(settings.window_title)) as window,
        closing(Telemetry(settings.shared_memory)) as telemetry,
    ):
        say("In the game, open Options > Controls, and choose the keyboard and avgym's joystick.")
        for axis, field in _FIELDS.items():
            prompt = f"Press Enter here, then click {field!r} in the game within {CLICK_S:.0f} s. "
            while True:
                ask(prompt)
                window.activate()
                clock.wait(CLICK_S)
                if reason := _wiggle(controller, telemetry, axis):
                    say(reason)
                elif not ask("Did the game take it? [Y/n] ").strip().lower().startswith("n"):
                    break
    say("Set both pedals' mode to Normal, and the dead zones and the non-linearity to zero.")
    say(f"Then go back to the road, stop the truck and run `{DOCTOR}`.")


def _wiggle(controller: Controller, telemetry: Telemetry, axis: str) -> str:
    """Swing one axis through its range, or say why not."""
    start_s = clock.now()
    try:
        while (elapsed_s := clock.now() - start_s) < WIGGLE_S:
            if not telemetry.read().paused:
                return "The truck would drive off. Open Options > Controls first."
            swing = math.sin(math.tau * elapsed_s / SWING_S)
            status = controller.send(*Inputs(**{axis: swing if axis == "steer" else abs(swing)}))
            if not status.focused:
                return "The game does not have the focus, so the axis did not move."
            if status.person_driving:
                return "You have control, so the axis did not move. Hand it back with the hotkey."
            clock.wait(_STEP_S)
    finally:
        controller.release()
    return ""
