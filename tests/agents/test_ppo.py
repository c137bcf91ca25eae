from contextlib import closing
from threading import Event

import numpy as np
import pytest
import torch

from avgym import AvgymError
from avgym.core.agent import Observation
from avgym.data.runs.checkpoint import Checkpoint
from avgym.envs.make import make_env
from avgym.envs.seeds import FIRST_TRAINING_SEED
from avgym.envs.settings import resolve_settings
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import play
from avgym.evaluation.summary import summarise
from avgym.training.learner import Job
from avgym_agents.ppo.learner import PPO, PPOSettings
from avgym_agents.ppo.noise import CorrelatedGaussian

SETTINGS = resolve_settings()
SMALL = {"n_envs": 4, "n_steps": 32, "batch_size": 64}


def start(steps=256, seed=0, init=None, checkpoint=None, **table):
    return PPO(PPOSettings(**SMALL | table)).start(Job(SETTINGS, seed, steps, init, checkpoint))


def finish(training):
    with closing(training):
        while training.advance(Event()) is not None:
            pass
    return training


def same(one, other):
    return one.keys() == other.keys() and all(np.array_equal(one[k], other[k]) for k in one)


def observations(training):
    shape = (50, len(training.entries))
    return np.random.default_rng(0).uniform(-1, 1, shape).astype(np.float32)


def sb3_actions(training):
    scaled = training.scaler.normalize_obs(observations(training))
    return training.model.predict(scaled, deterministic=True)[0]


def test_learning_happens():
    # Short roads, with no control delay, can be learned in seconds.
    sim = {"weather": "clear", "route_m": 300, "variation": {"delay_s": [0, 0]}}
    settings = resolve_settings(config={"sim": sim}, reward_form="product")
    sizes = {"n_envs": 16, "n_steps": 64, "batch_size": 256, "n_epochs": 6}
    pace = {"gamma": 0.95, "gae_lambda": 0.9, "learning_rate": 2e-3}
    training = PPO(PPOSettings(**sizes, **pace)).start(Job(settings, seed=0, steps=50_000))
    untrained, trained = training.policy(), finish(training).policy()
    with closing(make_env(settings)) as env:
        before, after = (
            summarise([play(env, Driver("ppo", policy), seed) for seed in range(12)])
            for policy in (untrained, trained)
        )
    assert after["return"].value > before["return"].value
    assert before["completion"].value < 0.4 and after["completion"].value > 0.6


@pytest.mark.parametrize("normalize", [True, False])
def test_the_saved_policy_acts_as_sb3_does(tmp_path, normalize):
    training = finish(start(normalize_observations=normalize, learning_rate=0.01))
    training.write_policy(tmp_path)
    policy = PPO.load(tmp_path, SETTINGS)
    actions = [policy.act(Observation(training.entries, row)) for row in observations(training)]
    assert np.array(actions) == pytest.approx(sb3_actions(training), abs=1e-5)
    assert policy.mean.any() == normalize


def test_correlated_noise_keeps_its_deviation_and_the_asked_share():
    torch.manual_seed(0)
    noise = CorrelatedGaussian((0.0, 0.8)).proba_distribution(torch.zeros(5000, 2), torch.zeros(2))
    before, after = noise.sample(), noise.sample()
    assert after.std(0).tolist() == pytest.approx([1, 1], abs=0.05)
    assert (before * after).mean(0).tolist() == pytest.approx([0, 0.8], abs=0.05)


def test_the_smoothness_loss_calms_the_steering():
    def change(smoothness):
        training = finish(start(1024, smoothness=smoothness, learning_rate=0.005))
        seen = training.model.rollout_buffer.observations
        return np.abs(np.diff(training.model.predict(seen, deterministic=True)[0][:, 0])).mean()

    assert change(10.0) < change(0.0) / 2


def test_the_seed_decides_the_policy():
    first, again, other = (finish(start(seed=seed)).state() for seed in (1, 1, 2))
    assert same(first, again) and not same(first, other)


@pytest.mark.parametrize(("asked", "envs", "done"), [(1, 4, 1), (150, 4, 152), (33, 1, 33)])
def test_the_number_of_steps_is_honoured(asked, envs, done):
    training = finish(start(asked, n_envs=envs))
    assert training.steps == training.model.num_timesteps == done


def test_a_checkpoint_restores_the_optimiser_too():
    state = finish(start()).state()
    resumed = start(384, checkpoint=Checkpoint(256, state))
    assert same(resumed.state(), state)
    # Three rollouts, of two batches, for each epoch.
    assert finish(resumed).state()["optimizer/action_net.bias/step"] == 6 * PPOSettings().n_epochs


def test_training_roads_are_unseen_and_new_after_a_resume():
    jobs = [Job(SETTINGS, 0, 9), Job(SETTINGS, 1, 9), Job(SETTINGS, 0, 9, None, Checkpoint(5, {}))]
    seeds = sorted(job.first_episode_seed for job in jobs)
    assert seeds[0] >= FIRST_TRAINING_SEED and np.diff(seeds).min() > 4096


def test_init_starts_as_the_parent_drives(tmp_path):
    parent = finish(start(learning_rate=0.01))
    parent.write_policy(tmp_path)
    with closing(start(seed=5, init=tmp_path)) as child:
        assert sb3_actions(child) == pytest.approx(sb3_actions(parent), abs=1e-5)
    with pytest.raises(AvgymError, match="net_arch"):
        start(init=tmp_path, net_arch=(5,))


def test_an_image_is_refused_rather_than_ignored():
    with pytest.raises(AvgymError, match="image"):
        PPO().start(Job(resolve_settings(image=True), 0, 10))


def test_without_a_lane_a_policy_holds_the_wheel_and_brakes():
    training = start(blind_lane_override=True)
    blind = [0.3 * name.startswith(("past_steer", "speed")) for name, *_ in training.entries]
    steer, pedal = training.policy().act(Observation(training.entries, np.float32(blind)))
    assert steer == pytest.approx(0.3)
    assert -0.3 < pedal < -0.1
    unaided = start().policy().act(Observation(training.entries, np.float32(blind)))
    assert abs(unaided[0]) < 0.1


@pytest.mark.parametrize("override", [True, False])
def test_the_override_acts_in_training_as_in_evaluation(override):
    blinded = resolve_settings(camera={"pitch_deg": -4, "ignore": [[0, 0, 1, 0.99]]}, route_m=50)
    learner = PPO(PPOSettings(**SMALL, blind_lane_override=override))
    with closing(learner.start(Job(blinded, 0, 128))) as training, make_env(blinded) as env:
        figures = training.advance(Event())
        row = play(env, Driver("ppo", training.policy()), 0)
    assert figures.get("train/overridden_share") == (1 if override else None)
    assert row.get("overridden_steps") == (row["steps"] if override else None)


def test_imitation_teaches_it_to_drive_in_a_few_thousand_steps():
    settings = resolve_settings(weather="clear", route_m=300)
    learner = PPO(PPOSettings(n_envs=8, n_steps=128, imitation_steps=10_240, steer_noise=0.05))
    training = learner.start(Job(settings, seed=0, steps=100_000))
    while training.steps < 10_240:
        figures = training.advance(Event())
    assert figures["train/imitation_loss"] < 0.1
    with closing(make_env(settings)) as env:
        rows = [play(env, Driver("ppo", training.policy()), seed) for seed in range(8)]
    assert summarise(rows)["completion"].value > 0.85
