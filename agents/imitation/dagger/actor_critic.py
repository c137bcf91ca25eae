"""DAgger with PPO's actor as the student. PPO's own rollouts take the place of the rounds."""

from collections import deque
from collections.abc import Callable, Sequence
from copy import deepcopy
from pathlib import Path

import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecNormalize

from avgym.core.agent import Observation
from avgym.core.types import Entry, Singles

from ..dataset import Dataset
from ..network import minimise
from .teacher import Teacher

UPDATES_PER_STEP = 1 / 12
BATCH = 256
# An error in steering matters at a far smaller size than one in the pedal.
_AXIS_WEIGHTS = torch.tensor([4.0, 1.0])
_HUBER_BETA = 0.1
_CRITIC_ROLLOUTS = 16


class ActorCriticStudent:
    def __init__(
        self, network: ActorCriticPolicy, scaler: VecNormalize, entries: Sequence[Entry],
        teacher: Teacher, folder: Path | None,
    ) -> None:  # fmt: skip
        self._network, self._scaler, self._entries = network, scaler, entries
        self._teachers = [deepcopy(teacher) for _ in range(scaler.num_envs)]
        self.dataset = Dataset(entries, None, folder)
        # Its gradients are of another size than PPO's, so they do not share Adam's averages.
        self._optimizer = torch.optim.Adam(network.parameters(), fused=True)
        self._returns: deque[tuple[Singles, Singles]] = deque(maxlen=_CRITIC_ROLLOUTS)

    def add_rollout(self, vectors: Singles, episode_starts: Singles) -> None:
        """Both go by step and env. `vectors` are unscaled, since the scaling keeps changing."""
        for step, env in np.ndindex(episode_starts.shape):
            observation = Observation(self._entries, vectors[step, env])
            first = bool(episode_starts[step, env])
            self.dataset.add(self._teachers[env].label(observation, first))
        self._newest = vectors.reshape(-1, len(self._entries))

    def fit(self, returns: Singles, rate: float) -> float:
        """Fit the actor to the dataset, and the critic to these and other recent returns."""
        self._returns.append((self._newest, returns.flatten()))
        seen, recent = (np.concatenate(part) for part in zip(*self._returns, strict=True))
        inputs, targets = torch.tensor(self._scaler.normalize_obs(seen)), torch.tensor(recent)

        def critic_loss() -> torch.Tensor:
            batch = torch.randint(len(inputs), (BATCH,))
            values = self._network.predict_values(inputs[batch]).flatten()
            return ((values - targets[batch]) ** 2).mean()

        return self._fit(*self._tensors(), rate, critic_loss)

    def fit_pedal(self, rate: float) -> float:
        """Fit the pedal where traffic holds the teacher back, and leave all else as it is.

        Red lights are too rare for PPO to keep what it has learned about them.
        """
        inputs, labels, priorities = self._tensors()
        with torch.no_grad():
            targets = self._actions(inputs)
        targets[priorities > 0, 1] = labels[priorities > 0, 1]
        return self._fit(inputs, targets, priorities, rate, lambda: 0.0)

    def _tensors(self) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        rows = np.concatenate(list(self.dataset.in_order()))
        inputs = self._scaler.normalize_obs(rows["seen"])
        return torch.tensor(inputs), torch.tensor(rows["action"]), torch.tensor(rows["priority"])

    def _fit(
        self, inputs: torch.Tensor, targets: torch.Tensor, priorities: torch.Tensor, rate: float,
        extra_loss: Callable[[], torch.Tensor | float],
    ) -> float:  # fmt: skip
        """Half of each batch is drawn by priority."""
        updates = max(round(len(self._newest) * UPDATES_PER_STEP), 1)
        batches = torch.randint(len(inputs), (updates, BATCH))
        if priorities.any():
            rare = torch.multinomial(priorities, updates * BATCH // 2, replacement=True)
            batches[:, : BATCH // 2] = rare.reshape(updates, -1)

        def loss(batch: torch.Tensor) -> torch.Tensor:
            error = (self._actions(inputs[batch]) - targets[batch]) * _AXIS_WEIGHTS
            return torch.nn.functional.smooth_l1_loss(error, 0 * error.detach(), beta=_HUBER_BETA)

        return minimise(map(loss, batches), self._optimizer, rate, extra_loss)

    def _actions(self, inputs: torch.Tensor) -> torch.Tensor:
        network = self._network
        actions: torch.Tensor = network.action_net(network.mlp_extractor.forward_actor(inputs))
        return actions
