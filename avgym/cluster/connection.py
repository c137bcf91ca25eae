"""Reaching a Dask scheduler, or starting one on this machine."""

import asyncio
import logging
import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import distributed
from dask.system import CPU_COUNT

from avgym.cluster.dispatcher import Dispatcher
from avgym.cluster.jobs import Cluster
from avgym.errors import AvgymError, BadValueError

LOOPBACK = "127.0.0.1"
USUAL_WAIT_S = 60.0
ANSWER_S = 10.0
_CLOSE_S = 10.0

_say = partial(print, file=sys.stderr)


@contextmanager
def connect(address: str | None, extras: Sequence[Path] = ()) -> Iterator[Cluster]:
    """Without an `address`, it starts a local cluster. `extras` go to every job."""
    wait_s = _wait_s()
    with ExitStack() as stack:
        if not os.environ.get("AVGYM_DEBUG"):
            stack.enter_context(_quiet_dask())
        if address is None:
            address = stack.enter_context(_local_cluster()).scheduler_address
        else:
            _require_scheduler(address)
        client = _client(address)
        stack.callback(_close, client)
        dispatcher, loop = Dispatcher(client, address, wait_s, _say), client.loop.asyncio_loop
        asyncio.run_coroutine_threadsafe(dispatcher.track_workers(), loop)
        try:
            yield Cluster(client, dispatcher, extras)
        finally:
            if loop.is_running():
                with suppress(TimeoutError):
                    asyncio.run_coroutine_threadsafe(dispatcher.close(), loop).result(_CLOSE_S)


def _local_cluster() -> Any:
    """Its worker can live in this process, since each of its threads only feeds a runner."""
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=CPU_COUNT,
        processes=False,
        memory_limit=0,
        # Dask's in-process protocol would ask for the route to a public address.
        protocol="tcp://",
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        silence_logs=False,
    )
    if find_spec("bokeh"):
        _say(f"Dask's dashboard: {cluster.dashboard_link}")
    return cluster


def _require_scheduler(address: str) -> None:
    """Dask's client would wait for ever on a port that accepts and then says nothing."""

    async def role() -> str:
        arguments = distributed.Security().get_connection_args("client")
        async with distributed.rpc(address, connection_args=arguments, timeout=ANSWER_S) as other:
            return str((await asyncio.wait_for(other.identity(), ANSWER_S))["type"])

    try:
        found = asyncio.run(role())
    except Exception as error:  # What it raises depends on who, if anyone, is listening.
        secured = ", and the certificates in Dask's settings" * address.startswith("tls")
        raise AvgymError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or check "
            f"the address{secured}."
        ) from error
    if found != "Scheduler":
        raise AvgymError(f"{address} is a Dask {found.lower()}. Give its scheduler's address.")


def _client(address: str) -> Any:
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ImportError) as error:
        raise AvgymError(
            f"Cannot join the scheduler at {address}: {error!r}. Check that it runs the same "
            "version of Dask."
        ) from error


def _close(client: Any) -> None:
    with suppress(OSError):
        client.close(timeout=2)


def _wait_s() -> float:
    text = os.environ.get("AVGYM_CLUSTER_WAIT_S") or str(USUAL_WAIT_S)
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise BadValueError(f"AVGYM_CLUSTER_WAIT_S cannot be {text!r}. Give a number of seconds.")


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """It logs a traceback for each thing that we retry, or explain in a line."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith("distributed")]
    levels = {log: log.level for log in map(logging.getLogger, [*names, "tornado.application"])}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
