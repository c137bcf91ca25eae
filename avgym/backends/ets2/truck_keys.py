"""The truck's switches, pressed as keys and confirmed by telemetry."""

from collections.abc import Callable

from avgym.backends.ets2.controls import stop_wipers
from avgym.backends.ets2.key_bindings import KeyBindings
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import Telemetry, Truck
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Controller, NotSentError
from avgym.errors import AvgymError

VIEW_ACTIONS = {"bumper": "cam6", "cab": "cam1"}
ANSWER_S, ANSWER_FRAMES = 0.4, 4
"""Both must pass, since a game that has stalled obeys a key as soon as it runs again."""
ENGINE_START_S = 5.0
LONGEST_STALL_S = 5.0
POLL_S = 0.02


def comes_true(
    telemetry: Telemetry,
    condition: Callable[[Truck], bool],
    within_s: float = ANSWER_S,
    meanwhile: Callable[[Truck], object] = lambda truck: None,
) -> bool:
    limit_s, frames = clock.now() + within_s, set[int]()
    while not condition(truck := telemetry.read()):
        frames.add(truck.render_us)
        ignored = clock.now() > limit_s and len(frames) > ANSWER_FRAMES
        if ignored or not truck.active or telemetry.silent_s() > LONGEST_STALL_S:
            return False
        meanwhile(truck)
        clock.sleep(POLL_S)
    return True


class TruckKeys:
    def __init__(
        self, settings: Ets2Settings, controller: Controller, telemetry: Telemetry
    ) -> None:
        self._settings, self._controller, self._telemetry = settings, controller, telemetry
        self.bindings = KeyBindings.of(settings)

    def press(self, action: str) -> None:
        self._controller.press(*self.bindings.chord(action))

    def choose_view(self, view: str | None = None) -> None:
        self.press(VIEW_ACTIONS[view or self._settings.view])

    def toggle_parking_brake(self) -> bool:
        """Whether the game obeyed."""
        before = self._telemetry.read().park_brake
        self.press("parkingbrake")
        return comes_true(self._telemetry, lambda truck: truck.park_brake != before)

    def get_ready(self) -> None:
        """Do what can be done. The person is asked for whatever is then left."""
        stop_wipers(self._settings.shared_memory)
        for step in (self.choose_view, self._start_engine, self._release_brake):
            try:
                step()
            except NotSentError:
                raise
            except AvgymError:
                continue

    def _start_engine(self) -> None:
        if not (truck := self._telemetry.read()).engine_on and truck.fuel_l > 0:
            self.press("engine")
            comes_true(self._telemetry, lambda truck: truck.engine_on, ENGINE_START_S)

    def _release_brake(self) -> None:
        if (truck := self._telemetry.read()).park_brake and truck.engine_on:
            self.toggle_parking_brake()
