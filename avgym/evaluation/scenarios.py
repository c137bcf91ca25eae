"""A matrix of scenarios: each row's settings with each column's."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from avgym._io.versions import refuse_newer
from avgym.backends.sim.settings import ROAD_KINDS
from avgym.core.settings import Model, Table, merge, read_preset, read_toml
from avgym.errors import BadValueError, unknown
from avgym.evaluation.config import Config, resolve_config

VERSION = 1
MOST_SCENARIOS = 1000
_FIXED = ("env", "task", "config", "reward_form")


class MatrixFile(Model):
    version: int = VERSION
    task: str | None = None
    reward_form: str | None = None
    """These two hold unless a flag or --config says otherwise."""
    episodes: int | None = Field(None, ge=1)
    """In each scenario, unless --episodes says otherwise."""
    revision: str | None = None
    """Results carry it, and compare only with those of the same revision."""
    rows: dict[str, Table] = Field(min_length=1)
    columns: dict[str, Table] = Field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    row: str
    column: str
    options: Table
    matrix: MatrixFile
    source: str
    part: str | None = None

    @property
    def name(self) -> str:
        return f"{self.row}, {self.column}" if self.column else self.row

    def config(self, config_path: Path | None, flags: Mapping[str, Any]) -> Config:
        given = {key: value for key, value in flags.items() if value is not None}
        for key in sorted(given.keys() & self.options.keys()):
            raise BadValueError(f"The scenarios choose the {key}. Leave out --{key}.")
        table = read_toml(config_path) if config_path else {}
        table = self.matrix.model_dump(include={"task", "reward_form"}, exclude_none=True) | table
        # Checked without the scenario first, so that it is blamed only for its own faults.
        resolve_config(table, given, config_path)
        try:
            return resolve_config(table, given | self.options)
        except BadValueError as error:
            raise BadValueError(f"{self.source}, {self.name!r}: {error}") from None


def load_scenarios(spec: str) -> list[Scenario]:
    """`spec` is a shipped matrix's name, or a TOML file. `:PART` after it chooses those rows."""
    whole, _, part = spec.rpartition(":")
    if whole and part.isidentifier() and not os.path.exists(spec):  # noqa: PTH110 (never raises)
        every = load_scenarios(whole)
        if chosen := [one for one in every if one.part == part]:
            return chosen
        raise unknown("part", part, {one.part for one in every if one.part} or ["(it has none)"])
    path = Path(spec)
    is_file = path.suffix.lower() == ".toml" or path.name != spec or path.is_file()
    table = read_toml(path) if is_file else read_preset("scenarios", spec)
    refuse_newer(table, VERSION, spec)
    matrix = MatrixFile.parse(table, spec)
    columns = matrix.columns or {"": {}}
    if (count := len(matrix.rows) * len(columns)) > MOST_SCENARIOS:
        raise BadValueError(f"{spec} makes {count:,} scenarios. Keep to {MOST_SCENARIOS:,}.")
    scenarios = [
        Scenario(row, column, _options(across, down, spec), matrix, spec, _part(across, spec))
        for row, across in matrix.rows.items()
        for column, down in columns.items()
    ]
    if len({scenario.name for scenario in scenarios}) < count:
        raise BadValueError(f"{spec}: two scenarios get the same name. Rename a row or a column.")
    return scenarios


def _part(row: Table, spec: str) -> str | None:
    if not isinstance(part := row.get("part"), str | None):
        raise BadValueError(f'{spec}: part cannot be {part!r:.60}. Give a name, as in "hard".')
    return part


def _options(row: Table, column: Table, spec: str) -> Table:
    for key in (key for key in row if key in column and not isinstance(row[key], dict)):
        raise BadValueError(f"{spec}: a row and a column both set {key}. Keep it in one of them.")
    options = merge({key: value for key, value in row.items() if key != "part"}, column)
    for key in (key for key in _FIXED if key in options):
        raise BadValueError(f"{spec}: {key} is the same in every scenario. Give it as --{key}.")
    if isinstance(road := options.get("road"), str | list):
        roads = [_beside(spec, one) for one in ([road] if isinstance(road, str) else road)]
        options["road"] = roads[0] if len(roads) == 1 else roads
    return options


def _beside(spec: str, road: object) -> object:
    is_file = isinstance(road, str) and road not in ROAD_KINDS
    return Path(spec).parent / Path(str(road)).expanduser() if is_file else road
