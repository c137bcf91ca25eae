from contextlib import closing

import numpy as np

from avgym.core.agent import Observation
from avgym.envs.settings import resolve_settings
from avgym.training.learner import Job
from avgym_agents.ppo.learner import PPO, PPOSettings


def test_pedal_imitation_brakes_at_red_and_leaves_the_free_road_alone():
    settings = resolve_settings(task="traffic")
    with closing(
        PPO(PPOSettings(n_envs=1, pedal_imitation_rate=1e-3)).start(Job(settings, 0, 100))
    ) as training:
        entries = training.entries

        def seen(**values):
            values |= {"lane_seen": 1, "speed": 0.8}
            return np.array([values.get(entry.name, 0) for entry in entries], np.float32)

        red, free = seen(light_red=1, light_distance=0.4), seen()
        before = training.policy().act(Observation(entries, free))
        student = training._student
        student.add_rollout(np.array([[red]] * 24 + [[free]] * 2376), np.zeros((2400, 1)))
        student.fit_pedal(1e-3)
        policy = training.policy()
    assert policy.act(Observation(entries, red))[1] < -0.9
    assert np.abs(policy.act(Observation(entries, free)) - before).max() < 0.05
