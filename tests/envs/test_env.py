import subprocess
import sys
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from avgym import AvgymError
from avgym.envs.env import DrivingEnv
from avgym.envs.seeds import FIRST_TRAINING_SEED
from avgym.perception.lanes.finder import LaneFinder

STRAIGHT = {"bend_radius_m": (1e6, 1e6), "lane_width_m": (3.6, 3.6), "weather": "clear"}


def make(**options):
    return gymnasium.make("avgym/Sim-v0", **options).unwrapped


def episode(env, seed, action, most=400):
    steps = [env.reset(seed=seed)]
    while len(steps) <= most and not (len(steps) > 1 and (steps[-1][2] or steps[-1][3])):
        steps.append(env.step(action))
    return steps[1:]


@pytest.mark.parametrize("image", [False, True])
def test_both_checkers_pass_without_a_warning(image):
    from stable_baselines3.common.env_checker import check_env as sb3_check_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make(image=image, render_mode="rgb_array"))
        sb3_check_env(make(image=image))


def test_the_same_seed_gives_the_same_episode_whatever_came_before():
    fresh, used = make(), make()
    episode(used, 9, (0.3, 1))
    for one, other in zip(episode(fresh, 4, (0, 0.5)), episode(used, 4, (0, 0.5)), strict=True):
        assert np.array_equal(one[0], other[0])
        assert one[1:] == other[1:]
    assert np.array_equal(fresh.frame, used.frame)
    assert not np.array_equal(fresh.reset(seed=4)[0], fresh.reset(seed=5)[0])


def test_unseeded_resets_never_play_an_evaluation_seed_and_can_be_replayed():
    env = make()
    env.reset(seed=0)
    observation, info = env.reset()
    assert info["seed"] >= FIRST_TRAINING_SEED
    assert np.array_equal(env.reset(seed=info["seed"])[0], observation)


class WholeFrames(LaneFinder):
    """The same finder, for which the env takes no short cut."""

    def pixels_read(self, size):
        return np.ones(size[::-1], bool)


def with_whole_frames(settings):
    return DrivingEnv(settings, settings.world.open(), [WholeFrames(settings.camera)])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"vehicle": "truck", "traffic": "heavy"},
        {"frame": (301, 171), "camera": {"roll_deg": 9, "yaw_deg": -5, "pitch_deg": -8}},
    ],
)
def test_observations_equal_those_from_the_whole_frame(options):
    sparse = make(**options)
    whole = with_whole_frames(sparse.settings)
    for seed in range(12):
        for one, other in zip(
            *(episode(e, seed, (0.02, 0.4), 40) for e in (sparse, whole)), strict=True
        ):
            assert np.array_equal(one[0], other[0])


def test_the_picture_from_above_equals_that_from_the_whole_frame():
    sparse, whole = make(image=True), make(image=True)
    whole.backend.need_rows(np.ones(180, bool))
    for seed in range(4):
        assert np.array_equal(*(env.reset(seed=seed)[0]["image"] for env in (sparse, whole)))


def test_a_blacked_out_camera_leaves_no_lane_in_the_observation(monkeypatch):
    env = with_whole_frames(make(**STRAIGHT).settings)
    lane = [name.startswith("lane_") for name in env.observation_names]
    assert episode(env, 0, (0, 0.3), 5)[-1][0][env.observation_names.index("lane_seen")] == 1
    honest_step = env.backend.step

    def dark_step(controls):
        reading = honest_step(controls)
        reading.frame[:] = 0
        return reading

    monkeypatch.setattr(env.backend, "step", dark_step)
    for _ in range(3):
        assert not env.step((0, 0.3))[0][lane].any()


def test_the_observation_holds_the_speed_and_the_last_actions():
    env = make()
    env.reset(seed=0)
    env.step((0.25, -0.5))
    observation, *_, info = env.step((7, 0.75))
    seen = dict(zip(env.observation_names, observation, strict=True))
    assert (seen["past_steer_1"], seen["past_steer_2"], seen["past_steer_3"]) == (1, 0.25, 0)
    assert (seen["past_pedal_1"], seen["past_pedal_2"]) == (0.75, -0.5)
    assert seen["speed"] == pytest.approx(info["speed_mps"] * 3.6 / 50)


def test_the_reward_is_the_sum_of_its_named_terms():
    for _, reward, *_, info in episode(make(), 1, (0.05, 0.6)):
        assert reward == pytest.approx(sum(info["reward_terms"].values()))


def test_standing_still_costs_and_ends_the_episode():
    steps = episode(make(), 1, (0, -1))
    assert all(reward < 0 for _, reward, *_ in steps[-90:])
    assert steps[-1][2]
    assert steps[-1][4]["end"] == "stuck"


def test_leaving_the_lane_is_one_departure_and_a_failure():
    *_, (_, _, terminated, truncated, info) = episode(make(**STRAIGHT), 2, (-0.2, 0.4))
    assert (terminated, truncated, info["departures"]) == (True, False, 1)
    assert info["offset_m"] > 0.9
    assert info["reward_terms"]["failure"] == -50


def test_the_end_of_the_route_is_a_truncation():
    *_, (_, _, terminated, truncated, info) = episode(make(route_m=20, **STRAIGHT), 2, (0, 0.5))
    assert (terminated, truncated, info["end"], info["completion"]) == (False, True, "finished", 1)


@pytest.mark.parametrize("action", [(np.nan, 0), (0, np.inf), (0,), (0, 0, 0), None, "left", {}])
def test_a_bad_action_is_refused_and_the_episode_goes_on(action):
    env, twin = make(), make()
    env.reset(seed=0), twin.reset(seed=0)
    with pytest.raises(AvgymError, match="action"):
        env.step(action)
    assert np.array_equal(env.step((0, 1))[0], twin.step((0, 1))[0])


def test_making_an_env_loads_no_torch_window_or_carla():
    program = (
        "import sys, gymnasium, avgym; gymnasium.make('avgym/Sim-v0').reset();"
        "print(*{'torch', 'pygame', 'carla'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == ""
