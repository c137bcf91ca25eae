"""The finished parts of a long job, kept on disk until all of it is done."""

import hashlib
import json
import os
from contextlib import ExitStack, suppress
from importlib import metadata
from pathlib import Path
from typing import Any, BinaryIO, Self

import platformdirs
from filelock import FileLock, Timeout

from avgym._io.files import cannot_write
from avgym._io.removal import still_at
from avgym.errors import AvgymError


def file_key(path: Path) -> list[Any]:
    """Changes whenever that file does, or one directly in that folder."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    states = ((file, file.stat()) for file in files if file.is_file())
    return [(str(file.resolve()), state.st_size, state.st_mtime_ns) for file, state in states]


class Journal:
    """`key` is any JSON value that tells this job from others. The same job finds it again."""

    def __init__(self, key: Any) -> None:
        text = json.dumps([metadata.version("avgym"), key], sort_keys=True, default=str)
        folder = os.environ.get("AVGYM_JOURNALS") or platformdirs.user_cache_path("avgym/journals")
        self.path = Path(folder, f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.jsonl")
        self._cells: dict[str, Any] = {}
        self.resumed = 0
        """How many parts were done before."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(self.path.with_suffix(".lock"), timeout=0))
                self._file: BinaryIO = self.path.open("a+b")
                stack.callback(lambda: self._file.close())
                self._read()
            except Timeout:
                raise AvgymError("This very job is running elsewhere. Wait for it.") from None
            except OSError as error:
                raise cannot_write(self.path, error.strerror or error) from None
            self._parts = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    def get(self, cell: str) -> Any:
        """None if it is still to do."""
        return self._cells.get(cell)

    def put(self, cell: str, value: Any) -> None:
        line = json.dumps([cell, value])
        self._cells[cell] = json.loads(line)[1]
        try:
            self._file = still_at(self.path, self._file)
            # The line break comes first, so that a line which a crash has torn spoils no other.
            self._file.write(f"\n{line}".encode())
            self._file.flush()
        except OSError as error:
            raise cannot_write(self.path, error.strerror or error) from None

    def finish(self) -> None:
        """The results are safe elsewhere, so the same command will start afresh."""
        self._file.close()
        self.path.unlink(missing_ok=True)

    def _read(self) -> None:
        self._file.seek(0)
        for line in self._file:
            with suppress(ValueError, TypeError):
                cell, value = json.loads(line)
                self._cells[cell] = value
        self.resumed = len(self._cells)
