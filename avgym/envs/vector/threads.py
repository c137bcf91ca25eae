"""A thread pool that still works after a fork or a copy."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any


class Threads:
    def __init__(self, count: int) -> None:
        self._count = count
        self._open()

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # A forked child has the pool, but none of its threads, and would wait for them for ever.
        if self._process != os.getpid():
            self._open()
        return self._pool.submit(job, *arguments)

    def close(self) -> None:
        if self._process == os.getpid():
            self._pool.shutdown()

    def __reduce__(self) -> tuple[Any, ...]:
        return Threads, (self._count,)

    def _open(self) -> None:
        self._pool, self._process = ThreadPoolExecutor(self._count, "avgym"), os.getpid()
