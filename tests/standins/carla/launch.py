"""Starting the stand-in, questioning it, and ending it."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgpack

from tests.standins.carla.quirks import Quirks

ROOT = Path(__file__).parents[3]
HOST = "127.0.0.1"
# The first start may have to compile the simulator.
START_S, ANSWER_S, POLL_S = 300.0, 60.0, 0.02


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def ask(port: int, action: str, *arguments: object, **named: object) -> Any:
    """Run one of the actions in script.py."""
    return call(port, "standin", action, arguments, named)


def call(port: int, method: str, *parameters: object) -> Any:
    with socket.create_connection((HOST, port), ANSWER_S) as link:
        link.sendall(msgpack.packb([0, 0, method, parameters]))
        with link.makefile("rb", buffering=0) as replies:
            reply = next(msgpack.Unpacker(replies), None)
    if reply is None:
        raise ConnectionError("The stand-in for CARLA hung up.")
    if reply[2]:
        raise RuntimeError(reply[2])
    return reply[3]


class Server:
    def __init__(self, maps: Path, port: int, quirks: dict[str, Any]) -> None:
        self.port, self.address = port, f"{HOST}:{port}"
        self._maps, self._quirks = Path(maps).resolve(), quirks
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int:
        return self._process.pid

    def state(self) -> dict[str, Any]:
        return ask(self.port, "state")

    def do(self, action: str, *arguments: object, **named: object) -> Any:
        """Clients see its effect after the next tick."""
        return ask(self.port, action, *arguments, **named)

    def load(self, town: str) -> None:
        """As a client's `load_world`, which on a busy machine can crash that client's process."""
        call(self.port, "load_new_episode", [False], town, True, 0xFFFF)

    def kill(self) -> None:
        """End it as a crash would."""
        if self._process:
            self._process.kill()
            self._process.wait()

    def freeze(self) -> None:
        """Its sockets stay open, and nothing is answered."""
        self._process.send_signal(signal.SIGSTOP)
        # Until every thread has stopped, one of them could still answer.
        os.waitpid(self.pid, os.WUNTRACED)

    def thaw(self) -> None:
        self._process.send_signal(signal.SIGCONT)

    def restart(self, **quirks: Any) -> None:
        """A new server on the same port, with these quirks changed. It answers at once."""
        self.kill()
        self._quirks |= quirks
        Quirks(**self._quirks)
        command = [sys.executable, "-m", "tests.standins.carla", f"--port={self.port}"]
        command.append(f"--maps={self._maps}")
        for name, value in self._quirks.items():
            if value is not False:
                command.append(
                    f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
                )
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            command, cwd=ROOT, env=environment, stdin=subprocess.DEVNULL
        )
        deadline_s = time.monotonic() + START_S
        while self._process.poll() is None and time.monotonic() < deadline_s:
            try:
                self.state()
            except ConnectionError:
                time.sleep(POLL_S)
            else:
                return
        raise RuntimeError("The stand-in for CARLA did not start. Its error output says why.")


@contextmanager
def running_server(maps: Path, port: int | None = None, **quirks: Any) -> Iterator[Server]:
    """A server that answers already. See `Quirks` for the options."""
    server = Server(maps, port or free_port(), quirks)
    try:
        server.restart()
        yield server
    finally:
        server.kill()
