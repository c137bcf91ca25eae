"""Compiling on two cores at the first start: the renderer here, and the rest beside it."""

import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np

from avgym._jit.cache import is_cached, say_compiling
from avgym._jit.cores import cores
from avgym.backends.sim.episodes import Episodes
from avgym.backends.sim.render.frame import new_canvas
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
            _compile_renderer()
        except BaseException:
            helper.kill()
            raise


def _compile_renderer() -> None:
    settings = resolve_settings()
    episodes = Episodes(settings.sim, settings.camera, settings.frame)
    episodes.has_scenery = False
    render_frame(episodes(0)[0], new_canvas(settings.frame, episodes.focal_px))


def _compile_the_rest() -> None:
    settings, blind = resolve_settings(), resolve_settings(observation="state")
    frame = np.zeros((*settings.frame[::-1], 3), np.uint8)
    LaneFinder(settings.camera)(frame, Motion(0.0, 0.0, 0.0))
    DrivingEnv(blind, blind.world.open(), []).reset(seed=0)


if __name__ == "__main__":
    _compile_the_rest()
