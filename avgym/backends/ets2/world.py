"""Euro Truck Simulator 2."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, ClassVar

from avgym.backends.backend import Backend
from avgym.backends.check import Check, Doctor, skipped
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.world import Fix, World
from avgym.core.settings import Table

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

    def open(self) -> Backend:
        from avgym.backends.ets2.backend import Ets2

        settings = self.settings
        return Ets2(self.table, settings.camera, settings.frame[0], settings.step_s)

    def require_ready(self) -> None:
        from avgym.backends.ets2 import checks

        checks.require_ready(self.table, self.settings.camera)

    def checks(self, doctor: Doctor) -> Iterator[Check]:
        from avgym.backends.ets2.checks import Examination

        examination = Examination(self.table, self.settings.camera, make_joystick=True)
        with closing(examination):
            yield from examination.run()
        if examination.frame is None:
            yield skipped("lane", "No picture.")
        else:
            fix = "Stop in a marked lane by day, and choose the bumper camera (key 6)."
            yield doctor.lane(examination.frame, self.settings.camera, fix)
        yield doctor.calibration()

    def fixes(self) -> Mapping[str, Fix]:
        from avgym.backends.ets2.fixes import bind, fix, save_start, stop

        return {"fix": fix, "bind": bind, "save_start": save_start, "stop": stop}

    def spectator(self, drop_key: str) -> "Spectator":
        from avgym.backends.ets2.spectator import Ets2Spectator

        return Ets2Spectator(self.table, self.settings.frame[0], self.settings.step_s, drop_key)
