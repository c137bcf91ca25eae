"""Noticing that a long job's output was removed or moved, and putting it back."""

import logging
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import BinaryIO

from avgym.errors import AvgymError

EVERY_S = 0.25


@contextmanager
def watching(look: Callable[[], None]) -> Iterator[None]:
    """Call `look` several times a second, on another thread, and once more at the end."""
    done = Event()

    def watch() -> None:
        while not done.wait(EVERY_S):
            # While `rm -r` is still at work, a second try is needed.
            with suppress(OSError):
                look()

    thread = Thread(target=watch, name="watching", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        with suppress(OSError):
            look()


def say_removed(path: Path, outcome: str) -> None:
    logging.getLogger("avgym").warning(f"{path} was removed or moved while in use. {outcome}")


@contextmanager
def refusing_gaps(folder: Path) -> Iterator[None]:
    """For many files, which cannot all be held. Their writers would make the folder again."""
    said = Event()

    def look() -> None:
        if not (said.is_set() or mark.exists()):
            said.set()
            say_removed(folder, "What was written before is lost.")

    (mark := folder / f".draft-{os.urandom(4).hex()}").touch()
    try:
        with watching(look):
            yield
    finally:
        mark.unlink(missing_ok=True)
    if said.is_set():
        raise AvgymError(f"{folder} is incomplete, since it was removed. Delete it, and try again.")


def is_at(file: BinaryIO, path: Path) -> bool:
    """Whether that open file still has that name."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except OSError:
        return False


def move_into(new: BinaryIO, old: BinaryIO) -> BinaryIO:
    """A removed file lives on while it is open, so all of it can be copied. Returns `new`."""
    old.seek(0)
    try:
        shutil.copyfileobj(old, new)
        new.flush()
    except OSError:
        old.seek(0, os.SEEK_END)
        new.close()
        raise
    old.close()
    return new


def still_at(path: Path, file: BinaryIO) -> BinaryIO:
    """That growing file, or if it has lost its name, a copy that has it."""
    if is_at(file, path):
        return file
    path.parent.mkdir(parents=True, exist_ok=True)
    return move_into(path.open("w+b"), file)


@contextmanager
def preserving(folder: Path, patterns: Sequence[str]) -> Iterator[None]:
    """Hold the folder's files of those names in memory, and write back any that goes missing."""
    held: dict[Path, tuple[object, bytes]] = {}

    def look() -> None:
        if missing := [path for path in held if not path.exists()]:
            folder.mkdir(parents=True, exist_ok=True)
            for path in missing:
                # Its owner may just have written a newer one.
                with suppress(FileExistsError), path.open("xb") as file:
                    file.write(held[path][1])
            say_removed(folder, f"Put back: {', '.join(sorted(path.name for path in missing))}.")
        for path in (path for pattern in patterns for path in folder.glob(pattern)):
            status = path.stat()
            version = status.st_ino, status.st_mtime_ns
            if held.get(path, (None,))[0] != version:
                held[path] = version, path.read_bytes()

    with suppress(OSError):
        look()
    with watching(look):
        yield
