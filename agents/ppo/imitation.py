"""A head start for PPO: its rollouts are answered with what the baseline would have done."""

from collections import deque
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecNormalize

from avgym.core.agent import Observation
from avgym.core.types import Entry, Singles
from avgym.envs.settings import Settings
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import BASELINE, load_driver

from ..policy.policy import Policy

UPDATES_PER_STEP = 1 / 12
BATCH = 256
# An error in steering matters at a far smaller size than one in the pedal.
_WEIGHTS = torch.tensor([4.0, 1.0])
_ROUGH_BEYOND = 0.1
_RECENT_ROLLOUTS = 16
_HELD_BELOW = 0.3
_BRAKING_WEIGHT = 5.0


class _Lessons(NamedTuple):
    seen: Singles
    answers: Singles
    held: Singles
    """0 on a free road. Where traffic holds the baseline back, more the harder it must brake."""


class Imitation:
    """The pupil drives, so it is corrected where its own mistakes take it.

    With a `parent`, that policy teaches the steering, and the baseline only the pedal.
    """

    def __init__(
        self, settings: Settings, entries: Sequence[Entry], envs: int, parent: Policy | None
    ) -> None:
        self._entries, self._parent = entries, parent
        teacher = load_driver(BASELINE, Config(settings, {})).agent
        self._teachers: list[Any] = [deepcopy(teacher) for _ in range(envs)]
        self._lessons: list[_Lessons] = []
        self._optimizer: torch.optim.Optimizer | None = None
        self._returns: deque[tuple[Singles, Singles]] = deque(maxlen=_RECENT_ROLLOUTS)

    def learn(
        self, network: ActorCriticPolicy, rollout: RolloutBuffer, scaler: VecNormalize, rate: float
    ) -> float:
        """Fit the actor to every lesson so far, and the critic to recent returns."""
        self._returns.append((self._lessons[-1].seen, rollout.returns.flatten()))
        seen, returns = (np.concatenate(part) for part in zip(*self._returns, strict=True))
        judged, worth = torch.tensor(scaler.normalize_obs(seen)), torch.tensor(returns)

        def misjudged() -> torch.Tensor:
            recent = torch.randint(len(judged), (BATCH,))
            return ((network.predict_values(judged[recent]).flatten() - worth[recent]) ** 2).mean()

        asked, answers, held = self._gathered(scaler)
        return self._fit(network, asked, answers, held, rate, misjudged)

    def keep_up(self, network: ActorCriticPolicy, scaler: VecNormalize, rate: float) -> float:
        """Fit the pedal where traffic holds the baseline back, and leave all else as it is.

        Red lights are too rare for PPO to keep what it was taught about them.
        """
        asked, taught, held = self._gathered(scaler)
        with torch.no_grad():
            answers = _actions(network, asked)
        answers[held > 0, 1] = taught[held > 0, 1]
        return self._fit(network, asked, answers, held, rate, lambda: torch.zeros(()))

    def note(self, vectors: Singles, rollout: RolloutBuffer) -> None:
        """Answer a rollout. `vectors` are its observations, unscaled: the scaling moves on."""
        answers = np.empty(rollout.actions.shape, np.float32)
        held = np.zeros(rollout.episode_starts.shape, np.float32)
        for step, env in np.ndindex(held.shape):
            teacher, seen = self._teachers[env], Observation(self._entries, vectors[step, env])
            if rollout.episode_starts[step, env] and hasattr(teacher, "reset"):
                teacher.reset()
            answers[step, env] = teacher.act(seen)
            if self._parent:
                answers[step, env, 0] = self._parent.act(seen)[0]
            most = teacher.most_pedal(seen) if hasattr(teacher, "most_pedal") else 1.0
            if most < _HELD_BELOW:
                held[step, env] = 1 + _BRAKING_WEIGHT * max(-most, 0.0)
        rows = vectors.reshape(-1, len(self._entries))
        self._lessons.append(_Lessons(rows, answers.reshape(-1, 2), held.reshape(-1)))

    def _gathered(self, scaler: VecNormalize) -> list[torch.Tensor]:
        seen, *rest = (np.concatenate(part) for part in zip(*self._lessons, strict=True))
        return [torch.tensor(part) for part in (scaler.normalize_obs(seen), *rest)]

    def _fit(
        self, network: ActorCriticPolicy, asked: torch.Tensor, answers: torch.Tensor,
        held: torch.Tensor, rate: float, other_loss: Callable[[], torch.Tensor],
    ) -> float:  # fmt: skip
        # Its gradients are of another size than PPO's, so they do not share Adam's averages.
        self._optimizer = self._optimizer or torch.optim.Adam(network.parameters(), fused=True)
        self._optimizer.param_groups[0]["lr"] = rate
        updates = max(round(len(self._lessons[-1].seen) * UPDATES_PER_STEP), 1)
        batches = torch.randint(len(asked), (updates, BATCH))
        if held.any():
            rare = torch.multinomial(held, updates * BATCH // 2, replacement=True)
            batches[:, : BATCH // 2] = rare.reshape(updates, -1)
        losses = []
        for chosen in batches:
            miss = (_actions(network, asked[chosen]) - answers[chosen]) * _WEIGHTS
            loss = torch.nn.functional.smooth_l1_loss(miss, 0 * miss.detach(), beta=_ROUGH_BEYOND)
            self._optimizer.zero_grad()
            torch.autograd.backward(loss + other_loss())
            self._optimizer.step()
            losses.append(loss.item())
        return float(np.mean(losses))


def _actions(network: ActorCriticPolicy, asked: torch.Tensor) -> torch.Tensor:
    actions: torch.Tensor = network.action_net(network.mlp_extractor.forward_actor(asked))
    return actions
