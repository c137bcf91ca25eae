"""Setting the scene and moving the truck, through the game's developer console.

Outside the console, letters uncouple the trailer and stop the engine, and nothing reports whether
it is open. So the parking brake's key is tried first: it works only while the console is closed.
"""

from avgym.backends.desktop import system
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.start_points import StartPoint
from avgym.backends.ets2.telemetry import STALE_S, Telemetry, Truck
from avgym.backends.ets2.truck_keys import TruckKeys
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Controller
from avgym.errors import AvgymError, BadValueError

LIFT_M = 0.5
"""The truck is dropped from this far up, so that it never lands inside the road."""
EXACT_M = 0.5
NEAR_M = 5.0
JUMP_M = 1.0
ARRIVAL_S = 2.0
LOADING_S = 30.0
SETTLE_S = 0.2
_POLL_S = 0.02
_TYPED = "goto g_set_time weather 0123456789.;-"


class ConsoleError(AvgymError):
    """Nothing was typed."""


def check_layout() -> None:
    desktop = system.desktop()
    try:
        for character in _TYPED:
            desktop.key_codes(desktop.key_for(character))
    except BadValueError:
        raise ConsoleError(
            "This keyboard layout cannot type the console's commands. Switch to a Latin one."
        ) from None


class Console:
    """Its methods raise `NotSentError` if the game loses the focus or the person takes over.

    Call them again then. They may leave the parking brake on.
    """

    def __init__(
        self, settings: Ets2Settings, controller: Controller, telemetry: Telemetry
    ) -> None:
        self._settings, self._controller, self._telemetry = settings, controller, telemetry
        self._keys = TruckKeys(settings, controller, telemetry)
        self._drops = self._keys.bindings.chords("teleport")

    def enter(self, *commands: str, free_camera: bool = False) -> None:
        check_layout()
        self._close()
        if free_camera:
            self._keys.press("camdbg")
        self._toggle()
        if self._keys.toggle_parking_brake():
            self._keys.choose_view()
            raise ConsoleError(
                f"The game's console did not open with {self._settings.console_key}. Quit the game "
                "and run `python -m avgym.doctor --env ets2 --fix`, or set console_key."
            )
        # This drops what is on the line: that key, the console's own, or a command cut short.
        for command in ("", *commands):
            self._controller.type(command)
            self._controller.press("Return")
        self._toggle()
        self._close()

    def set_scene(self) -> None:
        self.enter(*self._scene())

    def teleport(self, point: StartPoint) -> bool:
        """Set the scene and move the truck. True only if telemetry shows it at `point`."""
        # The game's yaw is in radians and anticlockwise.
        goto = f"goto {point.x_m:.2f};{point.y_m + LIFT_M:.2f};{point.z_m:.2f};"
        self.enter(*self._scene(), f"{goto}{-point.heading_rad:.4f};0", free_camera=True)
        arrived = False
        for chord in tuple(self._drops):
            before = self._telemetry.read()
            self._controller.press(*chord)
            if arrived := self._arrives(point, before):
                if point.distance_m(before) > NEAR_M:
                    self._drops = [chord]
                break
        self._keys.choose_view()
        clock.wait(SETTLE_S)
        return arrived and point.faces_like(self._telemetry.read())

    def _scene(self) -> list[str]:
        hour, rain = self._settings.hour, int(self._settings.weather == "rain")
        # "i" changes the weather at once.
        return [f"g_set_time {hour}", f"g_set_weather {rain} i"]

    def _toggle(self) -> None:
        self._controller.press(self._settings.console_key)
        clock.wait(SETTLE_S)

    def _close(self) -> None:
        for _ in range(2):
            if self._keys.toggle_parking_brake():
                return
            self._toggle()
        raise ConsoleError(
            "The game does not answer the parking brake's key. Close its console and its menus, "
            "and do not run it as an administrator."
        )

    def _arrives(self, point: StartPoint, before: Truck) -> bool:
        start_s = clock.now()
        end_s = start_s + ARRIVAL_S
        while clock.now() < min(end_s, start_s + LOADING_S):
            clock.wait(_POLL_S)
            truck = self._telemetry.read()
            if not truck.active:
                return False
            if truck.paused or self._telemetry.silent_s() > STALE_S:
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
