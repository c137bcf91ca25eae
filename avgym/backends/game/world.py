"""Any game that a profile describes."""

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from avgym.backends.backend import Backend
from avgym.backends.check import Check, Doctor, failed, passed
from avgym.backends.game.profile import Profile, load_profile
from avgym.backends.game.settings import GameSettings
from avgym.backends.world import World
from avgym.core.settings import Table, merge
from avgym.errors import AvgymError

if TYPE_CHECKING:
    from avgym.backends.realtime.spectator import Spectator


class GameWorld(World):
    Settings = GameSettings
    table: GameSettings
    most_envs = 1
    why_local = "The game runs in one window on this machine"

    @cached_property
    def profile(self) -> Profile:
        return load_profile(self.table.profile)

    def open(self) -> Backend:
        from avgym.backends.game.backend import Game

        settings = self.settings
        return Game(self.profile, self.table, settings.camera, settings.frame[0], settings.step_s)

    def complete(self, presets: Table) -> Table:
        self.profile.track_for(self.table)
        return merge(presets, {"camera": self.profile.camera.model_dump()})

    def require_ready(self) -> None:
        from avgym.backends.game.own_game import program_to_start

        program_to_start(self.profile)

    def checks(self, doctor: Doctor) -> Iterator[Check]:
        from avgym.backends.game.checks import check_throttle

        try:
            game = self.open()
        except AvgymError as error:
            yield failed("game", error)
            return
        with closing(game):
            frame = game.reset(0).frame
            yield passed("game", "Its window is open, and gives a picture.")
            yield check_throttle(game)
        yield doctor.lane(frame, game.camera, "Check the profile's start and its camera.")
        yield doctor.calibration()

    def spectator(self, drop_key: str) -> "Spectator":
        from avgym.backends.game.spectator import GameSpectator

        settings = self.settings
        return GameSpectator(
            self.profile,
            self.table,
            settings.camera,
            width_px=settings.frame[0],
            step_s=settings.step_s,
            steering_gain=settings.steering_gain,
            drop_key=drop_key,
        )

    @property
    def lane_width_m(self) -> float:
        return self.profile.lane_width_m

    @property
    def calibration_name(self) -> str:
        return f"game-{Path(self.table.profile).stem}"
