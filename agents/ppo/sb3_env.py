"""A Gymnasium vector env with same-step autoreset, as Stable-Baselines3 wants to see it."""

from collections import defaultdict, deque
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from avgym.training.learner import COMPLETION, RETURN

RECENT_EPISODES = 50


class SB3Env(VecEnv):
    """Episodes follow from `first_seed` alone: SB3's own seeds would replay evaluation roads.

    `penalty_per_m` is taken off the rewards that it passes on, but not off those that it reports.
    """

    def __init__(
        self, envs: VectorEnv[Any, Any, Any], first_seed: int, penalty_per_m: float = 0.0
    ) -> None:
        self.envs, self._penalty_per_m = envs, penalty_per_m
        self._distances_m = np.zeros(envs.num_envs)
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)
        self._next_seed: int | None = first_seed
        self.suspended = np.zeros(self.num_envs, np.bool_)
        """Which envs' last step says nothing about its action."""
        self.acted_on: list[NDArray[Any]] = []
        """The unscaled observation before each step, until its reader clears it."""
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs)
        self._episodes: deque[tuple[float, float, float]] = deque(maxlen=RECENT_EPISODES)
        self._terms: defaultdict[str, list[NDArray[Any]]] = defaultdict(list)

    def take_figures(self) -> dict[str, float]:
        """Means over the recent episodes, and of each reward term since the last call."""
        figures = {f"reward/{name}": float(np.mean(steps)) for name, steps in self._terms.items()}
        self._terms.clear()
        if self._episodes:
            means = np.mean(self._episodes, axis=0).tolist()
            figures |= zip((RETURN, COMPLETION, "episode/steps"), means, strict=True)
        return figures

    def reset(self) -> NDArray[Any]:
        observations, _ = self.envs.reset(seed=self._next_seed)
        self._next_seed = None
        self._returns[:] = self._lengths[:] = self._distances_m[:] = 0
        self._latest = np.array(observations)
        return self._latest

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions
        self.acted_on.append(self._latest)

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        self.suspended[:] = info.get("_suspended", False)
        self._returns += rewards
        self._lengths += 1
        for name, values in info["reward_terms"].items():
            if not name.startswith("_"):
                self._terms[name].append(values.copy())
        over = terminated | truncated
        rewards = rewards - self._penalty_per_m * (info["distance_m"] - self._distances_m)
        self._distances_m = np.where(over, 0.0, info["distance_m"])
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for i in np.flatnonzero(over):
            # SB3 adds the value of the last observation where the episode was only cut short.
            infos[i]["terminal_observation"] = np.array(info["final_obs"][i])
            infos[i]["TimeLimit.truncated"] = not terminated[i]
            if not self.suspended[i]:
                self._episodes.append((self._returns[i], info["completion"][i], self._lengths[i]))
            self._returns[i] = self._lengths[i] = 0
        self._latest = np.array(observations)
        return self._latest, np.array(rewards, np.float32), over, infos

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.envs, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise NotImplementedError("A native vector env has no single envs to change.")

    def env_method(self, method_name: str, *args: Any, **kwargs: Any) -> list[Any]:
        raise NotImplementedError("A native vector env has no single envs to call.")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
