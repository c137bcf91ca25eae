from contextlib import closing
from types import SimpleNamespace

import numpy as np

from avgym.core.agent import Observation
from avgym.envs.settings import resolve_settings
from avgym.training.learner import Job
from avgym_agents.ppo.imitation import Imitation
from avgym_agents.ppo.learner import PPO, PPOSettings


def test_upkeep_teaches_it_to_brake_at_red_and_leaves_the_free_road_alone():
    settings = resolve_settings(task="traffic")
    with closing(PPO(PPOSettings(n_envs=1)).start(Job(settings, 0, 100))) as training:
        entries = training.entries

        def seen(**values):
            values |= {"lane_seen": 1, "speed": 0.8}
            return np.array([values.get(entry.name, 0) for entry in entries], np.float32)

        red, free = seen(light_red=1, light_distance=0.4), seen()
        before = training.policy().act(Observation(entries, free))
        rollout = SimpleNamespace(
            actions=np.zeros((2400, 1, 2)), episode_starts=np.zeros((2400, 1))
        )
        imitation = Imitation(settings, entries, 1, None)
        imitation.note(np.array([[red]] * 24 + [[free]] * 2376), rollout)
        imitation.keep_up(training.model.policy, training.scaler, 1e-3)
        policy = training.policy()
    assert policy.act(Observation(entries, red))[1] < -0.9
    assert np.abs(policy.act(Observation(entries, free)) - before).max() < 0.05
