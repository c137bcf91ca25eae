"""The lane finder in the simulator, on roads that offer it a wrong pair of lines."""

import numpy as np
import pytest

from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play

KNOWN = pytest.param(2071, marks=pytest.mark.xfail(reason="a raindrop outshines the dark line"))


# Each starts in a gap between dashes, or has a kerb or a rail beyond an unpainted edge.
@pytest.mark.parametrize("seed", [1093, 2009, 2022, 2023, KNOWN, 2073, 2076, 2128, 2174, 2175])
def test_it_settles_on_the_lane_that_it_is_in(seed):
    config, errors_m = read_config(None, {}), []

    def watch(env, *_):
        lane = env.findings[0][1]
        errors_m.append(abs(lane.width_m - env.reading.truth.width_m))

    play(make_env(config.env), load_driver("baseline", config), seed, watch)
    assert np.median(errors_m) < 0.4
