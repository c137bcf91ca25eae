"""The process in which one command's jobs run, one at a time, beside a Dask worker.

Its one argument is an empty folder. That becomes a mirror of the user's disk which holds just the
files that were sent, so that relative paths mean what they meant there.
"""

import os
import pkgutil
import shutil
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from avgym.cluster import plain
from avgym.errors import AvgymError


@dataclass(frozen=True)
class Line:
    """A running job's link to its command."""

    stop: Event
    """Set once the command wants whatever there is so far."""
    note: Callable[[str, Any], None]
    """Sends news of some kind. If the command is slow to listen, the newest of each kind wins."""
    scratch: Path
    """A folder that goes away with the process."""


def main(folder: Path) -> None:
    # The pipes carry our messages, so a user's print() or input() must not reach them.
    orders, answers = os.fdopen(os.dup(0), "rb", buffering=0), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: SimpleQueue[list[Any]] = SimpleQueue()

    def say(*message: Any) -> None:
        packed = plain.pack(message)
        # The listener ends this process once the worker is gone.
        with suppress(BrokenPipeError):
            answers.write(packed)
            answers.flush()

    def listen() -> None:
        for message in plain.messages(orders):
            if message == ["stop"]:
                line.stop.set()
            else:
                inbox.put(message)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    line = Line(Event(), lambda kind, value: say("note", kind, plain.pack(value)), folder)
    Thread(target=listen, daemon=True).start()
    mirror, parcels = folder / "mirror", []
    while True:
        kind, packed = inbox.get()
        if kind == "parcel":
            parcels.append(packed)
        else:
            say("done", _answer(packed, parcels, mirror, line))


def _answer(job: bytes, parcels: list[bytes], mirror: Path, line: Line) -> bytes:
    """All that the job yielded, and the error that ended it, if one did."""
    name, home, order = plain.unpack(job, mirror)
    items: list[Any] = []
    try:
        _move_in(home, parcels, mirror)
        for item in pkgutil.resolve_name(name)(order, line):
            items.append(item)
        return plain.pack({"items": items})
    except Exception as error:
        # The user knows these files by the names that they have at home.
        text = _explained(error).replace(f"{home}{os.sep}", "").replace(str(mirror), "")
        return plain.pack({"items": items, "error": text, "traceback": traceback.format_exc()})
    finally:
        sys.stdout.flush()


def _move_in(home: Path, parcels: list[bytes], mirror: Path) -> None:
    try:
        home.mkdir(parents=True, exist_ok=True)
        while parcels:
            for path, offset, content in plain.unpack(parcels.pop(0), mirror):
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("ab" if offset else "wb") as file:
                    file.write(content)
    except OSError as error:
        raise AvgymError(
            f"A worker cannot keep the job's files in {mirror.parents[1]}: {error.strerror}. "
            "Start it with TMPDIR set to a folder that has room."
        ) from None
    os.chdir(home)
    # `python -m` lets a user's file import from the working folder.
    if str(home) not in sys.path:
        sys.path.append(str(home))


def _explained(error: Exception) -> str:
    text = str(error)
    if not isinstance(error, AvgymError):
        what = " ".join(f"{type(error).__name__}: {text}".split()).rstrip(".:")
        text = f"A job failed on a worker with {what}. AVGYM_DEBUG=1 shows the traceback."
    if isinstance(error.__cause__ or error, FileNotFoundError | ModuleNotFoundError):
        text += " A worker may lack it: install it there, or name it with --send."
    return text


if __name__ == "__main__":
    main(Path(sys.argv[1]))
