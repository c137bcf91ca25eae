"""Finding out before the work, and not after it, that a result cannot be written."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from avgym.core.errors import AvgymError
from avgym.core.files import replacing


class _OnlyTryingError(Exception):
    """Abandons a draft."""


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    wanted = [path for path in outputs if path]
    taken = {os.path.realpath(path) for path in inputs if path} if wanted else set()
    for path in wanted:
        if (real := os.path.realpath(path)) in taken:
            raise AvgymError(f"{path} is named twice and would be overwritten. Name another file.")
        taken.add(real)
        with suppress(_OnlyTryingError), replacing(path):
            raise _OnlyTryingError
