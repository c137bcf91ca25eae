"""How a run reaches the control process: a Unix socket, or on Windows a named pipe."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from avgym.backends.desktop.system import WINDOWS


class Link(Protocol):
    """It carries whole packets. `OSError` means that the other side is gone, or too slow."""

    def send(self, packet: bytes) -> None: ...

    def receive(self, timeout_s: float | None) -> bytes: ...

    def peer_pid(self) -> int: ...

    def has_hung_up(self, within_s: float) -> bool: ...

    def end_peer(self, gently: bool, within_s: float) -> None:
        """End the process at the other side, by force if need be, and wait until it has gone."""
        ...

    def close(self) -> None: ...


class Listener(Protocol):
    def accept(self, timeout_s: float) -> Link | None: ...

    def is_reachable(self) -> bool: ...


class Transport(Protocol):
    """A module with these functions. `path` names one control process, in `private_folder`."""

    def private_folder(self) -> Path: ...

    def connect(self, path: Path) -> Link: ...

    def listening(self, path: Path) -> AbstractContextManager[Listener | None]:
        """None if another process listens there."""
        ...


def transport() -> Transport:
    if WINDOWS:
        from avgym.backends.desktop.windows import named_pipe

        return named_pipe
    from avgym.backends.desktop import unix_socket

    return unix_socket
