"""The set-up actions of `doctor`: --fix, --bind, --save-start and --stop."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from avgym.backends.desktop import system
from avgym.backends.ets2 import plugins, start_points, steam
from avgym.backends.ets2.controls import clear_plugin, control_spec
from avgym.backends.ets2.doctor.bind_guide import guide
from avgym.backends.ets2.doctor.checks import LIVE_S
from avgym.backends.ets2.doctor.profile_checks import correct_files
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import Telemetry
from avgym.backends.realtime.control import launch
from avgym.errors import AvgymError

Say = Callable[[str], None]


def fix(settings: Ets2Settings, say: Say, plugin_files: Sequence[Path] = ()) -> None:
    if _game_is_running(settings):
        raise AvgymError("The game is running, and rewrites its files as it quits. Quit it first.")
    for change in (
        plugins.install(plugin_files, steam.game_folder(settings)) if plugin_files else ()
    ):
        say(change)
    clear_plugin(settings.shared_memory)
    for change in correct_files(settings):
        say(change)


def bind(settings: Ets2Settings, say: Say) -> None:
    try:
        guide(settings, say, input)
    except EOFError:
        raise AvgymError("--bind asks questions. Run it in a terminal.") from None


def save_start(settings: Ets2Settings, say: Say) -> None:
    with closing(Telemetry(settings.shared_memory)) as telemetry:
        if not telemetry.is_live(LIVE_S):
            raise AvgymError("The telemetry is stale. Start the game, and stop in a lane.")
        truck = telemetry.read()
    if not (truck.x_m or truck.y_m or truck.z_m or truck.driving_us):
        raise AvgymError("The truck is not on the map yet. Drive to a lane first.")
    start_points.save_start_point(start_points.StartPoint.at(truck))
    count = len(start_points.load_start_points())
    say(f"Saved x {truck.x_m:.0f} m, z {truck.z_m:.0f} m as a start point.")
    say(f"{start_points.start_points_file()} holds {count}.")


def stop(settings: Ets2Settings, say: Say) -> None:
    # Nobody should have to remember which controller they started.
    kinds = (settings.model_copy(update={"controller": kind}) for kind in ("uinput", "plugin"))
    running = [spec for spec in map(control_spec, kinds) if launch.is_running(spec)]
    for spec in running:
        launch.stop(spec)
    say("The control process has ended." if running else "No control process was running.")


def _game_is_running(settings: Ets2Settings) -> bool:
    """By any sign: its process, its window or its telemetry."""
    with suppress(AvgymError), closing(system.desktop().find_window(settings.window_title)):
        return True
    with suppress(AvgymError), closing(Telemetry(settings.shared_memory)) as telemetry:
        if telemetry.read().active and telemetry.is_live(1.0):
            return True
    return steam.game_process_exists()
