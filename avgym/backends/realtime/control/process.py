"""The control process. It owns the devices, so they outlive a run and are released when it fails.

Its argument is a `ControlSpec` as JSON. It prints one line: `READY`, or why it cannot listen.
"""

import json
import logging
import os
import signal
import sys
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from threading import Event, Thread

from avgym.backends.desktop import system
from avgym.backends.realtime.control import messages
from avgym.backends.realtime.control.arbiter import HANDOVER_S, Arbiter, Driver
from avgym.backends.realtime.control.link import Link, Listener, transport
from avgym.backends.realtime.control.messages import (
    READY,
    UINPUT,
    ControlSpec,
    Message,
    NotSentError,
)
from avgym.errors import AvgymError

WATCH_EVERY_S = 0.01
FIRST_POLL_S = 10.0
IDLE_EXIT_S = 60.0
"""With no device to keep alive, the process ends after this long without a run."""

_ACCEPT_TIMEOUT_S = 0.5
_log = logging.getLogger("avgym")


def serve(spec: ControlSpec) -> None:
    if spec.axes == UINPUT:
        system.desktop().check_virtual_devices()
    # The first poll reports it, if there is no desktop to watch.
    with suppress(AvgymError):
        system.desktop().preload()
    with transport().listening(messages.place(spec, "socket")) as listener:
        if listener is None:
            print(READY)
            return
        keyboard = system.desktop().virtual_keyboard() if spec.axes == UINPUT else None
        with closing(Arbiter(spec.open_axes(), keyboard)) as arbiter:
            _log.info("Listening as process %d, for %s.", os.getpid(), spec.axes)
            print(READY, flush=True)
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
            _accept(listener, arbiter)


def _accept(listener: Listener, arbiter: Arbiter) -> None:
    runs: list[Thread] = []
    busy_s = time.monotonic()
    while listener.is_reachable():
        if link := listener.accept(_ACCEPT_TIMEOUT_S):
            runs.append(Thread(target=_serve_run, args=(link, arbiter), daemon=True))
            runs[-1].start()
        runs = [run for run in runs if run.is_alive()]
        if runs or arbiter.keyboard:
            busy_s = time.monotonic()
        elif time.monotonic() - busy_s > IDLE_EXIT_S:
            return


def _serve_run(link: Link, arbiter: Arbiter) -> None:
    with closing(link), suppress(OSError), ExitStack() as stack:
        hello = messages.read(link)
        try:
            driver = _new_driver(hello, arbiter, link.peer_pid())
            stack.callback(driver.close)
            _check_display(driver)
        except Exception as error:
            messages.write(link, {"id": hello.get("id"), **_failure(error)})
            return
        done = Event()
        watchdog = Thread(target=_watchdog, args=(link, driver, done), daemon=True)
        watchdog.start()
        stack.callback(watchdog.join)
        stack.callback(done.set)
        messages.write(link, {"id": hello.get("id")})
        while True:
            request = messages.read(link)
            try:
                reply = _handle(driver, request)
            except Exception as error:
                reply = _failure(error)
            messages.write(link, {"id": request.get("id"), **reply})


def _new_driver(hello: Message, arbiter: Arbiter, pid: int) -> Driver:
    if hello.get("version") != messages.VERSION:
        raise AvgymError(
            "The control process is from another version of avgym. "
            f"End process {os.getpid()}, try again, and then restart the game."
        )
    _adopt_desktop(hello["desktop"], arbiter)
    return Driver(arbiter, ControlSpec(**hello["spec"]), pid)


def _adopt_desktop(desktop: Message, arbiter: Arbiter) -> None:
    """Switch to the new run's display, unless a run is driving on the present one."""
    changes = [name for name in messages.DESKTOP_VARIABLES if desktop[name] != os.environ.get(name)]
    if not changes:
        return
    with arbiter.changed:
        if arbiter.changed.wait_for(lambda: arbiter.driver is None, HANDOVER_S):
            for name in changes:
                if desktop[name] is None:
                    del os.environ[name]
                else:
                    os.environ[name] = desktop[name]


def _check_display(driver: Driver) -> None:
    if not driver.focus_monitor.refresh(FIRST_POLL_S):
        raise AvgymError("The display does not answer. Check DISPLAY, and try again.")
    if driver.focus_monitor.problem:
        raise driver.focus_monitor.problem


def _watchdog(link: Link, driver: Driver, done: Event) -> None:
    """It waits on the link alone, never on the run or the display."""
    while not done.is_set() and not link.has_hung_up(WATCH_EVERY_S):
        driver.enforce()
    driver.leave()


def _handle(driver: Driver, request: Message) -> Message:
    match request:
        case {"do": "send", "axes": [steer, throttle, brake]} if (
            -1 <= steer <= 1 and 0 <= throttle <= 1 and 0 <= brake <= 1
        ):
            return {"status": asdict(driver.send(steer, throttle, brake))}
        case {"do": "status"}:
            return {"status": asdict(driver.status())}
        case {"do": "press", "keys": list(keys), "hold_s": float(hold_s)}:
            driver.press(keys, hold_s)
        case {"do": "hand_over"}:
            driver.hand_over()
        case {"do": "leave"}:
            driver.leave()
        case _:
            raise AvgymError(f"The control process cannot handle {request}. Use `Controller`.")
    return {}


def _failure(error: Exception) -> Message:
    if isinstance(error, AvgymError):
        return {"error": str(error), "not_sent": isinstance(error, NotSentError)}
    _log.error("A request failed.", exc_info=error)
    return {"error": f"The control process failed with {error!r}. Try again.", "not_sent": False}


def _stop(_number: int, _frame: object) -> None:
    # A second signal must not cut the release short.
    _on_signals(signal.SIG_IGN)
    sys.exit(0)


def _on_signals(handler: "signal._HANDLER") -> None:
    for name in ("SIGTERM", "SIGINT", "SIGBREAK" if system.WINDOWS else "SIGHUP"):
        signal.signal(getattr(signal, name), handler)


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    _on_signals(_stop)
    try:
        serve(ControlSpec(**json.loads(sys.argv[1])))
    except AvgymError as reason:
        print(reason)
        sys.exit(1)
