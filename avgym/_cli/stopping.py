"""Turning Ctrl-C and SIGTERM into a request to stop, so that the work can be saved first."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event

# Launchers pass a signal on, so one key press can arrive twice.
_ECHO_S = 1.0
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


class Stop(Event):
    signal_number = 0


class StoppedError(KeyboardInterrupt):
    """A wait was cut short by a request to stop."""


_stops: list[Stop] = []


def wait(duration_s: float) -> None:
    """Sleep, in a loop that could go on for long. A request to stop raises `StoppedError`."""
    if not _stops:
        time.sleep(duration_s)
    elif _stops[-1].wait(duration_s):
        raise StoppedError


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """Yield an event that the first signal sets. A later signal interrupts at once."""
    stop = Stop()
    first_s = 0.0

    def handle(number: int, _frame: object) -> None:
        nonlocal first_s
        if not stop.signal_number:
            stop.signal_number, first_s = number, time.monotonic()
            stop.set()
            with suppress(OSError):
                os.write(2, b"\nSaving. Press Ctrl-C again to quit without waiting.\n")
        elif time.monotonic() - first_s > _ECHO_S:
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    # nohup asks for a hang-up to be ignored.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in numbers}
    _stops.append(stop)
    try:
        yield stop
    finally:
        _stops.pop()
        for number, handler in before.items():
            signal.signal(number, handler)
