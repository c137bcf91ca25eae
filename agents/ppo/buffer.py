"""A rollout buffer that learns nothing from steps during which the episode was suspended."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.type_aliases import RolloutBufferSamples

from .sb3_env import SB3Env


class SuspensionAwareBuffer(RolloutBuffer):
    def __init__(self, *args: Any, env: SB3Env, **kwargs: Any) -> None:
        self._env = env
        super().__init__(*args, **kwargs)

    def reset(self) -> None:
        super().reset()
        self._suspended = np.zeros((self.buffer_size, self.n_envs), np.bool_)

    def add(self, *args: Any, **kwargs: Any) -> None:
        self._suspended[self.pos] = self._env.suspended
        super().add(*args, **kwargs)

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: NDArray[Any]) -> None:
        # It ends the episode with the expected value as its reward, so no advantage flows back.
        self.rewards[self._suspended] = self.values[self._suspended]
        self.episode_starts[1:][self._suspended[:-1]] = 1
        super().compute_returns_and_advantage(last_values, dones | self._suspended[-1])

    def _get_samples(self, batch_inds: NDArray[Any], env: Any = None) -> RolloutBufferSamples:
        real = batch_inds[~self._suspended.T.ravel()[batch_inds]]
        return super()._get_samples(real if len(real) else batch_inds, env)
