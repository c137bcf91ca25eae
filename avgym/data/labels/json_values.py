"""Parsing and checking JSON labels, with errors that say where."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from avgym._io.nesting import parse_json
from avgym.errors import AvgymError


class Entry(BaseModel):
    """Other keys are passed over, since every tool adds its own."""

    model_config = ConfigDict(
        allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True
    )


Kind = TypeVar("Kind", bound=Entry)


def parse(text: str, where: object) -> Any:
    try:
        return parse_json(text)
    except ValueError as error:
        raise AvgymError(f"{where} is not valid JSON: {error}. Correct it.") from None


def entry(kind: type[Kind], value: object, where: str) -> Kind:
    if not isinstance(value, dict):
        raise AvgymError(f"{where} should be an object, in braces. Correct it.")
    try:
        return kind.model_validate(value)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise AvgymError(f"{where}, {key}: {first['msg']}. Correct it.") from None
