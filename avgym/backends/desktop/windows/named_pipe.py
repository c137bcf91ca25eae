"""Links between two of one user's processes on Windows. Only that user may write to the pipe."""

import ctypes
import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes.wintypes import DWORD
from multiprocessing.connection import Client, Listener
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

import platformdirs

from avgym._io.files import cannot_write
from avgym.backends.desktop.windows.api import kernel32
from avgym.backends.desktop.windows.processes import terminate

_LONGEST_BYTES = 16384


class PipeLink:
    """It sends only bytes, so nothing is ever unpickled."""

    def __init__(self, pipe: Any, read_peer: Any) -> None:
        self._pipe, self._read_peer = pipe, read_peer

    def send(self, packet: bytes) -> None:
        self._pipe.send_bytes(packet)

    def receive(self, timeout_s: float | None) -> bytes:
        try:
            if timeout_s is not None and not self._pipe.poll(timeout_s):
                raise TimeoutError
            return bytes(self._pipe.recv_bytes(_LONGEST_BYTES))
        except EOFError:
            return b""

    def peer_pid(self) -> int:
        self._read_peer(self._pipe.fileno(), ctypes.byref(pid := DWORD()))
        return pid.value

    def has_hung_up(self, within_s: float) -> bool:
        time.sleep(within_s)
        return not kernel32.PeekNamedPipe(self._pipe.fileno(), None, 0, None, None, None)

    def end_peer(self, gently: bool, within_s: float) -> None:
        """Windows has no gentle way."""
        terminate(self.peer_pid(), within_s)

    def close(self) -> None:
        self._pipe.close()


class _Listener:
    def __init__(self, pipe: Listener) -> None:
        self._pipe, self._links = pipe, SimpleQueue[PipeLink]()
        # A pipe's own `accept` has no timeout.
        self._thread = Thread(target=self._run, name="pipe listener", daemon=True)
        self._thread.start()

    def accept(self, timeout_s: float) -> PipeLink | None:
        with suppress(Empty):
            return self._links.get(timeout=timeout_s)
        return None

    def is_reachable(self) -> bool:
        return self._thread.is_alive()

    def _run(self) -> None:
        while True:
            self._links.put(PipeLink(self._pipe.accept(), kernel32.GetNamedPipeClientProcessId))


def connect(path: Path) -> PipeLink:
    return PipeLink(Client(_address(path)), kernel32.GetNamedPipeServerProcessId)


@contextmanager
def listening(path: Path) -> Iterator[_Listener | None]:
    """The pipe lasts until the process ends."""
    try:
        listener = _Listener(Listener(_address(path)))
    except OSError:
        listener = None
    yield listener


def private_folder() -> Path:
    folder = platformdirs.user_runtime_path("avgym", appauthor=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error.strerror) from None
    return folder


def _address(path: Path) -> str:
    return rf"\\.\pipe\avgym-{hashlib.sha256(os.fsencode(path)).hexdigest()[:24]}"
