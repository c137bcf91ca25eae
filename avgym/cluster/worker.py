"""What a Dask worker does for a command: it keeps runners, and passes them its jobs.

A job never runs in the worker's own process. So it can be ended at once, it shares no random
generator with another thread's job, and a user's modules do not outlast their command.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any

from avgym.backends.child import DETACHED
from avgym.cluster import codec

LEASE_S = 120.0
"""A command that has not been heard from for this long is taken to be dead."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


class _Runner:
    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="avgym-")).resolve()
        self._process = subprocess.Popen(
            [sys.executable, "-m", "avgym.cluster.runner", self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=_ONE_THREAD | os.environ,
            **DETACHED,
        )
        assert self._process.stdout
        self._replies = codec.messages(self._process.stdout)
        self._writing = Lock()
        self.files_id: str | None = None
        self.is_stopping = False

    def tell(self, *message: Any) -> None:
        assert self._process.stdin
        rest = memoryview(codec.pack(message))
        # If it has died, `result` says so.
        with self._writing, suppress(OSError):
            while rest:
                rest = rest[self._process.stdin.write(rest) :]

    def result(self, note: Callable[[str, bytes], None]) -> bytes | None:
        """None if it died."""
        for kind, *content in self._replies:
            if kind == "done":
                return bytes(content[0])
            note(*content)
        return None

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)


class _Session:
    """One command's runners on this worker."""

    def __init__(self, name: str) -> None:
        self.heard_s, self.is_stopping = time.monotonic(), False
        self.notes: dict[tuple[str, str], bytes] = {}
        self.idle: list[_Runner] = []
        self._name, self._over = name, Event()
        self._runners: list[_Runner] = []
        Thread(target=self._watch, daemon=True).start()

    def runner(self) -> _Runner:
        with _lock:
            if self.idle:
                return self.idle.pop()
            self._runners.append(runner := _Runner())
        if self._over.is_set():
            runner.end()
        return runner

    def end(self) -> None:
        self._over.set()
        with _lock:
            _sessions.pop(self._name, None)
            runners, self._runners = self._runners, []
        for runner in runners:
            runner.end()

    def _watch(self) -> None:
        while not self._over.wait(0.1):
            if time.monotonic() - self.heard_s > LEASE_S:
                self.end()
            for runner in self._runners if self.is_stopping else ():
                if not runner.is_stopping:
                    runner.is_stopping = True
                    runner.tell("stop")


_sessions: dict[str, _Session] = {}
_left: set[str] = set()
"""A job that was already on its way may arrive after its command has left."""
_lock = Lock()


def _session(name: str) -> _Session:
    with _lock:
        if name not in _sessions:
            _sessions[name] = _Session(name)
        session = _sessions[name]
    if name in _left:
        session.end()
    return session


def run(name: str, job_id: str, job: bytes, files_id: str, *chunks: bytes) -> bytes | None:
    """The job's result, or None if its process died."""
    session = _session(name)
    runner = session.runner()
    if runner.files_id != files_id:
        runner.files_id = files_id
        for chunk in chunks:
            runner.tell("chunk", chunk)
    runner.tell("job", job)
    result = runner.result(lambda kind, value: session.notes.update({(job_id, kind): value}))
    if result is None:
        runner.end()
    else:
        session.idle.append(runner)
    return result


def heartbeat(name: str, is_stopping: bool) -> bytes:
    """Renew the lease, and collect each note as its job, its kind and its packed value."""
    session = _session(name)
    session.heard_s, session.is_stopping = time.monotonic(), is_stopping
    return codec.pack([(*key, session.notes.pop(key)) for key in list(session.notes)])


def leave(name: str) -> None:
    _left.add(name)
    if session := _sessions.get(name):
        session.end()
