"""Keeping compiled kernels on disk, so that only the first start waits for them."""

import logging
import os
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core import event

_NOWHERE = (
    "Neither avgym's install nor your home folder is writable, so every start compiles for a "
    "minute or more. Set NUMBA_CACHE_DIR to a folder of your own."
)
_FIRST_START = "Compiling for this machine, which takes a minute or so. Later starts are quick."
_said: set[str] = set()


def njit(function: Callable[..., object], **options: object) -> Any:
    """`numba.njit`, with a cache wherever one can be written."""
    _watch_compiling()
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
    _say_once(_NOWHERE)
    return numba.njit(**options)(function)


def _say_once(news: str) -> None:
    if not _said:
        _said.add(news)
        logging.getLogger("avgym").warning(news)


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, compiling: Any) -> None:
        # numba also compiles a little of its own at every start.
        if compiling.data["dispatcher"].py_func.__module__.startswith("avgym."):
            _say_once(_FIRST_START)

    def on_end(self, _: Any) -> None:
        pass


@cache
def _watch_compiling() -> None:
    """For a person at a terminal, who would take the silence for a hang."""
    if os.isatty(2):
        event.register("numba:compile", _Notice())
