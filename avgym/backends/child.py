"""A program that a backend starts, and that ends with it."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from typing import IO, Any

from avgym.backends import supervisor

# Ctrl-C must reach only the env, which then has its children tidy up.
DETACHED: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    DETACHED = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


class Child:
    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str] | None = None
    ) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts as long as the process)
        self._supervisor = subprocess.Popen(
            [sys.executable, "-I", supervisor.__file__, *command],
            stdin=subprocess.PIPE,
            stdout=self._output,
            stderr=self._output,
            env=environment,
            **DETACHED,
        )

    def has_ended(self) -> bool:
        return self._supervisor.poll() is not None

    def last_output(self) -> str:
        return last_line(self._output)

    def close(self) -> None:
        assert self._supervisor.stdin
        self._supervisor.stdin.close()
        self._supervisor.wait()
        self._output.close()


def last_line(output: IO[bytes]) -> str:
    """What a process printed last, in brackets, or nothing."""
    if output.closed:
        return ""
    output.seek(max(output.seek(0, os.SEEK_END) - 2000, 0))
    lines = output.read().decode(errors="replace").strip().splitlines()
    return f" ({lines[-1].strip():.200})" if lines else ""
