"""The tests' way into the game: a line of JSON each way, to the loopback port named in a file."""

import json
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

PATIENCE_S = 60.0


def ask(address: Path, *request: object) -> Any:
    with socket.create_connection(("127.0.0.1", int(address.read_text())), PATIENCE_S) as line:
        line.sendall(json.dumps(request, default=str).encode() + b"\n")
        with line.makefile("rb") as replies:
            reply = replies.readline()
    if not reply:
        raise ConnectionResetError("The game has ended.")
    answer, error = json.loads(reply)
    if error:
        raise ValueError(error)
    return answer


class Channel:
    def __init__(self, address: Path, answer: Callable[..., object]) -> None:
        self._answer = answer
        self._listener = socket.create_server(("127.0.0.1", 0))
        (draft := address.with_suffix(".draft")).write_text(str(self._listener.getsockname()[1]))
        draft.replace(address)

    def serve(self, wait_s: float) -> None:
        """Answer one request at most, so that the next sees a frame that followed it."""
        self._listener.settimeout(wait_s)
        with suppress(OSError), self._listener.accept()[0] as line, line.makefile("rb") as requests:
            line.settimeout(PATIENCE_S)
            reply: tuple[object, str | None]
            try:
                reply = self._answer(*json.loads(requests.readline())), None
            except (TypeError, ValueError) as error:
                reply = None, str(error)
            line.sendall(json.dumps(reply).encode() + b"\n")
