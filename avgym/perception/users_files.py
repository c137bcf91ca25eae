"""Detectors that come from a user's own files, and whose faults are theirs to mend."""

import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from avgym._io import plugins
from avgym.errors import AvgymError


def users_files(specs: Sequence[str]) -> list[str]:
    return [spec.rpartition(":")[0] for spec in specs if plugins.names_a_file(spec)]


@contextmanager
def blaming_users_files(specs: Sequence[str]) -> Iterator[None]:
    """Turn an exception inside a user's detector into one line that says where it was."""
    try:
        yield
    except (AvgymError, BrokenPipeError):
        raise
    except Exception as error:
        if not (files := users_files(specs)):
            raise
        passed = {Path(step.filename) for step in traceback.extract_tb(error.__traceback__)}
        culprit = next((file for file in files if Path(file).resolve() in passed), None)
        where = plugins.blame(error, culprit or f"While running {', '.join(specs)}")
        raise AvgymError(f"{where}. Set AVGYM_DEBUG=1 for the traceback.") from error
