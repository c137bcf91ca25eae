"""A real Dask scheduler and its worker processes, on loopback, each in a folder of its own."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from threading import Event

import distributed

from tests.conftest import ROOT

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def watched(log):
    """The environment of a process whose sockets are noted in `log`."""
    folders = os.pathsep.join([str(Path(__file__).with_name("loopback")), str(ROOT)])
    return os.environ | {"PYTHONPATH": folders, "SOCKET_LOG": str(log)}


def until(condition):
    """The suite's timeout ends a wait for what never comes."""
    while not (found := condition()):
        time.sleep(0.02)
    return found


class Farm:
    """Workers cannot open anything in `home`. They and the tests can meet in `signs`."""

    def __init__(self, folder):
        self.folder, self.home, self.signs = folder, folder / "home", folder / "signs"
        self.home.mkdir()
        self.signs.mkdir()
        self.processes = []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def keep_workers(self, count):
        """Start or kill some, and return the addresses once the scheduler knows just these."""
        workers = [one for one in self.processes[1:] if one.poll() is None]
        for worker in workers[count:]:
            self.kill_worker(worker.pid)
        flags = "--nthreads", "1", "--no-nanny", "--memory-limit", "0"
        for _ in range(count - len(workers)):
            self._start("worker", self.address, *flags)
        with distributed.Client(self.address, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == count)
            return list(client.nthreads())

    def kill_worker(self, pid):
        worker = next(process for process in self.processes if process.pid == pid)
        worker.kill()
        worker.wait()

    @contextmanager
    def at_a_hang(self, action):
        """Make one episode hang, and call `action` with the ids of its worker and its process."""
        over = Event()

        def watch():
            while not over.wait(0.02):
                for sign in self.signs.glob("at-*"):
                    sign.unlink()
                    worker, job = map(int, sign.name.split("-")[1:])
                    action(worker, job)
                    return True
            return False

        (self.signs / "hang").touch()
        with ThreadPoolExecutor() as beside:
            watching = beside.submit(watch)
            try:
                yield
            finally:
                over.set()
                (self.signs / "hang").unlink(missing_ok=True)
        assert watching.result()

    def leftovers(self):
        return list(self.folder.glob("worker-*/avgym-*"))

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, kind, *arguments):
        own = self.folder / f"{kind}-{len(self.processes)}"
        own.mkdir()
        places = {"TMPDIR": own, "AVGYM_CALIBRATIONS": own, "OUT_OF_REACH": self.home}
        places["SIGNS"] = self.signs
        environment = watched(own / "sockets") | {key: str(path) for key, path in places.items()}
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *LOOPBACK, *arguments]
        with (own / "log").open("w") as log:
            process = subprocess.Popen(command, cwd=own, env=environment, stdout=log, stderr=log)
        self.processes.append(process)
        return process
