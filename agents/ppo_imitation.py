"""A head start for PPO: its first rollouts are answered with what the baseline would have done."""

from collections import deque
from collections.abc import Sequence

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecNormalize

from avgym.core.agent import Observation
from avgym.core.types import Entry
from avgym.envs.settings import Settings

from .baseline import Baseline
from .policy import Policy, steer_scale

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
        self._entries, self._parent, self._steering = entries, parent, settings.steering
        self._teachers = [Baseline() for _ in range(envs)]
        for teacher in self._teachers:
            teacher.prepare(settings)
        self._lessons: list[tuple[torch.Tensor, torch.Tensor]] = []
        self._returns: deque[tuple[torch.Tensor, torch.Tensor]] = deque(maxlen=_RECENT_ROLLOUTS)

    def learn(
        self, network: ActorCriticPolicy, rollout: RolloutBuffer, scaler: VecNormalize, rate: float
    ) -> float:
        """Fit the actor to every lesson so far, and the critic to recent returns."""
        seen = torch.tensor(rollout.observations).flatten(0, 1)
        self._lessons.append((seen, self._answers(rollout, scaler).flatten(0, 1)))
        self._returns.append((seen, torch.tensor(rollout.returns).flatten()))
        asked, answers = (torch.cat(part) for part in zip(*self._lessons, strict=True))
        judged, returns = (torch.cat(part) for part in zip(*self._returns, strict=True))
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

    def _answers(self, rollout: RolloutBuffer, scaler: VecNormalize) -> torch.Tensor:
        vectors = np.asarray(scaler.unnormalize_obs(rollout.observations), np.float32)
        # Scaling there and back leaves crumbs, which a teacher would take for a 1.
        vectors[np.abs(vectors) < 1e-5] = 0
        answers = np.empty(rollout.actions.shape, np.float32)
        for step, env in np.ndindex(rollout.episode_starts.shape):
            if rollout.episode_starts[step, env]:
                self._teachers[env].reset()
            observation = Observation(self._entries, vectors[step, env])
            answers[step, env] = self._teachers[env].act(observation)
            if self._parent:
                answers[step, env, 0] = self._parent.act(observation)[0]
            answers[step, env, 0] /= steer_scale(observation.si("speed"), self._steering)
        return torch.from_numpy(answers)
