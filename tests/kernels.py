"""Fill the kernel cache, so that the suite's workers do not all compile the same kernels."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import gymnasium
import numpy as np

from avgym.backends.backend import Controls
from avgym.core.types import Motion
from avgym.envs.settings import resolve_settings


def worlds():

    for task in ("lane", "traffic", "markers", "tape"):
        with closing(resolve_settings(task=task).world.open()) as backend:
            backend.reset(0)
            backend.step(Controls(0.0, 0.0))
            backend.whole_frame()


def lanes():
    from avgym.perception.lanes.finder import LaneFinder

    LaneFinder(resolve_settings().camera)(np.zeros((180, 320, 3), np.uint8), Motion(0.0, 0.0, 0.0))


def batch():
    for observation in ("features", "pixels", "state"):
        with closing(gymnasium.make_vec("avgym/Sim-v0", 2, observation=observation)) as envs:
            envs.reset(seed=0)
            envs.step(np.zeros((2, 2)))
    with gymnasium.make("avgym/Sim-v0") as env:
        env.reset(seed=0)
        env.step(np.zeros(2))


def traffic_detectors():
    """Some of their kernels run only once there is something to see."""
    from avgym.evaluation.drivers import Driver
    from avgym.evaluation.episode import play
    from avgym_agents.baseline import Baseline

    with gymnasium.make("avgym/Sim-v0", task="traffic", traffic="heavy", route_m=300) as env:
        play(env.unwrapped, Driver("baseline", Baseline()), 0)
    with gymnasium.make("avgym/Sim-v0", task="town") as env:
        env.reset(seed=0)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for pair in ((worlds, lanes), (batch, traffic_detectors)):
            for job in [pool.submit(work) for work in pair]:
                job.result()
