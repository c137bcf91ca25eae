"""Checking everything that driving in ETS2 needs, each fault with its fix."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from avgym.backends.check import Check, Verdict, failed, passed, skipped, warned
from avgym.backends.desktop import system
from avgym.backends.desktop.interface import Window, WindowLostError
from avgym.backends.ets2 import plugins, steam
from avgym.backends.ets2.console import ConsoleError, check_layout
from avgym.backends.ets2.controls import check_plugin, clear_plugin, control_spec, uses_plugin
from avgym.backends.ets2.doctor import binding, install_checks, profile_checks
from avgym.backends.ets2.doctor.install_checks import DOCTOR
from avgym.backends.ets2.doctor.picture_check import check_picture
from avgym.backends.ets2.interruptions import of_fitness
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import INSTALL, NoTelemetryError, Telemetry
from avgym.backends.ets2.truck import ETS2, REVISION
from avgym.backends.ets2.truck_keys import TruckKeys
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Controller, is_running
from avgym.core.camera import Camera
from avgym.core.types import Image
from avgym.errors import AvgymError

LIVE_S = 3.0
"""A running game writes telemetry at least this often."""
READY_S = 8.0
"""How long the person has to unpause the game and stop the truck."""
LEAST_RANGE_KM = 600.0
"""A run of half an hour covers about this much on the game's compressed map."""
_POLL_S = 0.05
_AXES = ("axis binding", "axis direction")
_log = logging.getLogger("avgym")


def require_ready(settings: Ets2Settings, camera: Camera) -> None:
    """Raise one error that lists whatever would stop the truck from driving."""
    with closing(Examination(settings, camera)) as examination:
        checks = list(examination.run())
    if faults := [check for check in checks if check.verdict is Verdict.FAILED]:
        listed = "".join(f"\n  {check.name}: {check.detail}" for check in faults)
        raise AvgymError(
            f"Euro Truck Simulator 2 is not ready to drive.{listed}\n"
            f"`{DOCTOR}` checks every step. `--env sim` needs no game."
        )
    for check in checks:
        if check.verdict is not Verdict.OK:
            _log.warning("%s (%s): %s", check.name, check.verdict, check.detail)


class Examination:
    """One pass through the checks. Later ones use what earlier ones have opened."""

    def __init__(self, settings: Ets2Settings, camera: Camera, make_joystick: bool = False) -> None:
        """With `make_joystick`, the control process is started even if the game is not running."""
        self.frame: Image | None = None
        """The game's picture, once it has been found usable."""
        self._settings, self._camera, self._make_joystick = settings, camera, make_joystick
        self._open = ExitStack()
        self._window: Window | None = None
        self._telemetry: Telemetry | None = None
        self._controller: Controller | None = None
        self._relative: bool | None = None
        self._linear: bool | None = None

    def run(self) -> Iterator[Check]:
        display = self._display()
        yield display
        yield self._game() if display.verdict is Verdict.OK else skipped("game", "No display.")
        problem = self._open_telemetry()
        library, folder = install_checks.check_library(self._settings, not problem)
        yield library
        yield from self._plugin(problem, folder)
        yield profile_checks.check_console(self._settings)
        yield from self._joystick(folder)
        yield from self._axes()
        yield profile_checks.check_relative_steering(self._settings, self._relative)
        yield profile_checks.check_dead_zone(self._settings, self._linear)
        yield profile_checks.check_options(self._settings)
        yield profile_checks.check_hotkey(self._settings)
        yield (
            self._layout() if display.verdict is Verdict.OK else skipped("keyboard", "No display.")
        )
        yield self._picture()
        yield self._truck()
        yield install_checks.check_start_points()

    def close(self) -> None:
        self._open.close()

    def _display(self) -> Check:
        try:
            system.desktop().check_display("ets2")
        except AvgymError as error:
            return failed("display", error)
        return passed("display", "The desktop answers.")

    def _game(self) -> Check:
        title = self._settings.window_title
        try:
            self._window = self._open.enter_context(closing(system.desktop().find_window(title)))
        except WindowLostError:
            with (
                suppress(AvgymError),
                closing(system.desktop().find_window(f"{title} Multiplayer")),
            ):
                return failed(
                    "game", "Other people drive in TruckersMP. Start the game without it."
                )
            if steam.game_process_exists():
                x11 = "" if system.WINDOWS else ", or start it with SDL_VIDEODRIVER=x11"
                fix = f"Correct window_title under [ets2]{x11}."
                return failed("game", f"It is running, but no window is called {title!r}. {fix}")
            return failed("game", f"No window is called {title!r}. Start the game.")
        except AvgymError as error:
            return failed("game", error)
        return passed("game", f"Its window is {title!r}.")

    def _open_telemetry(self) -> AvgymError | None:
        """Open the telemetry, or return what is wrong with it."""
        try:
            telemetry = self._open.enter_context(closing(Telemetry(self._settings.shared_memory)))
            if not telemetry.is_live(LIVE_S if self._window else 0.2):
                return NoTelemetryError(
                    "The telemetry is stale. Restart the game "
                    "and accept its notice about SDK features, or install a newer plugin."
                )
        except AvgymError as error:
            return error
        self._telemetry = telemetry
        return None

    def _plugin(self, problem: AvgymError | None, game: Path | None) -> Iterator[Check]:
        name, revision = "telemetry plugin", "plugin revision"
        if self._telemetry:
            if self._telemetry.read().game == ETS2:
                yield passed(name, "It is writing.")
            else:
                yield failed(name, "Another game is writing the telemetry. Quit that game.")
            yield passed(revision, REVISION)
            return
        if problem and not isinstance(problem, NoTelemetryError):
            yield passed(name, "It has made its file.")
            yield failed(revision, problem)
            return
        if game and not plugins.TELEMETRY.is_installed(game):
            yield failed(name, f"It is not in {game / steam.PLUGINS}. {INSTALL}")
        elif self._window:
            sandbox = (
                " Flatpak hides it until you run "
                "`flatpak override --user --device=shm com.valvesoftware.Steam`."
            )
            yield failed(name, f"{problem}{sandbox if game and steam.is_flatpak(game) else ''}")
        elif game:
            yield passed(name, "It is installed.")
        else:
            yield skipped(name, "The game was not found.")
        yield skipped(revision, "No telemetry.")

    def _joystick(self, game: Path | None) -> Iterator[Check]:
        name, uinput = "joystick", not uses_plugin(self._settings)
        if uinput:
            rights = install_checks.check_uinput_rights()
            yield rights
            if rights.verdict is not Verdict.OK:
                yield skipped(name, "No uinput.")
                return
        else:
            name = "input plugin"
            if not self._window and game and not plugins.INPUT.is_installed(game):
                yield failed(name, f"It is not installed. {plugins.INPUT.advice}")
                return
        if not (self._window or (uinput and self._make_joystick)):
            yield skipped(name, "The game is not running.")
            return
        try:
            if not uinput:
                check_plugin(self._settings.shared_memory.expanduser())
            spec = control_spec(self._settings)
            new = not is_running(spec)
            controller = self._open.enter_context(closing(Controller(spec)))
            # This fails if another run is driving.
            controller.release()
            clear_plugin(self._settings.shared_memory)
        except AvgymError as error:
            yield failed(name, error)
            return
        if uinput and new and self._window:
            yield failed(name, "It exists now, but the game started first. Restart the game.")
            return
        self._controller = controller
        yield passed(name, f"The control process runs until `{DOCTOR} --stop`.")

    def _axes(self) -> Iterator[Check]:
        try:
            response = self._probe()
        except AvgymError as error:
            yield skipped(_AXES[0], error)
            fault = self._runaway()
            yield failed(_AXES[1], fault) if fault else skipped(_AXES[1], error)
            return
        if response.relative or response.effects[0].steer:
            self._relative = response.relative
        if response.effects[0].steer and not response.relative:
            self._linear = response.linear
        if uses_plugin(self._settings):
            bind = f"Check the plugin, and what else is bound. {plugins.INPUT.advice}"
        elif any(map(any, response.effects)):
            bind = f"Run `{DOCTOR} --bind`."
        else:
            bind = f"Restart the game if it started before the joystick. Run `{DOCTOR} --bind`."
        if faults := binding.binding_faults(response):
            yield failed(_AXES[0], " ".join([*faults, bind]))
            yield skipped(_AXES[1], "The binding is wrong.")
            return
        yield passed(_AXES[0], "Steering, throttle and brake each have an axis.")
        if faults := binding.direction_faults(response):
            fix = "In Options > Controls, change that axis's mode between Normal and Inverted."
            yield failed(_AXES[1], " ".join([*faults, fix]))
        else:
            yield passed(_AXES[1], "Right steers right, and the pedals rest at zero.")

    def _runaway(self) -> str:
        if not (self._telemetry and self._controller) or self._controller.status().person_driving:
            return ""
        return binding.runaway(self._telemetry.read())

    def _probe(self) -> binding.Response:
        if not self._window:
            raise binding.CannotProbeError("The game is not running.")
        if not (self._telemetry and self._controller):
            raise binding.CannotProbeError("No controls." if self._telemetry else "No telemetry.")
        self._window.activate()
        start_s, told = clock.now(), ""
        while reason := binding.obstacle(self._controller, self._telemetry):
            waited_s = clock.now() - start_s
            if waited_s > READY_S:
                raise binding.CannotProbeError(reason)
            if waited_s > 1 and reason != told:
                _log.warning("Waiting to try the axes. %s", told := reason)
            clock.wait(_POLL_S)
        return binding.probe(self._controller, self._telemetry)

    def _picture(self) -> Check:
        if not self._window:
            return skipped("picture", "The game is not running.")
        keys = None
        if self._telemetry and self._controller and not self._telemetry.read().paused:
            keys = TruckKeys(self._settings, self._controller, self._telemetry)
        check, self.frame = check_picture(self._settings, self._camera, keys)
        return check

    def _layout(self) -> Check:
        try:
            check_layout()
        except ConsoleError as error:
            return failed("keyboard", error)
        return passed("keyboard", "Its layout can type the console's commands.")

    def _truck(self) -> Check:
        name = "truck"
        if not self._telemetry:
            return skipped(name, "No telemetry.")
        if fault := of_fitness(truck := self._telemetry.read()):
            return failed(name, f"{fault.cause.capitalize()}. {fault.remedy}.")
        if 0 < truck.fuel_range_km < LEAST_RANGE_KM:
            return warned(name, f"Its fuel lasts {truck.fuel_range_km:.0f} km. Fill the tank.")
        return passed(name, "It has fuel, and the simple automatic gearbox.")
