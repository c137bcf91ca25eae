from contextlib import closing

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from avgym.core.agent import Observation
from avgym.core.types import KMH
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.data.steps import Header
from avgym.envs.make import make_env
from avgym.errors import AvgymError
from avgym.evaluation.config import read_config
from avgym.evaluation.demonstration import demonstrate
from avgym.evaluation.drivers import Driver, load_driver
from avgym.evaluation.episode import play
from avgym_agents.markers import MarkerFollower


def one_fork(**flags):
    config = read_config(None, {"task": "markers", "route_m": 160, "weather": "clear"} | flags)
    return make_env(config.env), load_driver("baseline", config)


def test_gymnasium_finds_no_fault():
    check_env(gymnasium.make("avgym/Sim-v0", task="markers").unwrapped)


@pytest.mark.parametrize("key", ["colour", "color"])
def test_a_reset_option_chooses_the_colour_and_leaves_the_route(key):
    env, _ = one_fork()
    seen, frames = {}, []
    for colour in ("red", "blue"):
        vector, info = env.reset(seed=1, options={key: colour})
        seen[colour] = Observation(env.entries, vector)
        frames.append(env.frame)
        assert info["colour"] == env.step((0, 0))[-1]["colour"] == colour
    assert (seen["red"]["colour_blue"], seen["blue"]["colour_blue"]) == (0, 1)
    assert seen["red"]["marker_size"] == seen["blue"]["other_marker_size"] > 0
    assert np.array_equal(*frames)
    assert {env.reset(seed=seed)[1]["colour"] for seed in range(8)} == {"red", "blue"}


def test_each_env_of_a_vector_takes_the_option():
    envs = gymnasium.make_vec("avgym/Sim-v0", 3, task="markers")
    envs.reset(seed=0, options={"colour": "blue"})
    assert list(envs.step(np.zeros((3, 2)))[-1]["colour"]) == ["blue"] * 3


@pytest.mark.parametrize(
    ("flags", "colour", "complaint"),
    [
        ({"task": "markers"}, "green", "Unknown colour 'green'"),
        ({"task": "lane"}, "red", "no colour to choose"),
        ({"task": "markers", "env": "ets2"}, None, "no open ground"),
        ({"task": "markers", "traffic": "heavy"}, None, "no choice of traffic"),
        ({"task": "markers", "route_m": 100}, None, "no room for a fork"),
    ],
)
def test_what_cannot_be_had_is_refused(flags, colour, complaint):
    with pytest.raises(AvgymError, match=complaint):
        make_env(read_config(None, flags).env).reset(options={"colour": colour})


def test_another_task_refuses_a_colour_in_either_spelling():
    with pytest.raises(AvgymError, match="no colour to choose"):
        make_env(read_config(None, {}).env).reset(options={"color": "red"})


@pytest.mark.parametrize("name", ["mine.py:Agent", "ppo"])
def test_a_tasks_own_agent_is_neither_a_file_nor_a_learner(name):
    with pytest.raises(AvgymError, match="hand_tuned"):
        load_driver("baseline", read_config(None, {"hand_tuned": name}))


@pytest.mark.parametrize("weather", ["clear", "fog", "rain", "night", "rainy-night"])
def test_the_baseline_takes_the_chosen_branch_at_its_speed(weather):
    (env, driver), speeds = one_fork(weather=weather), []
    row = play(env, driver, len(weather), lambda *step: speeds.append(step[-1]["speed_mps"] / KMH))
    assert isinstance(driver.agent, MarkerFollower)
    assert (row["end"], row["forks"], row["wrong_branches"]) == ("finished", 1, 0)
    assert 17 <= min(speeds[50:]) <= max(speeds) <= 20


def test_following_the_other_colour_is_a_wrong_branch():
    class Contrary(MarkerFollower):
        def act(self, observation):
            vector = observation.vector.copy()
            vector[:4] = vector[4:8]
            return super().act(Observation(observation.entries, vector))

    row = play(one_fork()[0], Driver("contrary", Contrary()), 0)
    assert (row["end"], row["forks"], row["wrong_branches"]) == ("off_lane", 1, 1)


@pytest.mark.parametrize("after_m", [62, 80])
def test_a_change_of_colour_inside_a_fork_lets_it_cross_over(after_m):
    def change(env, driver, action, info):
        if info["distance_m"] > after_m and info["colour"] == first:
            env.choose_colour({"red": "blue", "blue": "red"}[first])

    env, driver = one_fork()
    first = env.reset(seed=0)[1]["colour"]
    row = play(env, driver, 0, change)
    assert (row["end"], row["wrong_branches"]) == ("finished", 0)
    assert row["colour"] != first


def test_the_agent_stops_when_the_night_hides_the_posts():
    def switch_off(env, driver, action, info):
        if info["distance_m"] > 20:
            env.backend.extras().set_headlights(False)

    row = play(*one_fork(weather="night"), 0, switch_off)
    assert row["end"] == "stuck"
    assert row["distance_km"] < 0.03


def test_an_agents_recording_keeps_the_colour(tmp_path):
    env, driver = one_fork()
    with closing(Recorder(tmp_path, Header.of(env.settings))) as recorder:
        for seed in range(4):
            demonstrate(env, driver, recorder, 3, seed)
    replay = Replay(open_recording(tmp_path)[0], env.settings.detectors, env.settings)
    blue = env.observation_names.index("colour_blue")
    assert {(s.step.notes["colour"], s.vector[blue]) for s in replay} == {("red", 0), ("blue", 1)}
