"""Refusing a TOML file from a later avgym, before its new keys pass for mistakes."""

from avgym.core.errors import AvgymError
from avgym.core.settings import Table


def refuse_newer(table: Table, newest: int, source: object) -> None:
    if isinstance(version := table.get("version"), int) and version > newest:
        raise AvgymError(f"{source} is version {version}, from a newer avgym. Upgrade avgym.")
