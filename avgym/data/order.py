"""The order in which people number their files."""

import re
from pathlib import PurePath

_Words = list[tuple[int, str]]


def natural_order(path: str | PurePath) -> list[tuple[_Words, _Words, str]]:
    """A sort key that puts `frame10` after `frame9`, and `lap10/` after `lap9/`."""
    return [(_words(PurePath(name).stem), _words(name), name) for name in PurePath(path).parts]


def _words(name: str) -> _Words:
    # A number goes by its length and then its digits, since int() refuses a very long one.
    parts = re.split(r"(\d+)", name.casefold())
    return [
        (len(digits := part.lstrip("0")), digits) if place % 2 else (0, part)
        for place, part in enumerate(parts)
    ]
