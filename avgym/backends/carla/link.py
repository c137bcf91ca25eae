"""A client process, seen from the env. CARLA's library can hang or abort, and takes only that."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

from avgym._cli import stopping
from avgym.backends.carla.client import start
from avgym.backends.carla.client.exchange import Exchange, shapes_for
from avgym.backends.carla.client.messages import LostError, Message
from avgym.backends.carla.client_config import ClientConfig
from avgym.backends.child import DETACHED, last_line
from avgym.errors import AvgymError, unknown

CLIENT_SCRIPT = start.__file__
STARTING_S = 30.0
LEAVING_S = 15.0
_POLL_S = 0.5


class Link:
    def __init__(self, config: ClientConfig, exchange: Exchange | None = None) -> None:
        python, environment = _interpreter()
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts as long as the process)
        self.process = subprocess.Popen(
            [python, CLIENT_SCRIPT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            pass_fds=exchange.inherited if exchange else (),
            env=environment | {"OPENBLAS_NUM_THREADS": "1"},
            **DETACHED,
        )
        self._replies: SimpleQueue[bytes] = SimpleQueue()
        self._asked = 0
        Thread(target=_relay, args=(self.process.stdout, self._replies), daemon=True).start()
        try:
            handle = exchange and exchange.handle
            given = config.model_dump_json()
            self.ask("begin", STARTING_S, config=given, shapes=shapes_for(config), handle=handle)
        except LostError as error:
            self.kill()
            raise AvgymError(f"Cannot run CARLA's client with {python}: {error}.") from None
        except BaseException:
            self.kill()
            raise

    def ask(self, verb: str, within_s: float, **arguments: Any) -> Message:
        assert self.process.stdin
        self._asked += 1
        try:
            self.process.stdin.write(json.dumps([self._asked, verb, arguments]).encode() + b"\n")
            self.process.stdin.flush()
        except (OSError, ValueError):
            raise LostError(self._last_words()) from None
        deadline_s = time.monotonic() + within_s
        number = None
        # An earlier question may have been cut short by Ctrl-C, and its answer still comes.
        while number != self._asked:
            number, outcome, answer = json.loads(self._next_line(deadline_s))
        if outcome == "done":
            return dict(answer)
        if outcome == "unknown":
            raise unknown(*answer)
        raise AvgymError(answer) if outcome == "refused" else LostError(answer)

    def close(self) -> bool:
        """Have it tidy the server and end, and say whether it did."""
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()
        # If Ctrl-C cuts this wait short, the client still finishes by itself.
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(LEAVING_S)
        self.kill()
        return self.process.returncode == 0

    def kill(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()
        self._output.close()

    def _next_line(self, deadline_s: float) -> bytes:
        # Counted in polls as well, so that a laptop that wakes up does not blame the server.
        late = 0
        while late < 2:
            with suppress(Empty):
                if (line := self._replies.get(timeout=_POLL_S)).endswith(b"\n"):
                    return line
                raise LostError(self._last_words())
            stopping.wait(0.0)
            late += time.monotonic() > deadline_s
        raise LostError("it gave no answer in time")

    def _last_words(self) -> str:
        return f"the client process ended{last_line(self._output)}"


def _interpreter() -> tuple[str, dict[str, str]]:
    """A variable and not a setting, because people share settings, and these must run nothing."""
    if not (named := os.environ.get("CARLA_PYTHON")):
        # Many scripts put CARLA's egg on the path themselves.
        return sys.executable, os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    if not (python := shutil.which(Path(named).expanduser())):
        raise AvgymError(f"CARLA_PYTHON ({named}) is not a program. Set it to a `python`.")
    return str(python), dict(os.environ)


def _relay(pipe: IO[bytes], replies: SimpleQueue[bytes]) -> None:
    """A thread reads, because Windows cannot wait on a pipe for a limited time."""
    with pipe:
        for line in pipe:
            replies.put(line)
    replies.put(b"")
