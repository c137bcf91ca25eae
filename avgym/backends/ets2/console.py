"""Setting the scene and moving the truck, through the game's developer console."""

import logging
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.start_points import StartPoint
from avgym.backends.ets2.telemetry import STALE_S, Telemetry, Truck
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Controller, NotSentError

FREE_CAMERA_KEY = "0"
BUMPER_CAMERA_KEY = "6"
DROP_CHORDS = (("F9",), ("Control_L", "F9"))
"""Either puts the truck where the free camera is, depending on the game's version."""

LIFT_M = 0.5
"""The truck is dropped from this far up, so that it never lands inside the road."""
EXACT_M = 0.5
NEAR_M = 5.0
JUMP_M = 1.0
ARRIVAL_S = 2.0
LOADING_S = 30.0
SETTLE_S = 0.2
_POLL_S = 0.02


@dataclass
class _ConsoleState:
    """What has been learned about the game at the other end of a controller."""

    chords: list[tuple[str, ...]] = field(default_factory=lambda: list(DROP_CHORDS))
    console_open: bool = False
    half_typed: bool = False


_states: WeakKeyDictionary[Controller, _ConsoleState] = WeakKeyDictionary()


def set_scene(controller: Controller, settings: Ets2Settings) -> None:
    """Set the weather, the time and the bumper camera. Raises `NotSentError` if interrupted."""
    _enter(controller, settings, _scene(settings))
    controller.press(BUMPER_CAMERA_KEY)


def teleport(
    controller: Controller, telemetry: Telemetry, settings: Ets2Settings, point: StartPoint
) -> bool:
    """Set the scene and move the truck. True only if telemetry shows it at `point`.

    Raises `NotSentError` if the game loses the focus or the person takes over. Call it again then.
    """
    chords = _states.setdefault(controller, _ConsoleState()).chords
    # The game's yaw is in radians and anticlockwise.
    goto = f"goto {point.x_m:.2f};{point.y_m + LIFT_M:.2f};{point.z_m:.2f};"
    goto += f"{-point.heading_rad:.4f};0"
    _enter(controller, settings, [*_scene(settings), goto], camera=FREE_CAMERA_KEY)
    for chord in tuple(chords):
        before = telemetry.read()
        controller.press(*chord)
        if arrived := _arrives(telemetry, point, before):
            if point.distance_m(before) > NEAR_M:
                chords.sort(key=lambda other: other != chord)
            break
    controller.press(BUMPER_CAMERA_KEY)
    clock.wait(SETTLE_S)
    return arrived and point.faces_like(telemetry.read())


def _scene(settings: Ets2Settings) -> list[str]:
    # "i" changes the weather at once.
    return [f"g_set_time {settings.hour}", f"g_set_weather {int(settings.weather == 'rain')} i"]


def _enter(
    controller: Controller, settings: Ets2Settings, commands: list[str], camera: str = ""
) -> None:
    state = _states.setdefault(controller, _ConsoleState())
    try:
        if state.console_open:
            controller.press(settings.console_key)
            state.console_open = False
        if camera:
            controller.press(camera)
        controller.press(settings.console_key)
        state.console_open = True
        clock.wait(SETTLE_S)
        # On some systems the key that opens the console is also typed into it.
        controller.press("Return" if state.half_typed else "BackSpace")
        state.half_typed = False
        for command in commands:
            controller.type(command)
            controller.press("Return")
        controller.press(settings.console_key)
        state.console_open = False
    except NotSentError:
        state.half_typed |= state.console_open
        if state.console_open and controller.status().person_driving:
            # Nothing shows whether the console is open, so both sides must agree that it is not.
            state.console_open = False
            logging.getLogger("avgym").warning(
                "The game's console is open. Close it (%s) before you hand back control.",
                settings.console_key,
            )
        raise
    clock.wait(SETTLE_S)


def _arrives(telemetry: Telemetry, point: StartPoint, before: Truck) -> bool:
    start_s = clock.now()
    end_s = start_s + ARRIVAL_S
    while clock.now() < min(end_s, start_s + LOADING_S):
        clock.wait(_POLL_S)
        truck = telemetry.read()
        if not truck.active:
            return False
        if truck.paused or telemetry.silent_s() > STALE_S:
            # The game stops while it loads a distant part of the map.
            end_s = clock.now() + ARRIVAL_S
            continue
        distance_m = point.distance_m(truck)
        # A truck that already stood near the point, perhaps in a ditch, has to be seen to move.
        jumped = distance_m < min(NEAR_M, point.distance_m(before) - JUMP_M)
        exact = distance_m < EXACT_M and point.faces_like(truck)
        if (jumped or exact) and abs(truck.y_m - point.y_m) < NEAR_M:
            return True
    return False
