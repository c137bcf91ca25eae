"""Getting each job to a free worker and its result back, while workers come and go.

All of it runs on the Dask client's event loop, so the command's own thread stays free.
"""

import asyncio
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from importlib import metadata
from threading import Event
from typing import Any

from distributed import KilledWorker

from avgym.cluster import codec
from avgym.errors import AvgymError

MOST_ATTEMPTS = 3
_TICK_S = 0.25
_HEARTBEAT_S = 2.0

Listener = Callable[[str, Any], None]
"""Takes a note's kind and its value."""


def _remote_call() -> Callable[..., Any]:
    """A nested function is sent by value, so this one runs even where avgym is not installed."""
    ours = metadata.version("avgym")

    def call(name: str, *arguments: Any) -> Any:
        from importlib import import_module, metadata

        try:
            if (theirs := metadata.version("avgym")) != ours:
                return f"avgym {theirs}"
            worker = import_module("avgym.cluster.worker")
        except ImportError as error:
            return f"no avgym that runs jobs ({error})"
        return getattr(worker, name)(*arguments)

    return call


class Dispatcher:
    def __init__(self, client: Any, address: str, wait_s: float, say: Callable[[str], None]):
        self.failure: Future[None] = Future()
        """It gets the error that ends all work."""
        self.stop = Event()
        self.threads: dict[str, int] = {}
        """Of each worker that is fit for our jobs."""
        self._client, self._address, self._wait_s, self._say = client, address, wait_s, say
        self._call, self._session = _remote_call(), uuid.uuid4().hex
        self._free: asyncio.Queue[str] = asyncio.Queue()
        self._pollers: dict[str, asyncio.Task[None]] = {}
        self._listeners: dict[str, Listener] = {}
        self._tasks: set[asyncio.Task[Any]] = set()
        self._is_closed = False

    async def track_workers(self) -> None:
        self._register_task()
        alone_since_s, has_told = time.monotonic(), False
        try:
            while True:
                threads = await asyncio.wait_for(self._worker_threads(), max(self._wait_s, 10))
                for address in self._pollers.keys() - threads.keys():
                    self._pollers.pop(address).cancel()
                    self.threads.pop(address, None)
                for address in threads.keys() - self._pollers.keys():
                    polling = self._poll(address, threads[address])
                    self._pollers[address] = asyncio.create_task(polling)
                if threads:
                    alone_since_s, has_told = time.monotonic(), False
                elif (alone_s := time.monotonic() - alone_since_s) >= self._wait_s:
                    return self._fail(
                        f"The scheduler at {self._address} has had no worker for "
                        f"{self._wait_s:g} s. Start one with `dask worker {self._address}`, or "
                        "wait longer with AVGYM_CLUSTER_WAIT_S."
                    )
                elif alone_s > _HEARTBEAT_S and not has_told:
                    has_told = True
                    self._say(f"Waiting up to {self._wait_s:g} s for a worker.")
                await asyncio.sleep(_TICK_S)
        except Exception as error:
            self._fail(self._lost(), error)

    async def run(
        self, job: bytes, files_id: str, chunks: Sequence[Any], listener: Listener
    ) -> dict[str, Any] | None:
        """The job's result, or None if `stop` came before it began."""
        self._register_task()
        job_id = uuid.uuid4().hex
        self._listeners[job_id] = listener
        try:
            for _ in range(MOST_ATTEMPTS):
                while (address := await self._free.get()) not in self.threads:
                    pass
                try:
                    if self.stop.is_set():
                        return None
                    result = await self._attempt(address, job_id, job, files_id, *chunks)
                finally:
                    self._free.put_nowait(address)
                if result is not None:
                    return dict(codec.unpack(result))
        finally:
            del self._listeners[job_id]
        raise AvgymError(
            f"A job's process died {MOST_ATTEMPTS} times in a row. Look at the workers' logs for "
            "a crash, or give them more memory."
        )

    async def close(self) -> None:
        """End this command's jobs, and leave the cluster to others."""
        self._is_closed = True
        for task in (tasks := list(self._tasks)):
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        with suppress(Exception):
            leaving = self._client.run(self._call, "leave", self._session, on_error="ignore")
            await asyncio.wait_for(leaving, _HEARTBEAT_S)

    def _register_task(self) -> None:
        task = asyncio.current_task()
        if self._is_closed or not task:
            raise asyncio.CancelledError
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _worker_threads(self) -> dict[str, int]:
        if self._client.status != "running":
            raise ConnectionError(f"The client is {self._client.status}.")
        return dict(await self._client.nthreads())

    async def _attempt(self, address: str, *arguments: Any) -> bytes | None:
        # Left to itself, Dask would pile jobs on the worker that already holds the files.
        # If this worker dies, Dask runs the job again on another.
        place = {"workers": [address], "allow_other_workers": True}
        try:
            key = f"avgym-{uuid.uuid4().hex}"
            arguments = ("run", self._session, *arguments)
            future = self._client.submit(self._call, *arguments, key=key, **place)
            try:
                result: bytes | str | None = await future
            finally:
                future.release()
        except KilledWorker:
            return None
        except Exception as error:
            if self._client.status != "running":
                raise AvgymError(self._lost()) from error
            raise AvgymError(
                f"Dask could not run a job: {error!r}. Look at the logs of {self._address}."
            ) from error
        if isinstance(result, str):
            raise AvgymError(_incompatible("A worker", result))
        return result

    async def _poll(self, address: str, threads: int) -> None:
        """Check the worker, then keep its lease alive and pass on its jobs' notes."""
        self._register_task()
        while True:
            is_stopping = self.stop.is_set()
            call = self._call, "heartbeat", self._session, is_stopping
            notes = None
            # If the worker or the scheduler is gone, `track_workers` is about to show it.
            with suppress(Exception):
                results = await self._client.run(*call, workers=[address], on_error="return")
                notes = results[address]
            if isinstance(notes, str):
                return self._fail(_incompatible(f"The worker at {address}", notes))
            if isinstance(notes, bytes):
                self._add_worker(address, threads)
                self._pass_on(codec.unpack(notes))
            elif notes and not isinstance(notes, OSError):
                return self._fail(
                    _incompatible(f"The worker at {address}", f"failed with {notes!r}")
                )
            for _ in range(round(_HEARTBEAT_S / _TICK_S)):
                if self.stop.is_set() == is_stopping:
                    await asyncio.sleep(_TICK_S)

    def _add_worker(self, address: str, threads: int) -> None:
        if address not in self.threads:
            self.threads[address] = threads
            for _ in range(threads):
                self._free.put_nowait(address)

    def _pass_on(self, notes: list[tuple[str, str, bytes]]) -> None:
        try:
            for job_id, kind, value in notes:
                if listener := self._listeners.get(job_id):
                    listener(kind, codec.unpack(value))
        except Exception as error:
            self._fail(str(error), error)

    def _lost(self) -> str:
        return f"The scheduler at {self._address} was lost. Start it again."

    def _fail(self, message: str, cause: Exception | None = None) -> None:
        if not self.failure.done():
            error = AvgymError(message)
            error.__cause__ = cause
            self.failure.set_exception(error)


def _incompatible(worker: str, has: str) -> str:
    ours = metadata.version("avgym")
    return f"{worker} has {has}, and this is avgym {ours}. Install the same on every worker."
