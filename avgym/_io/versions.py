"""Refusing a TOML file from a later avgym, before its new keys pass for mistakes."""

from typing import Any

from avgym.errors import AvgymError


def refuse_newer(table: dict[str, Any], newest: int, source: object) -> None:
    if isinstance(version := table.get("version"), int) and version > newest:
        raise AvgymError(f"{source} is version {version}, from a newer avgym. Upgrade avgym.")
