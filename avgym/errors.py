"""The one error that commands print without a traceback."""

import difflib
from collections.abc import Iterable


class AvgymError(Exception):
    """Something that the user can put right. The message names the cause and the fix."""


class BadValueError(AvgymError, ValueError):
    """A name, setting or action that cannot be used."""


def unknown(kind: str, name: str, known: Iterable[str]) -> BadValueError:
    """The error for a name that is not among `known`, suggesting the nearest."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(name, choices, n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(choices)}."
    return BadValueError(f"Unknown {kind} {name!r}. {hint}")
