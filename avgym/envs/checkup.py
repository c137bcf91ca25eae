"""Checking each step from a world's settings to a lane in its picture."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from avgym.backends.check import Check, failed, passed, skipped, warned
from avgym.core.agent import Observation
from avgym.core.camera import Camera
from avgym.core.types import Image, Motion
from avgym.core.undistort import undistorted
from avgym.envs.calibrations import calibration_file, load_calibration
from avgym.envs.make import make_env
from avgym.envs.settings import Settings
from avgym.envs.worlds import calibration_offer, client_config, on_each_server, open_backend
from avgym.errors import AvgymError
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.lanes.lane import Lane

_SIM_STEPS = 20
_LOOKS = 5


@dataclass(frozen=True)
class Checkup:
    settings: Settings
    flags: str
    """Those that chose this world, for the commands that it suggests."""
    show: Callable[[Image, LaneFinder, Lane], str]
    """Saves a picture of the lane, and says where."""

    def run(self) -> Iterator[Check]:
        worlds = {"sim": self._sim, "ets2": self._ets2, "carla": self._carla, "game": self._game}
        return worlds.get(self.settings.env, self._own)()

    def _sim(self) -> Iterator[Check]:
        log = logging.getLogger("avgym")
        log.warning("The first run compiles the simulator, which can take a minute.")
        try:
            env = make_env(self.settings)
        except AvgymError as error:
            yield failed("simulator", error)
            yield skipped("driving", "No simulator.")
            return
        with closing(env):
            first, _ = env.reset(seed=0)
            yield passed("simulator", f"It builds the {self.settings.task} task.")
            for _ in range(_SIM_STEPS):
                last, _, terminated, truncated, _ = env.step(np.array([0.0, 0.5], np.float32))
                if terminated or truncated:
                    break
        before, after = (Observation.of(env.entries, seen).vector for seen in (first, last))
        if np.isfinite(after).all() and not np.array_equal(before, after):
            yield passed("driving", "It steps, and the observation follows.")
        else:
            yield failed("driving", "The observation is stuck or not finite. Check the settings.")

    def _ets2(self) -> Iterator[Check]:
        from avgym.backends.ets2.checks import Examination

        settings = self.settings
        examination = Examination(settings.ets2, settings.camera, make_joystick=True)
        with closing(examination):
            yield from examination.run()
        if examination.frame is None:
            yield skipped("lane", "No picture.")
        else:
            fix = "Stop in a marked lane by day, and choose the bumper camera (key 6)."
            yield self._lane(examination.frame, settings.camera, fix)
        yield self._calibration()

    def _carla(self) -> Iterator[Check]:
        from avgym.backends.carla.checks import Examination

        for one in on_each_server(self.settings):
            examination = Examination(client_config(one))
            yield from examination.run()
            if examination.frame is not None:
                yield self._lane(examination.frame, one.camera, "Town04 has the clearest paint.")

    def _game(self) -> Iterator[Check]:
        from avgym.backends.game.checks import check_throttle

        try:
            game = open_backend(self.settings)
        except AvgymError as error:
            yield failed("game", error)
            return
        with closing(game):
            frame = game.reset(0).frame
            yield passed("game", "Its window is open, and gives a picture.")
            yield check_throttle(game)
        yield self._lane(frame, game.camera, "Check the profile's start and its camera.")
        yield self._calibration()

    def _own(self) -> Iterator[Check]:
        with closing(open_backend(self.settings)) as backend:
            backend.reset(0)
            frame = backend.whole_frame()
        height, width = frame.shape[:2]
        yield passed("backend", f"It resets, and gives a {width}x{height} picture.")
        yield self._lane(frame, backend.camera, "Start in a marked lane, and check `camera`.")
        yield self._calibration()

    def _lane(self, frame: Image, camera: Camera, fix: str) -> Check:
        frame, finder = undistorted(frame, self.settings.lens_camera), LaneFinder(camera)
        lane = [finder(frame, Motion(0.1, 0.0, 0.0)) for _ in range(_LOOKS)][-1]
        where = self.show(frame, finder, lane)
        if lane.seen:
            return passed("lane", f"It is {lane.width_m:.1f} m wide. {where}")
        return warned("lane", f"None is found. {fix} {where}")

    def _calibration(self) -> Check:
        if offer := calibration_offer(self.settings):
            return warned("calibration", offer)
        name = self.settings.calibration_name
        saved = load_calibration(name)
        camera = f"is from {calibration_file(name)}" if saved.camera else "is taken as given"
        steering = f"`python -m avgym.calibrate vehicle {self.flags}` measures the steering."
        if saved.vehicle:
            steering = f"The steering answers after {saved.vehicle.delay_s:.2f} s."
        return passed("calibration", f"The camera {camera}. {steering}")
