"""A vector env of any envs: stepped in turn, or together where each waits for its own server."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import wait
from contextlib import ExitStack
from functools import partial
from itertools import chain
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from gymnasium.vector.utils import concatenate, create_empty_array

from avgym.core.types import Floats
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.vector.base import DrivingVectorEnv, Flags
from avgym.envs.vector.threads import Threads

Result = TypeVar("Result")


class PlainVectorEnv(DrivingVectorEnv):
    """`info["sensors"][i]` is a mapping, as point clouds differ in length."""

    envs: list[DrivingEnv]

    def __init__(self, makers: Sequence[Callable[[], DrivingEnv]], together: bool = False) -> None:
        # Threads are enough: they spend their time waiting for the servers.
        self._threads = Threads(len(makers)) if together else None
        self._opened: list[DrivingEnv] = []
        try:
            self.envs = self._run(partial(self._open, make) for make in makers)
        except BaseException:
            self.close()
            raise
        env = self.envs[0]
        space = env.observation_space
        super().__init__(env.settings, env.entries, space, len(makers), env.render_mode)
        self._seen: list[Any] = [None] * self.num_envs

    def hold(self) -> None:
        self.call("hold")

    def close_extras(self, **kwargs: Any) -> None:
        # Closing an env also ends any wait for its server, which frees that thread.
        self._close_opened()
        if self._threads:
            self._threads.close()
        self._close_opened()

    def _start(self, seeds: Mapping[int, int | None], options: Info) -> dict[int, Info]:
        resets = (partial(self.envs[i].reset, seed=seeds[i], options=options) for i in seeds)
        infos = {}
        for index, (seen, info) in zip(seeds, self._run(resets), strict=True):
            self._seen[index], infos[index] = seen, _batchable(info)
        return infos

    def _step(self, actions: Floats, active: Flags) -> tuple[Floats, Flags, Flags, Info]:
        indices, infos = np.flatnonzero(active).tolist(), {}
        results = self._run(partial(self.envs[i].step, actions[i]) for i in indices)
        rewards, flags = np.zeros(self.num_envs), np.zeros((2, self.num_envs), np.bool_)
        for i, result in zip(indices, results, strict=True):
            self._seen[i], rewards[i], flags[0, i], flags[1, i], info = result
            infos[i] = _batchable(info)
        self._infos = infos
        return rewards, flags[0], flags[1], self._batched(infos)

    def _final_info(self, infos: Info, over: Flags) -> Info:
        ended = {i: info | {"end": infos["end"][i]} for i, info in self._infos.items() if over[i]}
        return self._batched(ended)

    def _observation(self, index: int) -> Any:
        return self._seen[index]

    def _observations(self) -> Any:
        space = self.single_observation_space
        batch: Any = create_empty_array(space, self.num_envs)
        return concatenate(space, self._seen, batch)

    def _batched(self, infos: Mapping[int, Info]) -> Info:
        """What `_add_info` makes of them, which env by env would cost as much as a step."""
        batch: Info = {}
        for key in dict.fromkeys(chain.from_iterable(infos.values())):
            own = {index: info[key] for index, info in infos.items() if key in info}
            kinds = set(map(type, own.values()))
            if len(own) < self.num_envs or not (kinds <= {bool, int, float} or kinds == {dict}):
                for index, value in own.items():
                    self._add_info(batch, {key: value}, index)
            else:
                batch[key] = self._batched(own) if dict in kinds else np.array(list(own.values()))
                batch[f"_{key}"] = np.ones(self.num_envs, np.bool_)
        return batch

    def _open(self, make: Callable[[], DrivingEnv]) -> DrivingEnv:
        self._opened.append(env := make())
        return env

    def _close_opened(self) -> None:
        with ExitStack() as stack:
            while self._opened:
                stack.callback(self._opened.pop().close)

    def _run(self, jobs: Iterable[Callable[[], Result]]) -> list[Result]:
        if not self._threads:
            return [job() for job in jobs]
        running = [self._threads.submit(job) for job in jobs]
        wait(running)
        return [each.result() for each in running]


def _batchable(info: Info) -> Info:
    """Gymnasium would stack a dict's arrays, and keeps any other mapping whole."""
    return info | {"sensors": MappingProxyType(info["sensors"])} if "sensors" in info else info
