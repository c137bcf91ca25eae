"""A matrix of scenarios: each row's settings with each column's."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from avgym._io.versions import refuse_newer
from avgym.core.settings import Model, Table, merge, read_preset, read_toml
from avgym.errors import BadValueError
from avgym.evaluation.config import Config, resolve_config

VERSION = 1
MOST_SCENARIOS = 1000
_FIXED = ("env", "task", "config")


class _Matrix(Model):
    version: int = VERSION
    task: str | None = None
    """Unless a flag or --config says otherwise."""
    rows: dict[str, Table] = Field(min_length=1)
    columns: dict[str, Table] = Field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    row: str
    column: str
    options: Table
    task: str | None
    source: str

    @property
    def name(self) -> str:
        return f"{self.row}, {self.column}" if self.column else self.row

    def config(self, config_path: Path | None, flags: Mapping[str, Any]) -> Config:
        given = {key: value for key, value in flags.items() if value is not None}
        for key in sorted(given.keys() & self.options.keys()):
            raise BadValueError(f"The scenarios choose the {key}. Leave out --{key}.")
        table = read_toml(config_path) if config_path else {}
        if self.task:
            table = {"task": self.task} | table
        # Checked without the scenario first, so that it is blamed only for its own faults.
        resolve_config(table, given, config_path)
        try:
            return resolve_config(table, given | self.options)
        except BadValueError as error:
            raise BadValueError(f"{self.source}, {self.name!r}: {error}") from None


def load_scenarios(spec: str) -> list[Scenario]:
    """`spec` is a shipped matrix's name, or a TOML file."""
    path = Path(spec)
    is_file = path.suffix.lower() == ".toml" or path.name != spec or path.is_file()
    table = read_toml(path) if is_file else read_preset("scenarios", spec)
    refuse_newer(table, VERSION, spec)
    matrix = _Matrix.parse(table, spec)
    columns = matrix.columns or {"": {}}
    if (count := len(matrix.rows) * len(columns)) > MOST_SCENARIOS:
        raise BadValueError(f"{spec} makes {count:,} scenarios. Keep to {MOST_SCENARIOS:,}.")
    scenarios = [
        Scenario(row, column, _options(across, down, spec), matrix.task, spec)
        for row, across in matrix.rows.items()
        for column, down in columns.items()
    ]
    if len({scenario.name for scenario in scenarios}) < count:
        raise BadValueError(f"{spec}: two scenarios get the same name. Rename a row or a column.")
    return scenarios


def _options(row: Table, column: Table, spec: str) -> Table:
    for key in (key for key in row if key in column and not isinstance(row[key], dict)):
        raise BadValueError(f"{spec}: a row and a column both set {key}. Keep it in one of them.")
    options = merge(row, column)
    for key in (key for key in _FIXED if key in options):
        raise BadValueError(f"{spec}: {key} is the same in every scenario. Give it as --{key}.")
    if isinstance(road := options.get("road"), str):
        options["road"] = Path(spec).parent / Path(road).expanduser()
    return options
