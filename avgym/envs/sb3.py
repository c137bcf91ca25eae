"""avgym's vector envs as Stable-Baselines3's `VecEnv`."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from avgym.envs.vector.base import DrivingVectorEnv
from avgym.errors import BadValueError

__all__ = ["SB3VecEnv"]


class SB3VecEnv(VecEnv):
    """Each env's `info` has `cost`. At an episode's end it has all keys, and SB3's `episode`."""

    def __init__(self, envs: VectorEnv[Any, Any, Any]) -> None:
        if isinstance(envs, DrivingVectorEnv):
            envs.autoreset_mode = AutoresetMode.SAME_STEP
        if envs.metadata.get("autoreset_mode") != AutoresetMode.SAME_STEP:
            raise BadValueError(
                "Stable-Baselines3 resets within the step that ends an episode. Give it the env "
                'without wrappers, or make that with autoreset_mode="SameStep".'
            )
        self.envs = envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)
        self.info: dict[str, Any] = {}
        """The latest step's, as the vector env gave it."""
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)

    def reset(self) -> Any:
        seeds: Any = self._seeds
        observations, _ = self.envs.reset(seed=seeds, options=self._options[0] or None)
        self._reset_seeds()
        self._reset_options()
        self._returns[:] = self._lengths[:] = 0
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, self.info = self.envs.step(self._actions)
        self._returns += rewards
        self._lengths += 1
        over = terminated | truncated
        costs = self.info.get("cost", np.zeros(self.num_envs))
        infos: list[dict[str, Any]] = [{"cost": cost} for cost in costs.tolist()]
        for i in np.flatnonzero(over).tolist():
            infos[i] = _of_one(self.info["final_info"], i) | {
                # SB3 adds the value of the last observation where the episode was only cut short.
                "terminal_observation": self.info["final_obs"][i],
                "TimeLimit.truncated": not terminated[i],
                "episode": {"r": float(self._returns[i]), "l": int(self._lengths[i])},
            }
            self._returns[i] = self._lengths[i] = 0
        return observations, np.array(rewards, np.float32), over, infos

    def close(self) -> None:
        self.envs.close()

    def get_images(self) -> Any:
        return self.envs.render()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(env, attr_name) for env in self._chosen(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for env in self._chosen(indices):
            setattr(env, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        return [method(*args, **kwargs) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _chosen(self, indices: VecEnvIndices) -> list[Any]:
        inner: Any = self.envs.unwrapped
        return [inner.envs[index] for index in self._get_indices(indices)]


def _of_one(infos: dict[str, Any], index: int) -> dict[str, Any]:
    return {
        key: _of_one(column, index) if isinstance(column, dict) else column[index]
        for key, column in infos.items()
        if not key.startswith("_") and infos[f"_{key}"][index]
    }
