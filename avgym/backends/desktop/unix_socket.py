"""Links between two of one user's processes on Linux."""

import fcntl
import os
import select
import signal
import socket
import stat
import struct
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from avgym.errors import AvgymError

_LONGEST_BYTES = 16384
_CONNECT_S, _POLL_S = 5.0, 0.01


class SocketLink:
    def __init__(self, line: socket.socket) -> None:
        self._line = line

    def send(self, packet: bytes) -> None:
        self._line.send(packet, socket.MSG_NOSIGNAL)

    def receive(self, timeout_s: float | None) -> bytes:
        self._line.settimeout(timeout_s)
        return self._line.recv(_LONGEST_BYTES)

    def peer_pid(self) -> int:
        about = self._line.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
        return int(struct.unpack("3i", about)[0])

    def has_hung_up(self, within_s: float) -> bool:
        hang_up = select.poll()
        hang_up.register(self._line, select.POLLHUP)
        return bool(hang_up.poll(1000 * within_s))

    def end_peer(self, gently: bool, within_s: float) -> None:
        if (pid := self.peer_pid()) == 0:
            raise AvgymError("The control process runs outside this container. Stop it there.")
        with suppress(ProcessLookupError, FileNotFoundError):
            for number in (signal.SIGTERM, signal.SIGKILL) if gently else (signal.SIGKILL,):
                os.kill(pid, number)
                deadline_s = time.monotonic() + within_s
                while time.monotonic() < deadline_s:
                    # Its files stay open until its last thread has gone.
                    state = Path(f"/proc/{pid}/status").read_text(errors="replace")
                    if "State:\tZ" in state and "Threads:\t1\n" in state:
                        return
                    time.sleep(_POLL_S)

    def close(self) -> None:
        self._line.close()


class _Listener:
    def __init__(self, line: socket.socket, path: Path) -> None:
        self._line, self._path = line, path

    def accept(self, timeout_s: float) -> SocketLink | None:
        self._line.settimeout(timeout_s)
        with suppress(TimeoutError):
            return SocketLink(self._line.accept()[0])
        return None

    def is_reachable(self) -> bool:
        """Logging out removes the socket."""
        return self._path.exists()


def connect(path: Path) -> SocketLink:
    line = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    line.settimeout(_CONNECT_S)
    try:
        with _address(path) as address:
            line.connect(address)
    except OSError:
        line.close()
        raise
    return SocketLink(line)


@contextmanager
def listening(path: Path) -> Iterator[_Listener | None]:
    with path.with_suffix(".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            yield None
            return
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as line:
            path.unlink(missing_ok=True)
            with _address(path) as address:
                line.bind(address)
            path.chmod(0o600)
            line.listen()
            yield _Listener(line, path)


def private_folder() -> Path:
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR", ""))
    if runtime.is_absolute() and os.access(runtime, os.W_OK):
        folder = runtime / "avgym"
    else:
        folder = Path(tempfile.gettempdir()) / f"avgym-{os.getuid()}"
    fix = "Set XDG_RUNTIME_DIR to a folder of your own."
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError as error:
        raise AvgymError(f"Cannot make {folder}: {error.strerror}. {fix}") from error
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid():
        raise AvgymError(f"{folder} is a link, or belongs to someone else. {fix}")
    if found.st_mode & 0o077:
        folder.chmod(0o700)
    return folder


@contextmanager
def _address(path: Path) -> Iterator[str]:
    """A short name for `path`, since a socket's address holds only 107 bytes."""
    folder = os.open(path.parent, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)
