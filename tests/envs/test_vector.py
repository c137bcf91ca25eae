from functools import partial

import gymnasium
import numpy as np
import pytest

from avgym import AvgymError
from avgym.envs.compiled.env import CompiledEnv
from avgym.envs.make import DrivingEnv, make_env
from avgym.envs.settings import resolve_settings
from avgym.envs.vector.compiled import CompiledVectorEnv
from avgym.envs.vector.plain import PlainVectorEnv
from avgym.perception.lanes.finder import LaneFinder


def plain_env(settings):
    return DrivingEnv(settings, settings.world.open(), [LaneFinder(settings.camera)])


@pytest.mark.parametrize(("threads", "make"), [(1, plain_env), (3, make_env)])
def test_the_compiled_batch_equals_plain_and_compiled_single_envs(threads, make):
    native = gymnasium.make_vec("avgym/Sim-v0", 5, threads=threads, route_m=60)
    loop = PlainVectorEnv([partial(make, resolve_settings(route_m=60))] * 5)
    assert isinstance(loop.envs[0], CompiledEnv) == (make is make_env)
    assert isinstance(native, CompiledVectorEnv)
    np.testing.assert_allclose(native.reset(seed=3)[0], loop.reset(seed=3)[0], atol=1e-5)
    ends = set()
    for actions in np.random.default_rng(0).uniform((-0.3, 0), (0.3, 1), (200, 5, 2)):
        (*ours, our_info), (*theirs, their_info) = native.step(actions), loop.step(actions)
        for one, other in zip(ours, theirs, strict=True):
            np.testing.assert_allclose(one, other, atol=1e-4)
        assert our_info.keys() == their_info.keys()
        assert our_info["end"].tolist() == their_info["end"].tolist()
        np.testing.assert_allclose(our_info["completion"], their_info["completion"], atol=1e-6)
        for name, values in our_info["reward_terms"].items():
            np.testing.assert_allclose(values, their_info["reward_terms"][name], atol=1e-6)
        for index in np.flatnonzero(our_info.get("_final_obs", [])):
            final = our_info["final_obs"][index], their_info["final_obs"][index]
            np.testing.assert_allclose(*final, atol=1e-4)
        ends |= set(our_info["end"])
    assert {"finished", "off_lane"} <= ends


def test_it_renders_what_a_single_env_does():
    envs = gymnasium.make_vec("avgym/Sim-v0", 2, render_mode="rgb_array")
    env = gymnasium.make("avgym/Sim-v0", render_mode="rgb_array")
    envs.reset(seed=7), env.reset(seed=8)
    assert np.array_equal(envs.render()[1], env.render())


def test_images_come_in_batches_too():
    envs = gymnasium.make_vec("avgym/Sim-v0", 2, image=True)
    envs.reset(seed=0)
    assert envs.step(np.zeros((2, 2)))[0] in envs.observation_space


def test_a_nan_anywhere_in_the_batch_is_refused():
    envs = gymnasium.make_vec("avgym/Sim-v0", 3)
    envs.reset(seed=0)
    with pytest.raises(AvgymError, match="NaN"):
        envs.step([[0, 0], [0, np.nan], [0, 0]])
