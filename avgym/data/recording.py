"""Reading a recording: a folder of takes, each of which one run of a command wrote."""

import io
import logging
import math
import zlib
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import safetensors.numpy
from pydantic import TypeAdapter

from avgym._io.nesting import parse_json
from avgym._io.text import cannot_read, check_file
from avgym.core.types import Image
from avgym.data import chunks
from avgym.data.images import decode_image
from avgym.data.order import natural_order
from avgym.data.runs.files import Tensors, check_format
from avgym.data.steps import FASTEST_MPS, FORMAT, HUMAN, Header, Step
from avgym.errors import AvgymError

SUFFIX = ".avrec"

log = logging.getLogger("avgym")
_STEP = TypeAdapter(Step)
_LARGEST_REWARD = 1e12


@dataclass(frozen=True, slots=True)
class Stored:
    """A step as it lies in a take. Its frame and arrays are decoded only when asked for."""

    step: Step
    picture: bytes
    _arrays: bytes
    _file: Path

    def frame(self) -> Image:
        try:
            return decode_image(io.BytesIO(self.picture), self._file)
        except AvgymError:
            raise AvgymError(
                f"{self._file} holds a frame that is not a readable picture. "
                "Take it out of the recording."
            ) from None

    def arrays(self) -> Tensors:
        if not self._arrays:
            return {}
        try:
            whole = zlib.decompressobj().decompress(self._arrays, chunks.MOST_BYTES)
            return safetensors.numpy.load(whole)
        except (zlib.error, TypeError, safetensors.SafetensorError, KeyError, ValueError):
            raise _not_ours(self._file) from None


class Take:
    """The steps that were not dropped. It holds only their offsets, and reads them on demand."""

    def __init__(
        self, path: Path, header: Header, offsets: "array[int]", after_damage: set[int], human: bool
    ) -> None:
        self.path, self.header = path, header
        self.has_human = human
        """A person steered or worked the pedal in some step."""
        self._offsets, self._after_damage = offsets, after_damage

    def __len__(self) -> int:
        return len(self._offsets)

    def __getitem__(self, index: int) -> Stored:
        with _opened(self.path) as file:
            return self._read(file, self._offsets[index])

    def __iter__(self) -> Iterator[Stored]:
        with _opened(self.path) as file:
            for offset in self._offsets:
                yield self._read(file, offset)

    def _read(self, file: BinaryIO, offset: int) -> Stored:
        if (parts := chunks.read_at(file, offset)) is None:
            raise AvgymError(f"{self.path} changed while it was being read. Try again.")
        try:
            values = _table(parts[0], self.path)["step"]
            if values.get("speed_mps") is None:
                values["speed_mps"] = math.nan
            step = _STEP.validate_python(values)
        except (ValueError, AttributeError, KeyError):
            raise _not_ours(self.path) from None
        if not step.is_sound() or abs(step.speed_mps) > FASTEST_MPS:
            raise _not_ours(self.path)
        if step.reward is not None and not abs(step.reward) <= _LARGEST_REWARD:
            step = replace(step, reward=None)
        step = replace(step, first=True) if offset in self._after_damage else step
        return Stored(step, parts[1], parts[2], self.path)


def take_files(folder: Path) -> list[Path]:
    files = (p for p in folder.iterdir() if p.suffix.lower() == SUFFIX and p.name[0] != ".")
    return sorted(files, key=natural_order)


def is_recording(path: Path) -> bool:
    try:
        return bool(take_files(path)) if path.is_dir() else path.suffix.lower() == SUFFIX
    except OSError:
        return False


def open_recording(path: Path) -> list[Take]:
    """The takes that hold any steps, oldest first. `path` is their folder, or one of them."""
    if not (takes := list(filter(None, map(_take, _files_of(path))))):
        raise _no_step(path)
    return takes


def first_header(path: Path) -> Header:
    """Of the oldest take with a step. It reads no further than that."""
    for take in _files_of(path):
        header, has_step = None, False
        with _opened(take) as file:
            for _, parts, _ in chunks.scan(file):
                table = _table(parts[0], take)
                header, has_step = _header(table, take) or header, has_step or "step" in table
                if header and has_step:
                    return header
    raise _no_step(path)


def _files_of(path: Path) -> list[Path]:
    if not is_recording(path):
        reason = "has no takes" if path.exists() else "does not exist"
        raise AvgymError(
            f"{path} is not a recording: it {reason}. "
            "Make one with `python -m avgym.record`, or import one with `python -m avgym.convert`."
        )
    return take_files(path) if path.is_dir() else [path]


def _take(path: Path) -> Take | None:
    header, offsets, places, after_damage = None, array("q"), array("q"), set()
    by_human = bytearray()
    with _opened(path) as file:
        for offset, parts, damaged in chunks.scan(file):
            table = _table(parts[0], path)
            if damaged:
                log.warning("%s is damaged before byte %d. The rest is read.", path, offset)
            if stated := _header(table, path):
                header = stated
                continue
            place = table.get("place", len(places))
            if not isinstance(place, int) or not 0 <= place < 2**63:
                raise _not_ours(path)
            # Places, unlike counts, drop the right steps even if some chunks are lost.
            kept = bisect_left(places, place)
            del offsets[kept:], places[kept:], by_human[kept:]
            if "step" in table:
                if not places or places[-1] != place - 1:
                    after_damage.add(offset)
                offsets.append(offset)
                places.append(place)
                step = table["step"] if isinstance(table["step"], dict) else {}
                by_human.append(HUMAN in (step.get("steer_by", HUMAN), step.get("pedal_by", HUMAN)))
        if header is None and file.seek(0, io.SEEK_END):
            log.warning("%s has no whole header, and is left out.", path)
    return Take(path, header, offsets, after_damage, any(by_human)) if header else None


def _header(table: dict[str, Any], path: Path) -> Header | None:
    if not isinstance(values := table.get("header"), dict):
        return None
    if isinstance(number := values.get("format"), int) and number >= 1:
        check_format(path, number, FORMAT)
        # The model's own message would ask for a correction, which nobody can type into a take.
        with suppress(AvgymError):
            return Header.parse(values)
    raise _not_ours(path)


def _table(text: bytes, path: Path) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(table := parse_json(text.decode()), dict):
            return table
    raise _not_ours(path)


def _opened(path: Path) -> BinaryIO:
    check_file(path)
    try:
        return path.open("rb")
    except OSError as error:
        raise cannot_read(path, error) from None


def _no_step(path: Path) -> AvgymError:
    return AvgymError(f"{path} holds no whole step. Record into it again.")


def _not_ours(path: Path) -> AvgymError:
    return AvgymError(f"{path} was not written by avgym. Take it out of the recording.")
