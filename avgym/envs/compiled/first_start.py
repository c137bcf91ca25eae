"""Compiling on two cores at the first start: the simulator here, and the lane finder beside it."""

import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np

from avgym._jit.cache import is_cached, say_compiling
from avgym._jit.cores import cores
from avgym.backends.sim.state import render_frame
from avgym.core.types import Motion
from avgym.envs.env import DrivingEnv
from avgym.envs.settings import resolve_settings
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.lanes.follow import find_lane


@cache
def compile_together() -> None:
    """numba compiles one kernel at a time in a process. The other's reach us through the cache."""
    if is_cached(render_frame) or is_cached(find_lane):
        return
    say_compiling()
    if cores() < 2:
        return
    line, nowhere = [sys.executable, "-m", __name__], subprocess.DEVNULL
    with suppress(OSError), subprocess.Popen(line, stdout=nowhere, stderr=nowhere) as helper:
        try:
            _compile_simulator()
        except BaseException:
            helper.kill()
            raise


def _compile_simulator() -> None:
    settings = resolve_settings(observation="pixels")
    DrivingEnv(settings, settings.world.open(), []).reset(seed=0)


def _compile_lane_finder() -> None:
    settings = resolve_settings()
    frame = np.zeros((*settings.frame[::-1], 3), np.uint8)
    LaneFinder(settings.camera)(frame, Motion(0.0, 0.0, 0.0))


if __name__ == "__main__":
    _compile_lane_finder()
