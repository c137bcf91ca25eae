"""Euro Truck Simulator 2."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from avgym.backends.backend import Backend
from avgym.backends.check import Check, Doctor, skipped
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.world import Fix, World
from avgym.core.camera import Camera
from avgym.core.settings import Table, merge, read_preset

if TYPE_CHECKING:
    from avgym.backends.realtime.spectator import Spectator


class Ets2World(World):
    Settings = Ets2Settings
    table: Ets2Settings
    preset: ClassVar[Table] = {"task": "traffic", "camera": "ets2"}
    recipe = "ets2"
    guesses_camera = True
    most_envs = 1
    why_local = "ETS2 runs in one window on this machine"
    lane_width_m = 4.5
    vehicle = "semi"
    connection_keys = ("controller", "hotkey")

    def open(self) -> Backend:
        from avgym.backends.ets2.backend import Ets2

        settings = self.settings
        return Ets2(self.table, settings.camera, settings.frame[0], settings.step_s)

    def complete(self, presets: Table) -> Table:
        if self.table.view == "cab":
            return merge(presets, {"camera": read_preset("cameras", "ets2-cab")})
        return presets

    def fitted_camera(self) -> Camera:
        from avgym.backends.ets2.views import camera_in_game

        return camera_in_game(self.table, self.settings.camera)

    @property
    def calibration_name(self) -> str:
        return "ets2-cab" if self.table.view == "cab" else "ets2"

    def require_ready(self) -> None:
        from avgym.backends.ets2.doctor import checks

        checks.require_ready(self.table, self.settings.camera)

    def checks(self, doctor: Doctor) -> Iterator[Check]:
        from avgym.backends.ets2.doctor.checks import Examination

        examination = Examination(self.table, self.settings.camera, make_joystick=True)
        with closing(examination):
            yield from examination.run()
        if examination.frame is None:
            yield skipped("lane", "No picture.")
        else:
            yield doctor.lane(examination.frame, self.fitted_camera(), "Stop in a marked lane.")
        yield doctor.calibration()

    def fixes(self) -> Mapping[str, Fix]:
        from avgym.backends.ets2.doctor.fixes import bind, fix, save_start, stop

        return {"fix": fix, "bind": bind, "save_start": save_start, "stop": stop}

    def fix_with(self, plugin_files: Sequence[Path], say: Callable[[str], None]) -> None:
        from avgym.backends.ets2.doctor.fixes import fix

        fix(self.table, say, plugin_files)

    def readings(self) -> list[dict[str, Any]]:
        from avgym.backends.ets2.telemetry import record

        return record(self.table.shared_memory)

    def spectator(self, drop_key: str) -> "Spectator":
        from avgym.backends.ets2.spectator import Ets2Spectator

        return Ets2Spectator(self.table, self.settings.frame[0], self.settings.step_s, drop_key)
