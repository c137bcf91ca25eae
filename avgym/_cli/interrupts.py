"""Ctrl-C ends a command quietly, even while it is still importing or compiling."""

import _thread
import signal
import sys
import threading
from typing import Any

_RETRY_S = 0.05


def quieten() -> None:
    """Libraries that are interrupted half-way raise errors of their own, or swallow it."""
    usual, usual_unraisable = sys.excepthook, sys.unraisablehook

    def end_quietly(kind: type[BaseException], error: BaseException, trace: Any) -> None:
        if not (pressed.is_set() or isinstance(error, KeyboardInterrupt)):
            usual(kind, error, trace)

    def press(_number: int, _frame: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def raise_again(swallowed: Any) -> None:
        if isinstance(swallowed.exc_value, KeyboardInterrupt):
            threading.Timer(_RETRY_S, _thread.interrupt_main).start()
        elif not pressed.is_set():
            usual_unraisable(swallowed)

    sys.excepthook, sys.unraisablehook = end_quietly, raise_again
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, press)


pressed = threading.Event()
