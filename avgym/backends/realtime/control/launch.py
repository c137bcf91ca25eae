"""Finding, starting and ending the control process."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from threading import Thread

from avgym._cli.stopping import wait
from avgym.backends.realtime.control import messages
from avgym.backends.realtime.control.messages import ControlSpec
from avgym.errors import AvgymError

START_TIMEOUT_S = 60.0
STOP_TIMEOUT_S = 5.0

_RETRY_S = 0.1


def is_running(spec: ControlSpec) -> bool:
    link = _try_connect(spec)
    if link:
        link.close()
    return link is not None


def stop(spec: ControlSpec) -> None:
    """Release the controls and end the process, if there is one. Its devices go with it."""
    if link := _try_connect(spec):
        with link:
            end(link, signal.SIGTERM)


def end(link: socket.socket, how: signal.Signals) -> None:
    """End the process at the other side, by force if need be, and wait until it has gone."""
    pid = messages.peer_pid(link)
    if pid == 0:
        raise AvgymError("The control process runs outside this container. Stop it there.")
    with suppress(ProcessLookupError, FileNotFoundError):
        for number in (how, signal.SIGKILL):
            os.kill(pid, number)
            deadline_s = time.monotonic() + STOP_TIMEOUT_S
            while time.monotonic() < deadline_s:
                # Its files stay open until its last thread has gone.
                state = Path(f"/proc/{pid}/status").read_text(errors="replace")
                if "State:\tZ" in state and "Threads:\t1\n" in state:
                    return
                time.sleep(_RETRY_S / 10)


def connect(spec: ControlSpec) -> socket.socket:
    """A link to the process, which is started if need be. Of several that start, one stays."""
    deadline_s = time.monotonic() + START_TIMEOUT_S
    link = _try_connect(spec)
    while link is None:
        if time.monotonic() > deadline_s:
            raise _no_start(spec)
        _start(spec)
        if (link := _try_connect(spec)) is None:
            wait(_RETRY_S)
    return link


def _try_connect(spec: ControlSpec) -> socket.socket | None:
    link = messages.new_socket()
    link.settimeout(STOP_TIMEOUT_S)
    try:
        with messages.address(messages.place(spec, "socket")) as address:
            link.connect(address)
    except OSError:
        link.close()
        return None
    return link


def _start(spec: ControlSpec) -> None:
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with messages.place(spec, "log").open("a") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.process", json.dumps(asdict(spec))],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            cwd="/",
            env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
    Thread(target=process.wait, name="control reaper", daemon=True).start()
    assert process.stdout is not None
    with process.stdout as output:
        if not select.select([output], [], [], START_TIMEOUT_S)[0]:
            process.kill()
            raise _no_start(spec)
        reason = output.read().decode(errors="replace").strip()
    if is_running(spec):
        return
    with suppress(subprocess.TimeoutExpired):
        if process.wait(STOP_TIMEOUT_S):
            raise AvgymError(reason) if reason else _no_start(spec)


def _no_start(spec: ControlSpec) -> AvgymError:
    return AvgymError(f"The control process did not start. See {messages.place(spec, 'log')}.")
