from types import SimpleNamespace

import numpy as np
import pytest
import torch
from gymnasium import spaces

from avgym_agents.ppo.buffer import SuspensionAwareBuffer

BOX = spaces.Box(-9, 9, (1,))


def samples(void_step, void_reward, later_reward):
    env = SimpleNamespace(suspended=np.zeros(1, bool))
    buffer = SuspensionAwareBuffer(5, BOX, BOX, "cpu", gae_lambda=0.9, gamma=0.9, env=env)
    for step in range(5):
        env.suspended[:] = step == void_step
        reward = 1.0 if step < void_step else void_reward if step == void_step else later_reward
        seen = np.float32([[step]])
        buffer.add(seen, seen, np.float32([reward]), [False], torch.tensor([2.0]), torch.zeros(1))
    buffer.compute_returns_and_advantage(torch.tensor([2.0]), np.array([False]))
    batch = next(buffer.get())
    return dict(zip(batch.observations.ravel().tolist(), batch.advantages.tolist(), strict=True))


@pytest.mark.parametrize("void_step", [2, 4])
def test_a_suspended_step_is_left_out_and_hides_what_follows_it(void_step):
    one, other = samples(void_step, 0.0, 0.0), samples(void_step, -50.0, 7.0)
    assert set(one) == set(range(5)) - {void_step}
    assert one[void_step - 1] == pytest.approx(1 + 0.9 * 2 - 2)
    assert [one[step] for step in range(void_step)] == [other[step] for step in range(void_step)]
