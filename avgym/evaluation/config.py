"""One TOML file holds the env's settings and a table for each installed agent."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from avgym._io import plugins
from avgym.core.settings import Model, Table, read_toml
from avgym.envs.settings import Settings, resolve_settings
from avgym.errors import BadValueError

BASELINE = "baseline"
"""It stands for the task's own hand-tuned agent."""


class Config(NamedTuple):
    env: Settings
    agents: dict[str, Table]
    """Each agent's own table, by its entry-point name."""


def read_config(path: Path | None, flags: Mapping[str, Any]) -> Config:
    return resolve_config(read_toml(path) if path else {}, flags, path)


def resolve_config(table: Table, flags: Mapping[str, Any], source: Path | None = None) -> Config:
    """Check `table`, which came from `source`, and lay over it the flags that are not None."""
    own = {name: table[name] for name in plugins.installed("agents") if name in table}
    agents = {name: full_table(name, given, source) for name, given in own.items()}
    rest = {key: value for key, value in table.items() if key not in own}
    try:
        env = resolve_settings(config=rest, **flags)
    except BadValueError as error:
        # A flag is a word that the user just typed; anything else wrong is in the file.
        if source and not any(repr(value) in str(error) for value in flags.values() if value):
            raise BadValueError(f"{source}: {error}") from None
        raise
    if flags.get("speed") is not None and env.hand_tuned == BASELINE:
        speed = {"speed_kmh": env.goal.speed_kmh}
        agents[BASELINE] = full_table(BASELINE, agents.get(BASELINE, {}) | speed)
    return Config(env, agents)


def settings_model(agent_class: object) -> type[Model] | None:
    model = getattr(agent_class, "Settings", None)
    return model if isinstance(model, type) and issubclass(model, Model) else None


def full_table(name: str, given: object, source: Path | None = None) -> Table:
    """An installed agent's table, checked, with its defaults filled in."""
    where = f"{source}, [{name}]" if source else f"[{name}]"
    if not isinstance(given, dict):
        raise BadValueError(f"{where} must be a table. Put its keys under a line `[{name}]`.")
    model = settings_model(plugins.load("agents", name)) or Model
    return model.parse(given, where).model_dump(mode="json", exclude_none=True)


def build(agent_class: Any, table: Table) -> Any:
    model = settings_model(agent_class)
    return agent_class(model.parse(table)) if model else agent_class()
