"""Following the telemetry plugin's shared memory, which outlives the game."""

import mmap
import os
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from avgym.backends.desktop.system import WINDOWS
from avgym.backends.ets2.plugins import TELEMETRY
from avgym.backends.ets2.truck import REVISION, USED_BYTES, Truck, decode
from avgym.backends.realtime import clock
from avgym.errors import AvgymError

__all__ = ["STALE_S", "NoTelemetryError", "Telemetry", "Truck"]

FILES = ("SCSTelemetry", "SCS/SCSTelemetry")
SIZE_BYTES = 32768
NAME = r"Local\SCSTelemetry"
"""On Windows."""
INSTALL = TELEMETRY.advice
STALE_S = 0.5
"""After this long without a new frame, the game counts as stopped."""
RECORDED_ROWS, RECORD_EVERY_S = 30, 0.1
_CLOCKS = slice(8, 32)
_CHOOSING_S = 0.5
_POLL_S = 0.005
_COPIES = 8


class NoTelemetryError(AvgymError):
    """The plugin has made no file."""


class _File:
    """One of the places where the plugin may write, mapped again whenever it is replaced."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.data: bytes | None = None
        self.trouble = ""
        self._map: Any = None
        self._identity = (0, 0)

    def ticked(self) -> bool:
        """Take a new copy, and say whether its clocks have moved since the last."""
        before, self.data = self.data, self._copy()
        if not (before and self.data and self.data[0]):
            return False
        return before[_CLOCKS] != self.data[_CLOCKS]

    def close(self) -> None:
        if self._map is not None:
            self._map.close()
        self._map = None

    def _copy(self) -> bytes | None:
        try:
            memory = self._mapped()
        except (OSError, ValueError) as error:
            if isinstance(error, FileNotFoundError | NotADirectoryError):
                self.trouble = ""
            elif isinstance(error, OSError):
                self.trouble = f"Cannot read {self.path}: {error.strerror}. Check who owns it."
            else:
                self.trouble = f"{self.path} is too short for revision {REVISION}. {INSTALL}"
            self.close()
            return None
        # The plugin takes no lock, so only two equal copies show that it was not midway.
        data: bytes = memory[:USED_BYTES]
        for _ in range(_COPIES):
            before, data = data, memory[:USED_BYTES]
            if data == before:
                break
        return data

    def _mapped(self) -> Any:
        # Touching a mapping past the end of its file kills the process, so look first.
        status = self.path.stat()
        if status.st_size < SIZE_BYTES:
            raise ValueError
        if self._map is None or self._identity != (status.st_dev, status.st_ino):
            self.close()
            with self.path.open("rb") as file:
                status = os.fstat(file.fileno())
                self._map = mmap.mmap(file.fileno(), SIZE_BYTES, access=mmap.ACCESS_READ)
            self._identity = (status.st_dev, status.st_ino)
        return self._map


class _Named(_File):
    """Its place on Windows. It lasts while anyone has it open, so a restarted game finds it."""

    def _mapped(self) -> Any:
        from avgym.backends.desktop.windows.shared_memory import NamedMemory

        self._map = self._map or NamedMemory(NAME, USED_BYTES)
        return self._map


class Telemetry:
    """Reads the truck from whichever of the plugin's files is being written."""

    def __init__(self, shared_memory: Path) -> None:
        files = [_File(shared_memory.expanduser() / name) for name in FILES]
        self._files = [_Named(Path(NAME))] if WINDOWS else files
        try:
            self._file = self._choose()
            self._truck = self._decode(self._file.data or b"", None)[0]
        except BaseException:
            self.close()
            raise
        self._heard_s = self._read_s = clock.now()

    def read(self) -> Truck:
        """The newest reading. If the file has gone, the last one, no longer `active`."""
        self._read_s = clock.now()
        ticked = self._file.ticked()
        if not ticked:
            for other in self._files:
                if other is not self._file and other.ticked():
                    self._file, ticked = other, True
                    break
        if self._file.data is None:
            return replace(self._truck, active=False)
        self._truck, sound = self._decode(self._file.data, self._truck)
        if ticked and sound:
            self._heard_s = self._read_s
        return self._truck

    def silent_s(self) -> float:
        """How long the clocks had stood still at the last read. A pause does not stop them."""
        return self._read_s - self._heard_s

    def is_live(self, within_s: float) -> bool:
        """Wait for the game's next frame, and say whether it came."""
        self.read()
        start_s = self._read_s
        while self._heard_s <= start_s and self._read_s - start_s < within_s:
            clock.sleep(_POLL_S)
            self.read()
        return self._heard_s > start_s

    def close(self) -> None:
        for file in self._files:
            with suppress(OSError):
                file.close()

    def _choose(self) -> _File:
        for file in self._files:
            file.ticked()
        found = [file for file in self._files if file.data]
        if not found:
            for file in self._files:
                if file.trouble:
                    raise AvgymError(file.trouble)
            raise NoTelemetryError(
                f"No telemetry from the game in {self._files[0].path}. {INSTALL}"
            )
        found = [file for file in found if file.data and file.data[0]] or found[:1]
        end_s = clock.now() + _CHOOSING_S
        while len(found) > 1 and clock.now() < end_s:
            clock.sleep(_POLL_S)
            found = [file for file in found if file.ticked()] or found
        return next((file for file in found if file.data), None) or self._choose()

    def _decode(self, data: bytes, before: Truck | None) -> tuple[Truck, bool]:
        truck, sound = decode(data, before)
        # The plugin sets its revision to 0 as the game quits.
        if truck.revision == 0:
            return replace(truck, active=False), False
        if truck.revision != REVISION:
            raise AvgymError(
                f"The telemetry plugin writes revision {truck.revision} to {self._file.path}, "
                f"and avgym reads revision {REVISION}. {INSTALL}"
            )
        return truck, sound


def record(shared_memory: Path) -> list[dict[str, Any]]:
    """The next few seconds, or as much of them as there is."""
    rows = []
    with suppress(AvgymError), closing(Telemetry(shared_memory)) as telemetry:
        for _ in range(RECORDED_ROWS):
            rows.append(asdict(telemetry.read()))
            clock.wait(RECORD_EVERY_S)
    return rows
