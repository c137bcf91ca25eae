"""Holding parsed JSON, TOML and YAML to a depth that recursive code can follow."""

import json
from collections.abc import Callable
from typing import Any

from avgym._io import limits

TOO_DEEP = f"it is nested over {limits.NESTING} deep"


def parse_shallow(parse: Callable[[str], Any], text: str) -> Any:
    """What `parse` makes of `text`. Raises ValueError if that is too deep."""
    try:
        value = parse(text)
    except RecursionError:
        raise ValueError(TOO_DEEP) from None
    level = [value]
    for _ in range(limits.NESTING + 1):
        # By identity, so that YAML's aliases are never expanded.
        nests = {id(each): each for each in level if isinstance(each, dict | list)}
        if not nests:
            return value
        level = [v for n in nests.values() for v in (n.values() if isinstance(n, dict) else n)]
    raise ValueError(TOO_DEEP)


def parse_json(text: str) -> Any:
    """Raises ValueError."""
    return parse_shallow(json.loads, text)
