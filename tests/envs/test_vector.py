from contextlib import closing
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


def assert_same(ours, theirs, atol=0):
    if isinstance(ours, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = list(ours.values()), [theirs[key] for key in ours]
    if isinstance(ours, list | tuple) or getattr(ours, "dtype", None) == np.dtype(object):
        for one, other in zip(ours, theirs, strict=True):
            assert_same(one, other, atol)
    elif atol:
        np.testing.assert_allclose(ours, theirs, atol=atol)
    else:
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize(
    "options",
    [
        {"observation": "state"},
        {"observation": "state", "road": "mountain"},
        {"observation": "pixels", "vehicle": "semi"},
        {"observation": "pixels", "frame": (96, 64), "pixels": (96, 64)},
    ],
)
def test_state_and_pixels_have_a_compiled_batch_that_equals_the_plain_one(options):
    native = gymnasium.make_vec("avgym/Sim-v0", 3, threads=2, **options)
    loop = PlainVectorEnv([partial(make_env, resolve_settings(**options))] * 3)
    assert isinstance(native, CompiledVectorEnv)
    assert native.observation_space == loop.observation_space
    assert_same(native.reset(seed=3)[0], loop.reset(seed=3)[0], 1e-5)
    ended = 0
    for actions in np.random.default_rng(0).uniform((0, 0), (0.5, 1), (80, 3, 2)):
        ours, theirs = native.step(actions), loop.step(actions)
        assert_same(ours[:4], theirs[:4], 1e-4)
        ended += ours[2].sum()
    assert ended > 2


def test_a_world_that_was_made_ahead_gives_way_to_new_settings_and_seeds():
    def drive(threads):
        envs = gymnasium.make_vec("avgym/Sim-v0", 2, threads=threads, weather="clear")
        seen, actions = [envs.reset(seed=3)[0]], np.tile([0.3, 1.0], (2, 1))
        for change in (lambda: envs.set_attr("weather", "night"), lambda: envs.reset(seed=9), dict):
            seen += [envs.step(actions)[0] for _ in range(40)]
            assert any(env.upcoming for env in envs.envs) == (threads > 1)
            change()
        return seen

    np.testing.assert_array_equal(drive(1), drive(2))


@pytest.mark.parametrize("mode", ["SameStep", "NextStep"])
def test_processes_give_what_one_process_does(mode):
    options = {"task": "traffic", "autoreset_mode": mode, "max_episode_steps": 25}
    one, two = (gymnasium.make_vec("avgym/Sim-v0", 3, processes=n, **options) for n in (1, 2))
    with closing(two):
        assert_same(one.reset(seed=3), two.reset(seed=3))
        for envs in (one, two):
            envs.set_attr("weather", ["fog", "night", "rain"])
        for actions in np.random.default_rng(0).uniform((0, 0), (1, 1), (40, 3, 2)):
            assert_same(one.step(actions), two.step(actions))
        assert two.get_attr("weather") == one.get_attr("weather")
        with pytest.raises(AvgymError, match="wether"):
            two.envs[2].configure(wether="fog")


@pytest.mark.parametrize("observation", ["features", "state"])
def test_it_renders_what_a_single_env_does(observation):
    envs = gymnasium.make_vec("avgym/Sim-v0", 2, render_mode="rgb_array", observation=observation)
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
