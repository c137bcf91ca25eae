"""Writing records as lines of strict JSON, each flushed as it comes."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from avgym._io.files import cannot_write, keeping
from avgym.errors import BadValueError


@contextmanager
def open_json_lines(target: Path | TextIO) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """Yield a function that writes a record to a file or an open stream.

    However the block ends, the lines so far are kept.
    """
    with ExitStack() as stack:
        path = target if isinstance(target, Path) else Path(target.name)
        if not isinstance(target, Path):
            stream = target
        else:
            temporary = stack.enter_context(keeping(path))
            try:
                stream = temporary.open("w", encoding="utf-8", newline="\n")
            except OSError as error:
                raise cannot_write(path, error.strerror) from None
            stack.callback(_close, stream)

        def write(record: Mapping[str, Any]) -> None:
            line = json.dumps(_plain(record, ""), allow_nan=False)
            try:
                stream.write(line + "\n")
                stream.flush()
            except BrokenPipeError:
                raise
            except OSError as error:
                raise cannot_write(path, error.strerror) from None

        yield write


def _close(stream: TextIO) -> None:
    # Every line is flushed, so closing can only repeat a failure that has been reported.
    with suppress(OSError):
        stream.close()


def _plain(value: Any, key: str) -> Any:
    """`value` in JSON's own types, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(item, str(name)) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, key) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    raise BadValueError(
        f"{key!r} holds a {type(value).__name__}, which JSON cannot. "
        "Report numbers, text, lists and dicts."
    )
