"""A vector env with one env on each server, so that all the servers work at the same time."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array

from avgym.envs.action import checked
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.vector import Step, seeds_for

Result = TypeVar("Result")


class ServerVectorEnv(VectorEnv[Any, Any, Any]):
    """As the other vector envs. `info["sensors"][i]` is a mapping, as clouds differ in length."""

    def __init__(self, makers: Sequence[Callable[[], DrivingEnv]]) -> None:
        self.num_envs = len(makers)
        # Threads are enough: they spend their time waiting for the servers.
        self._pool = ThreadPoolExecutor(self.num_envs, "avgym")
        self._opened = ExitStack()
        try:
            self.envs = self._together(partial(self._open, make) for make in makers)
        except BaseException:
            self.close()
            raise
        first = self.envs[0]
        self.settings, self.entries = first.settings, first.entries
        self.observation_names, self.render_mode = first.observation_names, first.render_mode
        self.metadata = {**first.metadata, "autoreset_mode": AutoresetMode.SAME_STEP}
        self.single_action_space = first.action_space
        self.single_observation_space = first.observation_space
        self.action_space = batch_space(first.action_space, self.num_envs)
        self.observation_space = batch_space(first.observation_space, self.num_envs)
        self._seen: list[Any] = [None] * self.num_envs

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        seeds, infos = seeds_for(seed, self.num_envs), Info()
        wanted = np.flatnonzero((options or {}).get("reset_mask", [True] * self.num_envs))
        self._start({index: seeds[index] for index in wanted.tolist()}, infos)
        return self._observations(), infos

    def step(self, actions: Any) -> Step:
        pairs = zip(self.envs, checked(actions, (self.num_envs, 2)), strict=True)
        results = self._together(partial(env.step, action) for env, action in pairs)
        seen, rewards, terminated, truncated, told = zip(*results, strict=True)
        self._seen, infos = list(seen), Info()
        over = np.flatnonzero(np.logical_or(terminated, truncated)).tolist()
        for index, info in enumerate(map(_batchable, told)):
            final = {"final_obs": seen[index], "final_info": info} if index in over else {}
            self._add_info(infos, info | final, index)
        self._start(dict.fromkeys(over), infos)
        flags = np.array(terminated), np.array(truncated)
        return self._observations(), np.array(rewards), *flags, infos

    def render(self) -> tuple[Any, ...] | None:
        return tuple(env.render() for env in self.envs) if self.render_mode else None

    def hold(self) -> None:
        for env in self.envs:
            env.hold()

    def close_extras(self, **kwargs: Any) -> None:
        # Closing an env also ends any wait for its server, which frees that thread.
        with self._opened.pop_all():
            pass
        self._pool.shutdown()
        self._opened.close()

    def _open(self, make: Callable[[], DrivingEnv]) -> DrivingEnv:
        env = make()
        self._opened.callback(env.close)
        return env

    def _start(self, seeds: dict[int, int | None], infos: Info) -> None:
        results = self._together(
            partial(self.envs[i].reset, seed=seed) for i, seed in seeds.items()
        )
        for index, (seen, info) in zip(seeds, results, strict=True):
            self._seen[index] = seen
            self._add_info(infos, _batchable(info), index)

    def _together(self, jobs: Iterable[Callable[[], Result]]) -> list[Result]:
        running = [self._pool.submit(job) for job in jobs]
        wait(running)
        return [each.result() for each in running]

    def _observations(self) -> Any:
        space = self.single_observation_space
        batch: Any = create_empty_array(space, self.num_envs)
        return concatenate(space, self._seen, batch)


def _batchable(info: Info) -> Info:
    """Gymnasium would stack a dict's arrays, and keeps any other mapping whole."""
    return info | {"sensors": MappingProxyType(info["sensors"])} if "sensors" in info else info
