"""The ids for RL libraries: their reward, their seeds and their observations."""

import math
import warnings

import cv2
import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from avgym import AvgymError
from avgym.backends.sim import simulator
from avgym.core.agent import Observation
from avgym.envs.schema import PRODUCT_WEIGHTS
from avgym.envs.seeds import FIRST_TRAINING_SEED

IDS = [f"avgym/{name}-v0" for name in ("Lane", "Traffic", "Markers", "Tape")]


@pytest.mark.parametrize("name", IDS)
def test_the_reward_is_between_0_and_1_and_its_terms_sum_to_it(name):
    env = gymnasium.make(name)
    assert env.spec.reward_threshold > 0 and env.spec.max_episode_steps
    env.reset(seed=0)
    rewards, costs = [], []
    for action in np.random.default_rng(0).uniform((-0.2, 0), (0.6, 1), (80, 2)):
        _, reward, terminated, truncated, info = env.step(action)
        assert reward == pytest.approx(sum(info["reward_terms"].values()), abs=1e-12)
        rewards.append(reward), costs.append(info["cost"])
        if terminated or truncated:
            assert info["cost"] == terminated
            env.reset()
    assert 0 <= min(rewards) < max(rewards) <= 1
    assert set(costs) == {0, 1}


def test_the_product_is_progress_times_a_factor_for_each_penalty_of_the_sum():
    options = {"split": "evaluation", "step_s": 0.2, "reward": PRODUCT_WEIGHTS}
    envs = [gymnasium.make(IDS[0], reward_form=form, **options) for form in ("sum", "product")]
    for env in envs:
        env.reset(seed=1)
    terms, product = (env.step([0.1, 0.5])[4]["reward_terms"] for env in envs)
    factor = math.prod(1 + value / 2 for name, value in terms.items() if name != "progress")
    assert sum(product.values()) == pytest.approx(product["progress"] * factor)


@pytest.mark.parametrize("observation", ["features", "pixels", "state"])
def test_gymnasium_and_stable_baselines3_accept_it(observation):
    from stable_baselines3.common.env_checker import check_env as sb3_check_env

    env = gymnasium.make(IDS[0], observation=observation).unwrapped
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env)
        sb3_check_env(env)


def test_ordinary_seeds_are_apart_from_evaluations():
    def start(seed, name=IDS[0], **options):
        return gymnasium.make(name, **options).reset(seed=seed)[1]

    training, evaluation = start(5), start(5, "avgym/Sim-v0")
    assert training["seed"] >= FIRST_TRAINING_SEED
    assert training["conditions"] != evaluation["conditions"]
    assert start(training["seed"]) == training
    assert start(5, split="evaluation") == evaluation
    assert start(None, split="evaluation")["seed"] < FIRST_TRAINING_SEED


def test_a_fixed_number_of_training_roads():
    env = gymnasium.make(IDS[0], training_roads=3, route_m=20)
    starts = [env.reset(seed=9)[1], *(env.reset()[1] for _ in range(20))]
    assert len({str(info["conditions"]) for info in starts}) == 3
    envs = gymnasium.make_vec(IDS[0], 8, training_roads=3, route_m=20)
    assert set(envs.reset(seed=0)[1]["seed"]) == {info["seed"] for info in starts}


def test_pixels_are_the_frame_at_the_chosen_size_with_the_speed():
    env = gymnasium.make(IDS[0], observation="pixels", pixels=(64, 48), render_mode="rgb_array")
    env.reset(seed=0)
    seen, *_, info = env.step([0, 1])
    assert set(seen) == {"pixels", "speed"} and not env.unwrapped.findings
    assert (seen["pixels"] == cv2.resize(env.render(), (64, 48), None, 0, 0, cv2.INTER_AREA)).all()
    observation = Observation.of(env.unwrapped.entries, seen)
    assert observation.si("speed") == pytest.approx(info["speed_mps"])
    assert observation.pixels is seen["pixels"]


def test_pixels_in_the_markers_task_tell_the_colour():
    env = gymnasium.make(IDS[2], observation="pixels")
    assert [env.reset(options={"colour": one})[0]["task"] for one in ("red", "blue")] == [0, 1]


@pytest.mark.parametrize("name", IDS)
def test_state_is_the_truth_and_previews_the_road(name):
    env = gymnasium.make(name, observation="state").unwrapped
    scale, seen = env.settings.scale, Observation.of(env.entries, env.reset(seed=2)[0])
    assert all(one.startswith(("privileged_", "past_", "speed", "colour")) for one in seen)
    along_m, here, ahead = [], [], []
    while env.reading.truth.progress_m < 60 * scale:
        truth = env.reading.truth
        assert seen.si("privileged_offset") == pytest.approx(truth.offset_m, abs=1e-5)
        along_m.append(truth.progress_m), here.append(truth.curvature_per_m)
        ahead.append(seen.si("privileged_curvature_10m"))
        steer = 0.3 * seen["privileged_offset"] + 0.4 * seen["privileged_heading"]
        steer += 0.3 * seen["privileged_curvature_0m"] * scale
        observed, _, terminated, _, _ = env.step([steer, 0.4 if seen["speed"] < 0.4 else 0])
        seen = Observation.of(env.entries, observed)
        if terminated:
            break
    reached = np.array(along_m) + 10 * scale < along_m[-1]
    later = np.interp(np.array(along_m) + 10 * scale, along_m, here)
    assert reached.any()
    assert np.median(np.abs(later - ahead)[reached]) * scale < 0.001


def test_state_draws_nothing(monkeypatch):
    monkeypatch.setattr(simulator, "render_frame", lambda *_: pytest.fail("It drew."))
    env = gymnasium.make(IDS[0], observation="state")
    env.reset(seed=0)
    assert env.step([0, 1])[0] in env.observation_space


@pytest.mark.parametrize("observation", ["pixels", "state"])
def test_a_vector_env_observes_as_a_single_one(observation):
    envs = gymnasium.make_vec(IDS[0], 2, observation=observation)
    batch = envs.reset(seed=0)[0]
    single = gymnasium.make(IDS[0], observation=observation).reset(seed=1)[0]
    assert batch in envs.observation_space
    second = list(gymnasium.vector.utils.iterate(envs.observation_space, batch))[1]
    np.testing.assert_equal(dict(second) if isinstance(second, dict) else second, single)


def test_an_unknown_observation_is_refused():
    with pytest.raises(AvgymError, match="features, pixels or state"):
        gymnasium.make(IDS[0], observation="rgb")
