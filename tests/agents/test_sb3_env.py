import gymnasium
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from avgym.envs.make import make_vector_env
from avgym.envs.settings import resolve_settings
from avgym_agents.ppo.sb3_env import SB3Env


class Counter(gymnasium.Env):
    """Counts up from its seed, and ends after two steps."""

    observation_space = gymnasium.spaces.Box(0, 1000, (1,))
    action_space = gymnasium.spaces.Box(-1, 1, (2,))

    def __init__(self, terminated, truncated):
        self.ending = terminated, truncated

    def reset(self, *, seed=None, options=None):
        self.first, self.count = seed or 0, 0
        return np.float32([self.first]), self.info()

    def step(self, action):
        self.count += 1
        ending = self.ending if self.count == 2 else (False, False)
        return np.float32([self.first + self.count]), 1.5, *ending, self.info()

    def info(self):
        return {
            "completion": 0.5,
            "distance_m": 2.0 * self.count,
            "reward_terms": {"progress": 1.5},
        }


def test_only_episodes_that_were_cut_short_are_bootstrapped():
    endings = [(True, False), (False, True), (True, True)]
    makers = [lambda ending=ending: Counter(*ending) for ending in endings]
    env = SB3Env(SyncVectorEnv(makers, autoreset_mode=AutoresetMode.SAME_STEP), first_seed=100)
    env.seed(7)
    assert env.reset().ravel().tolist() == [100, 101, 102]
    env.step(np.zeros((3, 2)))
    observations, _, over, infos = env.step(np.zeros((3, 2)))
    assert over.all() and not observations.any()
    assert [info["terminal_observation"].item() for info in infos] == [102, 103, 104]
    assert [info["TimeLimit.truncated"] for info in infos] == [False, True, False]
    assert env.take_figures() == pytest.approx(
        {"reward/progress": 1.5, "episode/return": 3, "episode/completion": 0.5, "episode/steps": 2}
    )


@pytest.mark.parametrize("terminal", [False, True])
def test_a_red_light_can_be_the_learners_last_step_while_the_drive_goes_on(terminal):
    class Runner(Counter):
        def info(self):
            return super().info() | {"red_lights_run": min(self.count, 1)}

    envs = SyncVectorEnv([lambda: Runner(False, True)], autoreset_mode=AutoresetMode.SAME_STEP)
    env = SB3Env(envs, 100, terminal_red_lights=terminal)
    env.reset()
    seen, _, over, (info,) = env.step(np.zeros((1, 2)))
    assert (seen.item(), over.item(), bool(info.get("TimeLimit.truncated"))) == (
        101,
        terminal,
        False,
    )
    assert env.step(np.zeros((1, 2)))[3][0]["TimeLimit.truncated"]
    assert env.take_figures()["episode/steps"] == 2


def test_the_progress_penalty_comes_off_what_is_learned_but_not_off_what_is_reported():
    settings, paid, reported = resolve_settings(route_m=20), [], []
    for penalty_per_m in (0.0, 0.25):
        env = SB3Env(make_vector_env(settings, 1), 0, penalty_per_m)
        env.reset()
        total, episodes = 0.0, 0
        while episodes < 2:
            _, rewards, over, _ = env.step(np.array([[0.0, 1.0]]))
            total, episodes = total + rewards.item(), episodes + over.item()
        paid.append(total), reported.append(env.take_figures()["episode/return"])
    assert paid[0] - paid[1] == pytest.approx(0.25 * 40, rel=0.1)
    assert reported[0] == reported[1]
