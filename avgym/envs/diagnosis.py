"""The checks that `doctor` offers to every world."""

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
from avgym.envs.worlds import is_camera_a_guess
from avgym.errors import AvgymError
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.lanes.lane import Lane

_STEPS = 20
_FRAMES = 5


@dataclass(frozen=True)
class Diagnosis:
    settings: Settings
    flags: str
    """Those that chose this world, for the commands that it suggests."""
    show: Callable[[Image, LaneFinder, Lane], str]
    """Saves a picture of the lane, and says where."""

    def drive(self, name: str) -> Iterator[Check]:
        try:
            env = make_env(self.settings)
        except AvgymError as error:
            yield failed(name, error)
            yield skipped("driving", f"No {name}.")
            return
        with closing(env):
            first, _ = env.reset(seed=0)
            yield passed(name, f"It builds the {self.settings.task} task.")
            for _ in range(_STEPS):
                last, _, terminated, truncated, _ = env.step(np.array([0.0, 0.5], np.float32))
                if terminated or truncated:
                    break
        before, after = (Observation.of(env.entries, seen).vector for seen in (first, last))
        if np.isfinite(after).all() and not np.array_equal(before, after):
            yield passed("driving", "It steps, and the observation follows.")
        else:
            yield failed("driving", "The observation is stuck or not finite. Check the settings.")

    def lane(self, frame: Image, camera: Camera, fix: str) -> Check:
        frame, finder = undistorted(frame, self.settings.lens_camera), LaneFinder(camera)
        lane = [finder(frame, Motion(0.1, 0.0, 0.0)) for _ in range(_FRAMES)][-1]
        where = self.show(frame, finder, lane)
        if lane.seen:
            return passed("lane", f"It is {lane.width_m:.1f} m wide. {where}")
        return warned("lane", f"None is found. {fix} {where}")

    def calibration(self) -> Check:
        name = self.settings.calibration_name
        saved = load_calibration(name)
        camera = f"is from {calibration_file(name)}" if saved.camera else "is taken as given"
        camera = "is refined while driving" if is_camera_a_guess(self.settings) else camera
        steering = f"`python -m avgym.calibrate vehicle {self.flags}` measures the steering."
        if saved.vehicle:
            steering = f"The steering answers after {saved.vehicle.delay_s:.2f} s."
        return passed("calibration", f"The camera {camera}. {steering}")
