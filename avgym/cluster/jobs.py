"""A cluster as a command sees it: jobs go out, and their results come back in order."""

import asyncio
import itertools
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any, NamedTuple

from avgym.cluster import codec
from avgym.cluster.file_transfer import chunks
from avgym.cluster.runner import JobContext
from avgym.errors import AvgymError

if TYPE_CHECKING:
    from avgym.cluster.dispatcher import Dispatcher

Job = Callable[[Any, JobContext], Iterator[Any]]
"""A function of avgym's own, which a worker finds by its name. It takes and yields plain data."""


class Result(NamedTuple):
    items: list[Any]
    error: AvgymError | None

    def replay(self) -> Iterator[Any]:
        """As if the job ran here: what it yielded, and then its error."""
        yield from self.items
        if self.error:
            raise self.error


def _ignore(*_: object) -> None:
    pass


class Cluster:
    def __init__(self, client: Any, dispatcher: "Dispatcher", extras: Sequence[Path]) -> None:
        self._client, self._dispatcher, self._extras = client, dispatcher, extras

    def stop_with(self, stop: Event) -> None:
        """Once `stop` is set, running jobs are asked to finish early, and no others begin."""
        self._dispatcher.stop = stop

    def map(
        self,
        job: Job,
        requests: Iterable[Any],
        files: Iterable[Path],
        *,
        arrived: Callable[[int, Result], None] = _ignore,
        noted: Callable[[int, str, Any], None] = _ignore,
        ahead: int = 200,
    ) -> Iterator[Result]:
        """Start now, and stay `ahead` jobs for each worker thread in front of the reader.

        `arrived` and `noted` hear at once, on another thread, with the place of the job's request.
        """
        with warnings.catch_warnings():
            # Dask would rather scatter large data, but then it dies with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            packed = chunks([*files, *self._extras])
            sent = [self._client.submit(bytes, chunk, pure=False) for chunk in packed]
        name, files_id = f"{job.__module__}:{job.__name__}", uuid.uuid4().hex
        dispatcher, numbered = self._dispatcher, enumerate(requests)
        waiting: deque[Future[Result | None]] = deque()

        async def run(place: int, message: bytes) -> Result | None:
            table = await dispatcher.run(message, files_id, sent, lambda *note: noted(place, *note))
            if table is None:
                return None
            arrived(place, result := _result(table))
            return result

        def top_up() -> None:
            room = ahead * max(sum(dispatcher.threads.copy().values()), 1) - len(waiting)
            for place, request in itertools.islice(numbered, max(room, 0)):
                running = run(place, codec.pack([name, Path.cwd(), request]))
                waiting.append(asyncio.run_coroutine_threadsafe(running, loop))

        def in_order() -> Iterator[Result]:
            while waiting:
                either: list[Future[Any]] = [waiting[0], dispatcher.failure]
                wait(either, 0.1, FIRST_COMPLETED)
                if waiting[0].done():
                    if result := waiting.popleft().result():
                        yield result
                elif dispatcher.failure.done():
                    dispatcher.failure.result()
                elif dispatcher.stop.is_set() and not dispatcher.threads:
                    return
                if not dispatcher.stop.is_set():
                    top_up()

        loop = self._client.loop.asyncio_loop
        top_up()
        return in_order()


def _result(table: dict[str, Any]) -> Result:
    if "error" not in table:
        return Result(table["items"], None)
    error = AvgymError(table["error"])
    error.add_note(f"On the worker:\n{table['traceback']}")
    return Result(table["items"], error)
