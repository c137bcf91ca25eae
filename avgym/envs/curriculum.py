"""Changing an env's settings from one episode to the next."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from avgym.core.settings import Model, merge
from avgym.envs.schema import Settings
from avgym.errors import BadValueError, unknown

_OF_THE_ENV = ("goal", "training_roads", "split")


def changeable(settings: Settings) -> tuple[str, ...]:
    return (*settings.world.episode_keys, *_OF_THE_ENV)


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """A table in `changes` is laid over the present one."""
    table = settings.model_dump()
    for key, value in changes.items():
        if key not in changeable(settings):
            raise unknown("setting to change between episodes", key, changeable(settings))
        change = {key: value.model_dump() if isinstance(value, Model) else value}
        table = merge(table, change if key in _OF_THE_ENV else {settings.env: change})
    new = Settings.parse(table)
    new.sim.check_names()
    if new.goal.rules != settings.goal.rules:
        raise BadValueError("goal.rules decides which reward terms there are. Make a new env.")
    return new


def with_options(
    settings: Settings, options: Mapping[str, Any] | None, of_task: Sequence[str] = ()
) -> Settings:
    """The settings of the episode that `reset(options=...)` starts."""
    if not options:
        return settings
    keys = changeable(settings)
    for key in (key for key in options if key not in (*keys, *of_task)):
        error = unknown("reset option", str(key), [*keys, *of_task])
        warnings.warn(f"{error} It is ignored.", stacklevel=3)
    changes = {key: value for key, value in options.items() if key in keys}
    return changed(settings, changes) if changes else settings


class _Setting:
    """An attribute that reads and changes the setting of its name, for `set_attr`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, env: "Configurable | None", owner: type) -> Any:
        if env is None:
            return self
        table = env.settings if self._name in _OF_THE_ENV else env.settings.world.table
        return getattr(table, self._name)

    def __set__(self, env: "Configurable", value: Any) -> None:
        env.configure(**{self._name: value})


class Configurable:
    settings: Settings

    weather, road, vehicle = _Setting(), _Setting(), _Setting()
    traffic, signals, route_m, floor = _Setting(), _Setting(), _Setting(), _Setting()
    lane_width_m, bend_radius_m, variation = _Setting(), _Setting(), _Setting()
    goal, training_roads, split = _Setting(), _Setting(), _Setting()

    def configure(self, **changes: Any) -> None:
        """Change these settings, from the next episode on."""
        self.settings = changed(self.settings, changes)
