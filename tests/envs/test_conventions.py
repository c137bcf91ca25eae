"""What code written for any Gymnasium env expects of ours."""

import multiprocessing
import pickle
from copy import deepcopy

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import vector

from avgym import AvgymError
from avgym.envs.make import DrivingEnv
from avgym.envs.settings import resolve_settings
from avgym.perception.lanes.finder import LaneFinder

LANE = "avgym/Lane-v0"
EITHER_VECTOR_ENV = pytest.mark.parametrize("observation", ["features", "state"])
EITHER_COPY = pytest.mark.parametrize(
    "copy", [deepcopy, lambda env: pickle.loads(pickle.dumps(env))]
)


def play_on(env, steps, seed=1):
    played = []
    for action in np.random.default_rng(seed).uniform((-0.1, 0), (0.3, 1), (steps, 2)):
        played.append(env.step(action))
        if any(played[-1][2:4]):
            played.append(env.reset())
    return played


@EITHER_COPY
@pytest.mark.parametrize("task", ["lane", "traffic", "markers", "tape"])
def test_a_copy_plays_on_as_the_original_does(task, copy):
    env = gymnasium.make("avgym/Sim-v0", task=task)
    env.reset(seed=0, options={"route_m": 300})
    play_on(env, 5)
    if task == "markers":
        env.unwrapped.choose_colour({"red": "blue", "blue": "red"}[env.unwrapped.backend.colour])
    twin = copy(env)
    played = play_on(twin, 70)
    np.testing.assert_equal(played, play_on(env, 70))
    assert len(played) > 70


def test_an_env_can_be_copied_before_its_first_reset_with_what_was_added():
    env = gymnasium.make(LANE).unwrapped
    env.weather, env.notes = "fog", ["mine"]
    twin = deepcopy(env)
    assert twin.reset()[1]["conditions"]["weather"] == "fog"
    assert twin.notes == ["mine"] and twin.notes is not env.notes


def test_an_env_that_cannot_be_copied_says_so():
    env = gymnasium.make(LANE, weather="clear").unwrapped
    env.reset(seed=0)
    env.backend.extras().set_weather("rainy-night")
    env.step([0, 1])
    with pytest.raises(AvgymError, match="lead elsewhere"):
        deepcopy(env)
    game = DrivingEnv(resolve_settings("game"), env.backend, [LaneFinder(env.backend.camera)])
    with pytest.raises(AvgymError, match="game env cannot be copied"):
        deepcopy(game)


@EITHER_COPY
@EITHER_VECTOR_ENV
def test_a_copy_of_a_vector_env_plays_on_too(observation, copy):
    envs = gymnasium.make_vec(LANE, 3, observation=observation, threads=2, max_episode_steps=6)
    envs.reset(seed=0)
    envs.step(actions := np.full((3, 2), 0.1))
    twin = copy(envs)
    np.testing.assert_equal(*([one.step(actions) for _ in range(12)] for one in (twin, envs)))


@EITHER_VECTOR_ENV
@pytest.mark.parametrize("mode", AutoresetMode)
def test_each_autoreset_mode_equals_gymnasiums_own(mode, observation):
    options = {"observation": observation, "max_episode_steps": 25, "route_m": 100}
    ours = gymnasium.make_vec(LANE, 3, autoreset_mode=mode, **options)
    theirs = gymnasium.make_vec(LANE, 3, "sync", {"autoreset_mode": mode}, **options)
    np.testing.assert_allclose(ours.reset(seed=0)[0], theirs.reset(seed=0)[0], atol=1e-5)
    flags = []
    for _ in range(60):
        (*got, info), (*expected, their_info) = (
            envs.step(np.array([[0, 0.3], [0.5, 1], [-0.2, 1]])) for envs in (ours, theirs)
        )
        for one, other in zip(got, expected, strict=True):
            np.testing.assert_allclose(one, other, atol=1e-4)
        for key in ("_seed", "_final_obs"):
            np.testing.assert_equal(info.get(key), their_info.get(key))
        flags.append(got[2:])
        if mode == AutoresetMode.DISABLED and (over := got[2] | got[3]).any():
            with pytest.raises(ResetNeeded):
                ours.step(np.zeros((3, 2)))
            ours.reset(options={"reset_mask": over}), theirs.reset(options={"reset_mask": over})
    assert np.array(flags).any(axis=(0, 2)).all()


def test_the_task_ids_take_gymnasiums_default_mode_and_its_wrappers():
    assert gymnasium.make_vec("avgym/Sim-v0", 2).autoreset_mode == AutoresetMode.SAME_STEP
    envs = gymnasium.make_vec(LANE, 2, max_episode_steps=3)
    envs = vector.NormalizeObservation(vector.FlattenObservation(envs))
    envs = vector.RecordEpisodeStatistics(envs)
    envs.reset(seed=0)
    infos = [envs.step(np.zeros((2, 2)))[4] for _ in range(7)]
    assert [info["episode"]["l"].tolist() for info in infos if "episode" in info] == [[3, 3]] * 2
    assert list(infos[2]["end"]) == ["time", "time"]


def test_a_threaded_vector_env_steps_in_a_forked_child():
    envs = gymnasium.make_vec(LANE, 4, threads=2)
    envs.reset(seed=0)
    envs.step(actions := np.zeros((4, 2)))
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send_bytes(envs.step(actions)[0].tobytes()))
    child.start()
    try:
        assert ours.poll(120)
        assert ours.recv_bytes() == envs.step(actions)[0].tobytes()
    finally:
        child.kill()
        child.join()
