"""A head start for PPO: its first rollouts are answered with what the baseline would have done."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecNormalize

from avgym.core.agent import Observation
from avgym.core.types import Entry, Singles
from avgym.envs.settings import Settings

from .baseline import Baseline
from .policy import Policy

UPDATES_PER_STEP = 1 / 12
BATCH = 256
# An error in steering matters at a far smaller size than one in the pedal.
_WEIGHTS = torch.tensor([4.0, 1.0])
_ROUGH_BEYOND = 0.1
_RECENT_ROLLOUTS = 16


class Imitation:
    """The pupil drives, so it is corrected where its own mistakes take it.

    With a `parent`, that policy teaches the steering, and the baseline only the pedal.
    """

    def __init__(
        self, settings: Settings, entries: Sequence[Entry], envs: int, parent: Policy | None
    ) -> None:
        self._entries, self._parent = entries, parent
        self._teachers = [Baseline() for _ in range(envs)]
        for teacher in self._teachers:
            teacher.prepare(settings)
        self._lessons: list[tuple[Singles, Singles]] = []
        self._returns: deque[tuple[Singles, Singles]] = deque(maxlen=_RECENT_ROLLOUTS)

    def learn(
        self,
        network: ActorCriticPolicy,
        vectors: Singles,
        rollout: RolloutBuffer,
        scaler: VecNormalize,
        rate: float,
    ) -> float:
        """Fit the actor to every lesson so far, and the critic to recent returns.

        `vectors` are the rollout's observations, unscaled: the scaling moves on as it learns.
        """
        seen = vectors.reshape(-1, len(self._entries))
        self._lessons.append((seen, self._answers(vectors, rollout).reshape(-1, 2)))
        self._returns.append((seen, rollout.returns.flatten()))

        def gathered(pairs: Iterable[tuple[Singles, Singles]]) -> list[torch.Tensor]:
            inputs, outputs = (np.concatenate(part) for part in zip(*pairs, strict=True))
            return [torch.tensor(scaler.normalize_obs(inputs)), torch.tensor(outputs)]

        (asked, answers), (judged, returns) = gathered(self._lessons), gathered(self._returns)
        for group in network.optimizer.param_groups:
            group["lr"] = rate
        losses = []
        for _ in range(max(round(len(seen) * UPDATES_PER_STEP), 1)):
            chosen, recent = (torch.randint(len(part), (BATCH,)) for part in (asked, judged))
            actions = network.action_net(network.mlp_extractor.forward_actor(asked[chosen]))
            miss = (actions - answers[chosen]) * _WEIGHTS
            loss = torch.nn.functional.smooth_l1_loss(miss, 0 * miss.detach(), beta=_ROUGH_BEYOND)
            misjudged = (network.predict_values(judged[recent]).flatten() - returns[recent]) ** 2
            network.optimizer.zero_grad()
            torch.autograd.backward(loss + misjudged.mean())
            network.optimizer.step()
            losses.append(loss.item())
        return float(np.mean(losses))

    def _answers(self, vectors: Singles, rollout: RolloutBuffer) -> Singles:
        answers = np.empty(rollout.actions.shape, np.float32)
        for step, env in np.ndindex(rollout.episode_starts.shape):
            if rollout.episode_starts[step, env]:
                self._teachers[env].reset()
            observation = Observation(self._entries, vectors[step, env])
            answers[step, env] = self._teachers[env].act(observation)
            if self._parent:
                answers[step, env, 0] = self._parent.act(observation)[0]
        return answers
