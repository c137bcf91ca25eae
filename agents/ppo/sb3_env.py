"""The vector env as our PPO sees it: flat observations, its own seeds, and figures to log."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from avgym.core.agent import ENTRY_KEYS
from avgym.core.types import Entry
from avgym.envs.sb3 import SB3VecEnv
from avgym.training.learner import COMPLETION, RETURN

from ..policy import blind_lane, speed_limiter

RECENT_EPISODES = 50


class SB3Env(SB3VecEnv):
    """Episodes follow from `first_seed` alone: SB3's own seeds would replay evaluation roads.

    `penalty_per_m` is taken off the rewards that it passes on, but not off those that it reports.
    With the `overridden` entries, the blind-lane override acts as it will in evaluation. So does
    the speed limiter, at `limit_mps`. With `terminal_red_lights`, a step that runs one counts as
    the last of an episode, though the drive goes on.
    """

    def __init__(
        self, envs: VectorEnv[Any, Any, Any], first_seed: int, penalty_per_m: float = 0.0,
        overridden: Sequence[Entry] = (), limit_mps: float = math.inf,
        terminal_red_lights: bool = False,
    ) -> None:  # fmt: skip
        super().__init__(envs)
        if isinstance(self.observation_space, spaces.Dict):
            size = spaces.flatdim(self.observation_space)
            self.observation_space = spaces.Box(-np.inf, np.inf, (size,), np.float32)
        self._penalty_per_m, self._overridden = penalty_per_m, overridden
        self._limit_mps, self._entries = limit_mps, getattr(envs, "entries", ())
        self._distances_m, self._red_lights = np.zeros((2, envs.num_envs))
        self._terminal_red_lights = terminal_red_lights
        self._next_seed: int | None = first_seed
        self.suspended = np.zeros(self.num_envs, np.bool_)
        """Which envs' last step says nothing about its action."""
        self.acted_on: list[NDArray[Any]] = []
        """The unscaled observation before each step, until its reader clears it."""
        self.on_step: Callable[[dict[str, Any], NDArray[Any]], None] = lambda info, over: None
        self._episodes: deque[tuple[float, float, float]] = deque(maxlen=RECENT_EPISODES)
        self._per_step: defaultdict[str, list[NDArray[Any]]] = defaultdict(list)

    def take_figures(self) -> dict[str, float]:
        """Means over the recent episodes, and of each reward term since the last call."""
        figures = {name: float(np.mean(steps)) for name, steps in self._per_step.items()}
        self._per_step.clear()
        if self._episodes:
            means = np.mean(self._episodes, axis=0).tolist()
            figures |= zip((RETURN, COMPLETION, "episode/steps"), means, strict=True)
        return figures

    def reset(self) -> NDArray[Any]:
        self._reset_seeds()
        if self._next_seed is not None:
            self.seed(self._next_seed)
        self._next_seed, self._distances_m[:], self._red_lights[:] = None, 0, 0
        self._latest = _flat(super().reset())
        return self._latest

    def step_async(self, actions: NDArray[Any]) -> None:
        if self._overridden:
            actions = actions.copy()
            acted = blind_lane.override(self._overridden, self._latest, actions)
            self._per_step["train/overridden_share"].append(acted)
        if self._limit_mps < math.inf:
            actions = actions.copy()
            acted = speed_limiter.limit(self._entries, self._latest, actions, self._limit_mps)
            self._per_step["train/limited_share"].append(acted)
        super().step_async(actions)
        self.acted_on.append(self._latest)

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, over, infos = super().step_wait()
        info = self.info
        self.suspended[:] = info.get("_suspended", False)
        self.on_step(info, over)
        for name, values in info["reward_terms"].items():
            if not name.startswith("_"):
                self._per_step[f"reward/{name}"].append(values.copy())
        rewards -= self._penalty_per_m * (info["distance_m"] - self._distances_m)
        self._distances_m = np.where(over, 0.0, info["distance_m"])
        for i in np.flatnonzero(over):
            infos[i]["terminal_observation"] = _flat(infos[i]["terminal_observation"])
            if not self.suspended[i]:
                episode = infos[i]["episode"]
                self._episodes.append((episode["r"], info["completion"][i], episode["l"]))
        if self._terminal_red_lights and "red_lights_run" in info:
            ran = info["red_lights_run"] > self._red_lights
            self._red_lights = np.where(over, 0, info["red_lights_run"])
            for i in np.flatnonzero(ran):
                infos[i]["TimeLimit.truncated"] = False
            over = over | ran
        self._latest = _flat(observations)
        return self._latest, rewards, over, infos


def _flat(seen: Any) -> NDArray[Any]:
    """The entries, then any pixels; for one env or for all."""
    if not isinstance(seen, dict):
        return np.array(seen)
    pixels = seen["pixels"].reshape(*seen["speed"].shape[:-1], -1)
    entries = (seen[key] for key in ENTRY_KEYS if key in seen)
    return np.concatenate([*entries, pixels], axis=-1, dtype=np.float32)
