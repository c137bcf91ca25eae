"""Finding out before the work, and not after it, that a result cannot be written."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from avgym._io.files import replacing
from avgym.errors import AvgymError


class _OnlyTryingError(Exception):
    """Abandons a draft."""


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    wanted = [path for path in outputs if path]
    refuse_overwriting(wanted, inputs)
    for path in wanted:
        with suppress(_OnlyTryingError), replacing(path):
            raise _OnlyTryingError


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path | str | None]) -> None:
    """No output may be an input, or another output."""
    taken = {_identity(Path(path)) for path in inputs if path}
    for path in outputs:
        if (identity := _identity(path)) in taken:
            raise AvgymError(f"{path} is named twice and would be overwritten. Name another file.")
        taken.add(identity)


def _identity(file: Path) -> object:
    """The same for every name of one file, through links and on disks that ignore case."""
    with suppress(OSError):
        status = file.stat()
        if status.st_ino:
            return status.st_dev, status.st_ino
    return os.path.realpath(file)
