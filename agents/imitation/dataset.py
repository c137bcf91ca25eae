"""Observations labelled with a teacher's actions. They lie on disk, so memory stays flat."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from avgym._io.files import cannot_write
from avgym._jit.records import Records
from avgym.core.types import Entry, Floats, Image, Singles

from ..policy.layers import Picture

# Bends are graded by the road and not by the steering: to favour large actions would bias them.
_GRADED_BY = "lane_curvature_near"
_GRADES_PER_M = (1 / 500, 1 / 200, 1 / 100, 1 / 50)
_MOST_WEIGHT = 4.0
_BYTES_AT_ONCE = 1 << 19


class Sample(NamedTuple):
    seen: Singles
    action: Singles
    """Steer and pedal, NaN where none was given."""
    image: Image | None
    """The bird's-eye view or the pixels, whichever the student looks at."""
    priority: float = 0.0
    """0 on a free road. Where traffic holds the teacher back, more the harder it must brake."""


def places_in(entries: Sequence[Entry], wanted: Sequence[Entry]) -> list[int]:
    """Where a student's entries lie among those of an env that also serves its teacher."""
    return list(map([entry.name for entry in entries].index, (entry.name for entry in wanted)))


class Dataset:
    """Rows with the fields of a `Sample`, and the `grade` of the bend."""

    def __init__(
        self, entries: Sequence[Entry], picture: Picture | None, folder: Path | None
    ) -> None:
        self._row = np.zeros(
            1,
            [
                ("seen", "f4", (len(entries),)),
                ("action", "f4", (2,)),
                ("priority", "f4"),
                ("grade", "i4"),
                ("image", "u1", picture.shape if picture else (0,)),
            ],
        )
        self.entries, self.picture = entries, picture
        names = [entry.name for entry in entries]
        self._bend = names.index(_GRADED_BY) if _GRADED_BY in names else None
        self._bend_scale = 0.0 if self._bend is None else entries[self._bend].scale
        self._counts = np.zeros(len(_GRADES_PER_M) + 1, np.int64)
        # Beside the run, because the system's own temporary folder may be memory.
        self._folder = folder or Path(tempfile.gettempdir())
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115

    def __len__(self) -> int:
        return int(self._counts.sum())

    def add(self, sample: Sample) -> None:
        seen, action, image, priority = sample
        bend = 0.0 if self._bend is None else abs(seen[self._bend]) * self._bend_scale
        grade = sum(bend > limit for limit in _GRADES_PER_M)
        self._row[0] = seen, action, priority, grade, 0 if image is None else image
        try:
            self._file.seek(len(self) * self._row.itemsize)
            if self._file.write(self._row.tobytes()) != self._row.itemsize:
                raise cannot_write(self._folder, "the disk is full")
        except OSError as error:
            raise cannot_write(self._folder, error.strerror) from None
        self._counts[grade] += 1

    def sample(self, rng: np.random.Generator, count: int) -> Records:
        size, rows = self._row.itemsize, []
        for place in rng.integers(len(self), size=count).tolist():
            self._file.seek(place * size)
            rows.append(self._file.read(size))
        return np.frombuffer(b"".join(rows), self._row.dtype)

    def in_order(self) -> Iterator[Records]:
        at_once = max(_BYTES_AT_ONCE // self._row.itemsize, 1)
        for first in range(0, len(self), at_once):
            self._file.seek(first * self._row.itemsize)
            count = min(at_once, len(self) - first)
            yield np.frombuffer(self._file.read(count * self._row.itemsize), self._row.dtype)

    def weights(self, balance: float) -> Floats:
        """For each grade of bend. Over all the rows they average 1."""
        counts = np.maximum(self._counts, 1)
        weights: Floats = np.minimum((counts.max() / counts) ** balance, _MOST_WEIGHT)
        return weights * len(self) / float(weights @ self._counts)

    def close(self) -> None:
        self._file.close()
