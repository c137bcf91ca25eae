"""Adding a take to a recording. Each step is on its way to the disk before `add` returns."""

import io
import itertools
import json
import os
import tempfile
import zlib
from contextlib import suppress
from dataclasses import fields, replace
from datetime import UTC, datetime
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any, BinaryIO

import numpy as np
import safetensors.numpy
from PIL import Image as Pillow

from avgym._io.removal import is_at, move_into, say_removed
from avgym.core.types import Image
from avgym.data import chunks
from avgym.data.recording import SUFFIX, take_files
from avgym.data.runs.files import Tensors
from avgym.data.steps import FASTEST_MPS, Header, Step
from avgym.errors import AvgymError, BadValueError

DROP_S = 5.0
"""How much one press of a key takes back."""
JPEG_QUALITY = 95
SYNC_EVERY_S = 0.5
HEADER_EVERY_STEPS = 50
"""The header is repeated, so that one damaged byte cannot cost a whole take."""


class WriteError(AvgymError):
    """The disk would not take a step."""

    reason = ""
    """In the system's words."""


class Recorder:
    """Writes one new take into `folder`, which may hold earlier ones."""

    def __init__(self, folder: Path, header: Header) -> None:
        self.folder, self.header = folder, header
        self.steps = 0
        """Added, less those dropped."""
        self.size_bytes = 0
        self.number, self.path, self._file = _new_take(folder)
        self._broken_off = True
        self._closing, self._writing = Event(), Lock()
        self._failure: OSError | None = None
        self._lost: AvgymError | None = None
        # A slow disk must not hold up whoever is steering.
        self._syncer = Thread(target=self._keep_synced, name="recorder", daemon=True)
        self._syncer.start()
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self._opening = {"header": header.model_dump(mode="json"), "started": started}
        try:
            self._append(self._opening)
        except AvgymError:
            self.close()
            raise

    def add(self, frame: Image | bytes, step: Step, arrays: Tensors | None = None) -> None:
        """`frame` is a picture, or the bytes of a JPEG or PNG file, which are kept as they are."""
        if not step.is_sound():
            raise BadValueError("A step's time, steer and pedal must be finite, and not vast.")
        if self.steps and self.steps % HEADER_EVERY_STEPS == 0:
            self._append(self._opening)
        step = replace(step, first=step.first or self._broken_off)
        values = {field.name: getattr(step, field.name) for field in fields(step)}
        values["speed_mps"] = step.speed_mps if abs(step.speed_mps) <= FASTEST_MPS else None
        packed = _packed(arrays) if arrays else b""
        self._append({"place": self.steps, "step": values}, as_stored(frame), packed)
        self.steps, self._broken_off = self.steps + 1, False

    def break_off(self) -> None:
        """The next step does not follow on from the last, as after a pause or a reset."""
        self._broken_off = True

    def drop(self, duration_s: float) -> int:
        """Take back the last steps of this take, and say how many they were."""
        count = min(max(round(duration_s / self.header.step_s), 0), self.steps)
        self._append({"place": self.steps - count})
        self.steps -= count
        self.break_off()
        return count

    def close(self) -> None:
        if not self._file.closed:
            self._closing.set()
            self._syncer.join()
            if self.steps:
                self._keep_in_place()
            with suppress(OSError), self._file:
                os.fsync(self._file.fileno())
            if not self.steps:
                with suppress(OSError):
                    self.path.unlink()
        if self._lost:
            failure, self._lost = self._lost, None
            raise failure

    def _keep_in_place(self) -> None:
        """If the take has lost its name, copy it to a new one, there or in a temporary folder."""
        with self._writing:
            if is_at(self._file, self.path):
                return
            gone = self.path
            for again in (True, False):
                with suppress(AvgymError, OSError):
                    folder = self.folder if again else Path(tempfile.mkdtemp(prefix="avgym-take-"))
                    _, path, file = _new_take(folder)
                    self._file, self.folder, self.path = move_into(file, self._file), folder, path
                    self._lost = None
                    say_removed(gone, f"This take is now whole in {path}.")
                    return
            self._lost = AvgymError(
                f"{gone} was removed, and no copy could be written. Make room, and record again."
            )

    def _keep_synced(self) -> None:
        # Without this, a power cut could leave the take's bytes with no name in the folder.
        with suppress(OSError):
            folder = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        synced_bytes = 0
        while not self._closing.wait(SYNC_EVERY_S):
            self._keep_in_place()
            if synced_bytes < self.size_bytes:
                synced_bytes = self.size_bytes
                try:
                    os.fsync(self._file.fileno())
                except OSError as error:
                    self._failure = error

    def _append(self, table: dict[str, Any], *parts: bytes) -> None:
        text = json.dumps(table, separators=(",", ":"), default=_plain)
        rest = memoryview(chunks.pack([text.encode(), *parts]))
        if self._lost:
            raise self._lost
        try:
            if self._failure:
                raise self._failure
            with self._writing:
                while rest:
                    written = self._file.write(rest)
                    rest, self.size_bytes = rest[written:], self.size_bytes + written
        except OSError as error:
            self.break_off()
            failure = WriteError(
                f"Cannot write {self.path}: {error.strerror}. What came before is kept. "
                "Make room, and record into the same folder again."
            )
            failure.reason = str(error.strerror)
            raise failure from None


def as_stored(frame: Image | bytes) -> bytes:
    """The frame as a take holds it: a JPEG, or the given bytes."""
    return frame if isinstance(frame, bytes) else _jpeg(frame)


def _new_take(folder: Path) -> tuple[int, Path, BinaryIO]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stems = (path.stem.removeprefix("take-") for path in take_files(folder))
        for number in itertools.count(max((int(n) for n in stems if n.isdecimal()), default=0) + 1):
            path = folder / f"take-{number:04}{SUFFIX}"
            with suppress(FileExistsError):
                return number, path, path.open("x+b", buffering=0)
    except FileExistsError:
        raise AvgymError(f"{folder} is a file. Name a folder for the recording.") from None
    except OSError as error:
        raise AvgymError(
            f"Cannot record into {folder}: {error.strerror}. Choose another folder."
        ) from None
    raise AssertionError


def _jpeg(frame: Image) -> bytes:
    file = io.BytesIO()
    # Colour at full resolution, or a distant traffic light would wash out.
    Pillow.fromarray(frame).save(file, "JPEG", quality=JPEG_QUALITY, subsampling=0)
    return file.getvalue()


def _packed(arrays: Tensors) -> bytes:
    whole = safetensors.numpy.save({name: np.array(a, order="C") for name, a in arrays.items()})
    chunks.check_size(len(whole))
    return zlib.compress(whole, 1)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else dict(value)
