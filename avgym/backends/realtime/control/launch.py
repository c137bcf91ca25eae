"""Finding, starting and ending the control process."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from threading import Thread
from typing import Any

from avgym._cli.stopping import wait
from avgym.backends.desktop.system import WINDOWS
from avgym.backends.realtime.control import messages
from avgym.backends.realtime.control.link import Link, transport
from avgym.backends.realtime.control.messages import READY, ControlSpec
from avgym.errors import AvgymError

START_TIMEOUT_S = 60.0
STOP_TIMEOUT_S = 5.0

_RETRY_S = 0.1
_OWN_GROUP_AND_NO_WINDOW = 0x08000200
"""So that it outlives the terminal of the run that started it."""


def is_running(spec: ControlSpec) -> bool:
    link = _try_connect(spec)
    if link:
        link.close()
    return link is not None


def stop(spec: ControlSpec) -> None:
    """Release the controls and end the process, if there is one. Its devices go with it."""
    if link := _try_connect(spec):
        with closing(link):
            link.end_peer(True, STOP_TIMEOUT_S)
        if WINDOWS:
            spec.zero_axes()


def connect(spec: ControlSpec) -> Link:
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


def _try_connect(spec: ControlSpec) -> Link | None:
    try:
        return transport().connect(messages.place(spec, "socket"))
    except OSError:
        return None


def _start(spec: ControlSpec) -> None:
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    apart: dict[str, Any] = (
        {"creationflags": _OWN_GROUP_AND_NO_WINDOW} if WINDOWS else {"start_new_session": True}
    )
    variables = {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    with messages.place(spec, "log").open("a") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.process", json.dumps(asdict(spec))],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            cwd="/",
            env=os.environ | variables,
            **apart,
        )
    first_line = Future[str]()

    def follow() -> None:
        with process:
            assert process.stdout is not None
            first_line.set_result(process.stdout.readline().decode(errors="replace").strip())

    Thread(target=follow, name="control reaper", daemon=True).start()
    with suppress(TimeoutError):
        if (reason := first_line.result(START_TIMEOUT_S)) == READY:
            return
        if reason:
            raise AvgymError(reason)
    process.kill()
    raise _no_start(spec)


def _no_start(spec: ControlSpec) -> AvgymError:
    return AvgymError(f"The control process did not start. See {messages.place(spec, 'log')}.")
