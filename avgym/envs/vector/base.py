"""What the vector envs share: Gymnasium's autoreset modes, the time limit and `call`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import Space
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from avgym.core.types import Entry, Floats
from avgym.envs.action import action_space, checked
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.schema import Settings
from avgym.errors import BadValueError, unknown

Flags = NDArray[np.bool_]
Step = tuple[Any, Any, Any, Any, Info]


class DrivingVectorEnv(VectorEnv[Any, Any, Any]):
    envs: Sequence[Any]
    """What `call`, `get_attr` and `set_attr` reach."""
    max_episode_steps: int | None = None

    def __init__(
        self, settings: Settings, entries: tuple[Entry, ...], space: Space[Any], num_envs: int,
        render_mode: str | None,
    ) -> None:  # fmt: skip
        self.settings, self.entries = settings, entries
        self.observation_names = [entry.name for entry in entries]
        self.num_envs, self.render_mode = num_envs, render_mode
        self.metadata = {**DrivingEnv.metadata, "render_fps": round(1 / settings.step_s)}
        self.autoreset_mode = AutoresetMode.SAME_STEP
        self.single_action_space, self.single_observation_space = action_space(), space
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(space, num_envs)
        self._steps = np.zeros(num_envs, np.int64)
        self._started, self._over = np.zeros((2, num_envs), np.bool_)

    @property
    def autoreset_mode(self) -> AutoresetMode:
        mode: AutoresetMode = self.metadata["autoreset_mode"]
        return mode

    @autoreset_mode.setter
    def autoreset_mode(self, mode: AutoresetMode) -> None:
        self.metadata["autoreset_mode"] = checked_mode(mode)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        options, seeds = dict(options or {}), seeds_for(seed, self.num_envs)
        wanted = pop_reset_mask(options, self.num_envs)
        if not (wanted | self._started).all():
            raise ResetNeeded("The first reset is of all envs. Leave out reset_mask.")
        infos = self._restart(wanted, {}, seeds, options)
        return self._observations(), infos

    def step(self, actions: Any) -> Step:
        mode, waiting = self.autoreset_mode, self._over.copy()
        if not self._started.all():
            raise ResetNeeded("Call reset() first.")
        if mode != AutoresetMode.NEXT_STEP and waiting.any():
            raise ResetNeeded('An episode is over. Call reset(options={"reset_mask": ...}).')
        rewards, terminated, truncated, infos = self._step(
            checked(actions, (self.num_envs, 2)), ~waiting
        )
        self._steps += 1
        if self.max_episode_steps:
            late = (self._steps >= self.max_episode_steps) & ~(waiting | terminated | truncated)
            if late.any():
                truncated, infos["end"][late] = truncated | late, "time"
        self._over = terminated | truncated
        if waiting.any():
            self._restart(waiting, infos)
        elif mode == AutoresetMode.SAME_STEP and (over := self._over.copy()).any():
            last = np.full(self.num_envs, None)
            for index in np.flatnonzero(over).tolist():
                last[index] = self._observation(index)
            final = {"final_info": self._final_info(infos, over), "_final_info": over}
            infos = self._restart(over, infos) | final | {"final_obs": last, "_final_obs": over}
        return self._observations(), rewards, terminated, truncated, infos

    def render(self) -> tuple[Any, ...] | None:
        return self.call("render") if self.render_mode else None

    def hold(self) -> None:
        """Call this before a long wait between steps, so that a game does not drive on."""

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Each env's method of that name, or its attribute."""
        found = (getattr(env, name) for env in self.envs)
        return tuple(one(*args, **kwargs) if callable(one) else one for one in found)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """As in Gymnasium, a list or a tuple has one value for each env."""
        values = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(values) != self.num_envs:
            raise BadValueError(
                f"Got {len(values)} values for {self.num_envs} envs. To give each env the whole "
                f'list, use call("configure", {name}=...).'
            )
        if not hasattr(self.envs[0], name):
            public = (one for one in dir(self.envs[0]) if not one.startswith("_"))
            raise unknown("attribute", name, public)
        for env, value in zip(self.envs, values, strict=True):
            setattr(env, name, value)

    def _restart(
        self, wanted: Flags, infos: Info, seeds: Sequence[int | None] = (),
        options: Info | None = None,
    ) -> Info:  # fmt: skip
        chosen = {i: seeds[i] if seeds else None for i in np.flatnonzero(wanted).tolist()}
        for index, info in self._start(chosen, options or {}).items():
            # A key of the step that ended the episode keeps its value, unless it is of the frame.
            kept = (key for key in info if key != "sensors" and _has(infos, key, index))
            self._add_info(infos, {key: info[key] for key in info.keys() - set(kept)}, index)
        self._steps[wanted], self._started[wanted], self._over[wanted] = 0, True, False
        return infos

    def _final_info(self, infos: Info, over: Flags) -> Info:
        return _copied(infos)

    def _start(self, seeds: Mapping[int, int | None], options: Info) -> dict[int, Info]:
        """Reset the envs with these indices, and return each one's `info`."""
        raise NotImplementedError

    def _step(self, actions: Floats, active: Flags) -> tuple[Floats, Flags, Flags, Info]:
        """An env that is not `active` gets zeros, and no `info`."""
        raise NotImplementedError

    def _observation(self, index: int) -> Any:
        raise NotImplementedError

    def _observations(self) -> Any:
        raise NotImplementedError


def checked_mode(mode: AutoresetMode | str) -> AutoresetMode:
    names = [one.value for one in AutoresetMode]
    if not isinstance(mode, AutoresetMode) and mode not in names:
        raise unknown("autoreset_mode", str(mode), names)
    return AutoresetMode(mode)


def pop_reset_mask(options: Info, num_envs: int) -> Flags:
    wanted = np.asarray(options.pop("reset_mask", [True] * num_envs), np.bool_)
    if wanted.shape != (num_envs,):
        raise BadValueError(f"reset_mask needs a flag for each of the {num_envs} envs.")
    return wanted


def seeds_for(seed: int | Sequence[int | None] | None, num_envs: int) -> Sequence[int | None]:
    if seed is None or isinstance(seed, int | np.integer):
        return [None if seed is None else int(seed) + i for i in range(num_envs)]
    if len(seed) != num_envs:
        raise BadValueError(f"Got {len(seed)} seeds. Give one, or {num_envs}.")
    return [None if one is None else int(one) for one in seed]


def _has(infos: Info, key: str, index: int) -> bool:
    return key in infos and bool(infos[f"_{key}"][index])


def _copied(infos: Info) -> Info:
    return {
        key: _copied(one) if isinstance(one, dict) else one.copy() for key, one in infos.items()
    }
