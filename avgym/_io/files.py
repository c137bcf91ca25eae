"""Writing files so that a crash leaves the old content or the new, never half of each."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from avgym._io.removal import move_into, say_removed, watching
from avgym.errors import AvgymError

_TRIES, _RETRY_S = 40, 0.05


class _NothingToKeepError(Exception):
    """Leaves a `replacing` block without replacing anything."""


def cannot_write(path: Path, reason: object) -> AvgymError:
    return AvgymError(f"Cannot write {path}: {reason}. Check the folder and its free space.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, with the same suffix, that replaces it if the block succeeds."""
    draft = None
    try:
        if path.is_dir():
            raise AvgymError(f"{path} is a folder. Name a file.")
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, must be written to and never replaced.
            yield path
            return
        target = path.resolve() if path.is_symlink() and path.is_file() else path
        # The stem is cut so that the longest name allowed still has a draft.
        draft = target.with_name(f".{path.stem[:40]}.{os.urandom(4).hex()}.draft{path.suffix}")
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        _replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise cannot_write(path, error.strerror or error) from None
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while a reader or a virus scanner has the file open, which is never long."""
    for _ in range(_TRIES if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(_RETRY_S)
    draft.replace(target)


@contextmanager
def keeping(path: Path) -> Iterator[Path]:
    """`replacing` for a file that grows: its draft is kept however the block ends, unless empty.

    The block's exceptions pass through as they are, so it must explain its own failed writes.
    """
    stopped = None
    with suppress(_NothingToKeepError), replacing(path) as draft:
        with _surviving_removal(draft, path):
            try:
                yield draft
            except BaseException as error:
                stopped = error
        if not draft.is_file() or draft.stat().st_size == 0:
            raise _NothingToKeepError
    if stopped:
        raise stopped


@contextmanager
def _surviving_removal(draft: Path, path: Path) -> Iterator[None]:
    """Windows removes no file that is being written, so it needs none of this."""
    if draft == path or sys.platform == "win32":
        yield
        return

    def look() -> None:
        if not draft.exists():
            draft.parent.mkdir(parents=True, exist_ok=True)
            # An MP4's writer opens it again by name.
            draft.symlink_to(f"/dev/fd/{held.fileno()}")
            say_removed(path.parent, f"{path.name} will still be written, whole.")

    with draft.open("rb") as held:
        with watching(look):
            yield
        if draft.is_symlink():
            draft.unlink()
            move_into(draft.open("wb"), held).close()


def write_atomically(path: Path, content: bytes | str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
