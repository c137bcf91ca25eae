"""Files, packed in chunks for sending to the workers."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from avgym.cluster import codec
from avgym.errors import AvgymError

MOST_BYTES = 4 * 10**9
"""The scheduler and each worker hold all of it in memory."""
CHUNK_BYTES = 2**25


def chunks(paths: Iterable[Path]) -> Iterator[bytes]:
    """Each is a list of pieces: a path, an offset and bytes. A folder stands for all its files.

    What does not exist is left out, so that the job reports it with its own error.
    """
    pieces: list[tuple[Path, int, bytes]] = []
    size = 0
    try:
        for path in _within_limit(paths):
            with path.open("rb") as file:
                offset = 0
                while (content := file.read(CHUNK_BYTES)) or not offset:
                    pieces.append((path, offset, content))
                    offset, size = offset + CHUNK_BYTES, size + len(content)
                    if size >= CHUNK_BYTES:
                        yield codec.pack(pieces)
                        pieces, size = [], 0
    except OSError as error:
        raise AvgymError(f"Cannot read {error.filename}: {error.strerror}.") from None
    if pieces:
        yield codec.pack(pieces)


def files_in(folder: Path) -> list[Path]:
    """At any depth, without hidden ones."""
    files = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] != "." and name != "__pycache__"]
        files += [Path(parent, name) for name in names if name[0] != "."]
    return sorted(file for file in files if file.is_file())


def _within_limit(paths: Iterable[Path]) -> list[Path]:
    files = (one for path in set(paths) for one in (files_in(path) if path.is_dir() else [path]))
    sizes = {file.absolute(): file.stat().st_size for file in files if file.is_file()}
    if (total := sum(sizes.values())) > MOST_BYTES:
        raise AvgymError(
            f"The workers would need {total / 1e9:,.1f} GB of files, of which the largest is "
            f"{max(sizes, key=sizes.__getitem__)}. Keep to {MOST_BYTES / 1e9:g} GB, or leave out "
            "--cluster."
        )
    return sorted(sizes)
