"""Typed settings: TOML in, a frozen model or one clear error out."""

import logging
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, ClassVar, Self, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from avgym._io import limits
from avgym._io.nesting import TOO_DEEP, parse_shallow
from avgym._io.pipes import piped_bytes
from avgym._io.text import decode_text, read_bytes
from avgym.errors import AvgymError, BadValueError, unknown

Table = dict[str, Any]

_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
# tomllib needs memory by the square of a dotted key's length.
_DEEP_KEY = re.compile(rf"^[ \t\[]*+(?:{_KEY_PART}\.){{{limits.NESTING + 1}}}", re.MULTILINE)
_IN_PLAIN_WORDS = {
    **dict.fromkeys(("model_type", "dict_type"), "it should be a table of keys"),
    **dict.fromkeys(("tuple_type", "list_type"), "it should be a list, in square brackets"),
}


class Model(BaseModel):
    """Base of every settings table."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    renamed_keys: ClassVar[Mapping[str, str]] = {}
    """Keys of earlier releases, which still load, each with the name that it has now."""

    @model_validator(mode="before")
    @classmethod
    def _rename_old_keys(cls, table: Any) -> Any:
        # Given both names, the later one wins, as it does in `merge`.
        if cls.renamed_keys and isinstance(table, Mapping):
            return {cls.renamed_keys.get(key, key): value for key, value in table.items()}
        return table

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and info.field_name:
            annotation = cls.model_fields[info.field_name].annotation
            kinds = (annotation, *get_args(annotation))
            if bool not in kinds and (int in kinds or float in kinds):
                raise ValueError("it should be a number")
        return value

    @classmethod
    def parse(cls, table: Mapping[str, Any], source: str | Path = "") -> Self:
        """Check `table`. `source` is where it came from, for the error."""
        try:
            return cls.model_validate(table)
        except ValidationError as failure:
            # A misspelt key is also a missing one, and its spelling is the thing to correct.
            error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        path = [str(part) for part in error["loc"]]
        if error["type"] == "extra_forbidden":
            message = _unknown_key(cls, path)
        elif error["type"] == "missing":
            message = f"{'.'.join(path)} is missing. Add it."
        else:
            reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            reason = _IN_PLAIN_WORDS.get(error["type"], reason)
            subject = f"{'.'.join(path)} cannot be {error['input']!r:.60}: " if path else ""
            message = f"{subject}{reason}."
        raise BadValueError(f"{source}: {message}" if source else message)


def _unknown_key(model: type[BaseModel], path: list[str]) -> str:
    *table, key = path
    beside = _keys_at(model, table)
    # A key that is spelt rightly may stand above its table's heading, or below another's.
    places = [[], *([name] for name in model.model_fields)]
    homes = [place for place in places if key in _keys_at(model, place)]
    if not homes:
        return str(unknown("key", ".".join(path), (".".join([*table, name]) for name in beside)))
    hint = " or ".join(f"under [{home[0]}]" for home in homes if home)
    return f"Unknown key {'.'.join(path)!r}. Put {key} {hint if homes[0] else 'above all tables'}."


def _keys_at(model: type[BaseModel], path: list[str]) -> list[str]:
    for key in path:
        if field := model.model_fields.get(key):
            kinds: tuple[Any, ...] = (field.annotation, *get_args(field.annotation))
            model = next((k for k in kinds if hasattr(k, "model_fields")), None) or model
    return list(model.model_fields)


def read_toml(path: Path, *, has_defaults: bool = True) -> Table:
    if not (table := _read_toml(path)) and has_defaults:
        _say_empty(path.absolute())
    return table


@cache
def _say_empty(path: Path) -> None:
    """Once, although a command may read it often."""
    logging.getLogger("avgym").warning(f"{path} has nothing in it, so the defaults are used.")


def _read_toml(path: Path) -> Table:
    data = piped_bytes(path, limits.SETTINGS_MB) or read_bytes(path, limits.SETTINGS_MB)
    text = decode_text(data, path)
    with suppress(ValueError):
        return _parse_toml(text)
    try:
        # Text pasted from a web page has no-break spaces, which nobody can see to correct.
        return _parse_toml(text.replace("\u00a0", " "))
    except ValueError as error:
        raise AvgymError(f"{path} is not valid TOML: {error}. Correct that line.") from None


def _parse_toml(text: str) -> Table:
    if _DEEP_KEY.search(text):
        raise ValueError(TOO_DEEP)
    return dict(parse_shallow(tomllib.loads, text))


def preset_names(kind: str) -> list[str]:
    """The presets shipped in `configs/<kind>/`."""
    folder = resources.files("avgym_configs").joinpath(kind)
    files = folder.iterdir() if folder.is_dir() else ()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


def read_preset(kind: str, name: str) -> Table:
    if name not in preset_names(kind):
        raise unknown(kind.removesuffix("s"), name, preset_names(kind))
    file = resources.files("avgym_configs").joinpath(kind, f"{name}.toml")
    return tomllib.loads(file.read_text(encoding="utf-8"))


def merge(*tables: Mapping[str, Any]) -> Table:
    """Lay tables over each other, key by key. Later ones win."""
    merged: Table = {}
    for table in tables:
        for key, value in table.items():
            # It moves to the end, so that it also wins over an earlier table's other name for it.
            below = merged.pop(key, None)
            if isinstance(value, Mapping):
                merged[key] = merge(below if isinstance(below, Mapping) else {}, value)
            else:
                merged[key] = value
    return merged
