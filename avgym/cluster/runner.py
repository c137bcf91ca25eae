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

from avgym.cluster import codec
from avgym.errors import AvgymError


@dataclass(frozen=True)
class JobContext:
    """A running job's link to its command."""

    stop: Event
    """Set once the command wants whatever there is so far."""
    note: Callable[[str, Any], None]
    """Sends a progress note. If the command is slow to listen, the newest of each kind wins."""
    scratch: Path
    """A folder that goes away with the process."""


def main(folder: Path) -> None:
    # The pipes carry our messages, so a user's print() or input() must not reach them.
    requests, replies = os.fdopen(os.dup(0), "rb", buffering=0), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: SimpleQueue[list[Any]] = SimpleQueue()

    def say(*message: Any) -> None:
        packed = codec.pack(message)
        # The listener ends this process once the worker is gone.
        with suppress(BrokenPipeError):
            replies.write(packed)
            replies.flush()

    def listen() -> None:
        for message in codec.messages(requests):
            if message == ["stop"]:
                context.stop.set()
            else:
                inbox.put(message)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    context = JobContext(Event(), lambda kind, value: say("note", kind, codec.pack(value)), folder)
    Thread(target=listen, daemon=True).start()
    mirror, chunks = folder / "mirror", []
    while True:
        kind, packed = inbox.get()
        if kind == "chunk":
            chunks.append(packed)
        else:
            say("done", _run_job(packed, chunks, mirror, context))


def _run_job(job: bytes, chunks: list[bytes], mirror: Path, context: JobContext) -> bytes:
    """All that the job yielded, and the error that ended it, if one did."""
    name, cwd, request = codec.unpack(job, mirror)
    items: list[Any] = []
    try:
        _set_up_folder(cwd, chunks, mirror)
        for item in pkgutil.resolve_name(name)(request, context):
            items.append(item)
        return codec.pack({"items": items})
    except Exception as error:
        # The user knows these files by their paths on the client.
        text = _explained(error).replace(f"{cwd}{os.sep}", "").replace(str(mirror), "")
        return codec.pack({"items": items, "error": text, "traceback": traceback.format_exc()})
    finally:
        sys.stdout.flush()


def _set_up_folder(cwd: Path, chunks: list[bytes], mirror: Path) -> None:
    try:
        cwd.mkdir(parents=True, exist_ok=True)
        while chunks:
            for path, offset, content in codec.unpack(chunks.pop(0), mirror):
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("ab" if offset else "wb") as file:
                    file.write(content)
    except OSError as error:
        raise AvgymError(
            f"A worker cannot keep the job's files in {mirror.parents[1]}: {error.strerror}. "
            "Start it with TMPDIR set to a folder that has room."
        ) from None
    os.chdir(cwd)
    # `python -m` lets a user's file import from the working folder.
    if str(cwd) not in sys.path:
        sys.path.append(str(cwd))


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
