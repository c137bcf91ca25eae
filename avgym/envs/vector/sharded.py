"""A vector env whose envs are shared out among processes, for steps that hold the GIL."""

import multiprocessing
import signal
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain, pairwise
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from avgym.envs.action import checked
from avgym.envs.env import Info
from avgym.envs.vector.base import DrivingVectorEnv, Step, pop_reset_mask, seeds_for
from avgym.errors import AvgymError, BadValueError

Job = Callable[[DrivingVectorEnv], Any]
_CLOSE_S = 5.0


class ShardedVectorEnv(DrivingVectorEnv):
    """It gives what one process would. This process steps the first shard itself."""

    def __init__(self, make: Callable[[int], DrivingVectorEnv], num_envs: int, count: int) -> None:
        bounds = [num_envs * number // count for number in range(count + 1)]
        self._slices = [slice(*pair) for pair in pairwise(bounds)]
        self._pipes: list[Connection] = []
        self._processes = []
        self._own = own = make(bounds[1])
        space = own.single_observation_space
        super().__init__(own.settings, own.entries, space, num_envs, own.render_mode)
        context = multiprocessing.get_context("spawn")
        for part in self._slices[1:]:
            ours, theirs = context.Pipe()
            shard = partial(make, part.stop - part.start)
            self._processes.append(
                context.Process(target=_serve, args=(shard, theirs), daemon=True)
            )
            self._processes[-1].start()
            theirs.close()
            self._pipes.append(ours)
        self.envs = [
            _RemoteEnv(self, shard, index)
            for shard, part in enumerate(self._slices)
            for index in range(part.stop - part.start)
        ]

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        seeds, options = seeds_for(seed, self.num_envs), dict(options or {})
        wanted = pop_reset_mask(options, self.num_envs)
        jobs = [
            partial(_reset, seeds[at], options | {"reset_mask": wanted[at]}) for at in self._slices
        ]
        seen, infos = zip(*self.run(dict(enumerate(jobs))), strict=True)
        return self._joined(seen), self._joined(infos)

    def step(self, actions: Any) -> Step:
        actions = checked(actions, (self.num_envs, 2))
        rules = self.autoreset_mode, self.max_episode_steps
        jobs = [partial(_step, actions[part], *rules) for part in self._slices]
        seen, rewards, terminated, truncated, infos = map(
            self._joined, zip(*self.run(dict(enumerate(jobs))), strict=True)
        )
        return seen, rewards, terminated, truncated, infos

    def close_extras(self, **kwargs: Any) -> None:
        for pipe in self._pipes:
            pipe.close()
        self._own.close()
        for process in self._processes:
            process.join(_CLOSE_S)
            process.kill()

    def __reduce__(self) -> tuple[Any, ...]:
        raise BadValueError("A vector env with processes cannot be copied. Leave out processes.")

    def run(self, jobs: dict[int, Job]) -> list[Any]:
        """Each on the shard of its number, all at once."""
        others = [self._pipes[number - 1] for number in jobs if number]
        try:
            for pipe, number in zip(others, filter(None, jobs), strict=True):
                pipe.send(jobs[number])
            answers = [_tried(jobs[0], self._own)] if 0 in jobs else []
            answers += [pipe.recv() for pipe in others]
        except (EOFError, OSError):
            raise AvgymError(
                "One of the vector env's processes has ended. A script that makes one needs "
                '`if __name__ == "__main__":`.'
            ) from None
        for error in (one for one in answers if isinstance(one, Exception)):
            raise error
        return answers

    def _joined(self, parts: Sequence[Any]) -> Any:
        """A key that one shard's `info` lacks is filled as Gymnasium fills it."""
        some = next(part for part in parts if part is not None)
        if isinstance(some, dict):
            keys = dict.fromkeys(chain.from_iterable(part or () for part in parts))
            return {key: self._joined([(part or {}).get(key) for part in parts]) for key in keys}
        if all(part is not None for part in parts):
            return np.concatenate(parts)
        empty = np.full(
            (self.num_envs, *some.shape[1:]), None if some.dtype == object else 0, some.dtype
        )
        pairs = zip(parts, self._slices, strict=True)
        return np.concatenate([empty[at] if part is None else part for part, at in pairs])


class _RemoteEnv:
    """One env, as `call`, `get_attr` and `set_attr` reach it."""

    def __init__(self, envs: ShardedVectorEnv, shard: int, index: int) -> None:
        vars(self)["_run"] = lambda job, *more: envs.run({shard: partial(job, index, *more)})[0]

    def __getattr__(self, name: str) -> Any:
        is_method, value = self._run(_get, name)
        return (
            (lambda *args, **kwargs: self._run(_call, name, args, kwargs)) if is_method else value
        )

    def __setattr__(self, name: str, value: Any) -> None:
        self._run(_set, name, value)


def _serve(make: Callable[[], DrivingVectorEnv], pipe: Connection) -> None:
    # A signal to the whole group is the parent's to answer. This ends when its pipe does.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    with closing(make()) as envs, suppress(EOFError, OSError):
        while True:
            pipe.send(_tried(pipe.recv(), envs))


def _tried(job: Job, envs: DrivingVectorEnv) -> Any:
    try:
        return job(envs)
    except Exception as error:
        return error


def _reset(seeds: Sequence[int | None], options: Info, envs: DrivingVectorEnv) -> Any:
    return envs.reset(seed=seeds, options=options)


def _step(actions: Any, mode: Any, most_steps: int | None, envs: DrivingVectorEnv) -> Step:
    envs.autoreset_mode, envs.max_episode_steps = mode, most_steps
    return envs.step(actions)


def _get(index: int, name: str, envs: DrivingVectorEnv) -> tuple[bool, Any]:
    value = getattr(envs.envs[index], name)
    return callable(value), None if callable(value) else value


def _call(index: int, name: str, args: Any, kwargs: Any, envs: DrivingVectorEnv) -> Any:
    return getattr(envs.envs[index], name)(*args, **kwargs)


def _set(index: int, name: str, value: Any, envs: DrivingVectorEnv) -> None:
    setattr(envs.envs[index], name, value)
