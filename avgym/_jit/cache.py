"""Keeping compiled kernels on disk, so that only the first start waits for them."""

import gc
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from llvmlite.binding import Linkage  # type: ignore[import-untyped]
from numba.core import caching, codegen, event, targetconfig

_NOWHERE = (
    "Neither avgym's install nor your home folder is writable, so every start compiles for a "
    "minute or more. Set NUMBA_CACHE_DIR to a folder of your own."
)
_FIRST_START = (
    "Compiling the kernels for this machine, which takes up to a minute. Later starts are quick."
)
_COLLECT_EVERY = 100_000
_OURS, _NUMBAS = "_ZN5avgym", "_ZN5numba"
_said: set[str] = set()


def njit(function: Callable[..., object], **options: object) -> Any:
    """`numba.njit`, with a cache wherever one can be written."""
    _watch_compiling()
    _keep_callees_private()
    _compare_flags_quickly()
    compiled = numba.njit(**options)(function)
    _ignore_constants(compiled)
    try:
        compiled._cache = _ForgivingCache(function)
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
        _say_once(_NOWHERE)
    return compiled


def is_cached(kernel: Any) -> bool:
    """Whether it has been compiled before. Where nothing can be kept, that is taken to be so."""
    with suppress(Exception):
        return bool(kernel.signatures or kernel._cache._cache_file._load_index())
    return True


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """A crash or a full disk can leave a file empty or cut short. It is then compiled again."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # A damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError, EOFError):
            super().save_overload(*arguments)


@cache
def _keep_callees_private() -> None:
    """So that the process which compiles a kernel gets the same bits as those that load it.

    numba optimises a copy of each callee with its caller, where fast maths may round otherwise.
    The copy is a weak symbol, which gives way to any version that the process already has.
    numba has no option for this, so a test shows if a release takes the method away.
    """
    optimise: Any = getattr(codegen.CPUCodeLibrary, "_optimize_final_module", None)

    def hide_and_optimise(library: Any) -> None:
        functions = [one for one in library._final_module.functions if not one.is_declaration]
        if any(one.name.startswith(_OURS) for one in functions):
            for one in functions:
                if one.name.startswith((_OURS, _NUMBAS)) and one.linkage == Linkage.linkonce_odr:
                    one.linkage = Linkage.internal
        optimise(library)

    if optimise:
        codegen.CPUCodeLibrary._optimize_final_module = hide_and_optimise


def _ignore_constants(compiled: Any) -> None:
    """numba would compile a kernel anew for each whole number that a caller spells out."""
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda given, named: template(
            tuple(map(numba.types.unliteral, given)), named
        )


@cache
def _compare_flags_quickly() -> None:
    """numba compares its flags, a property at a time, for each operator: 12% of its work."""
    defaults: dict[type, dict[str, object]] = {}

    def values(flags: Any) -> Any:
        if type(flags) not in defaults:
            defaults[type(flags)] = {name: one.default for name, one in flags.options.items()}
        return defaults[type(flags)] | flags._values

    if hasattr(targetconfig.TargetConfig, "values"):
        targetconfig.TargetConfig.values = values


def _say_once(news: str) -> None:
    if not _said:
        _said.add(news)
        logging.getLogger("avgym").warning(news)


class _Compiling(event.Listener):  # type: ignore[misc]
    """It tells a person, who would take the silence for a hang, and saves the collector's time."""

    _depth, _usual = 0, gc.get_threshold()

    def on_start(self, compiling: Any) -> None:
        # numba also compiles a little of its own at every start.
        if compiling.data["dispatcher"].py_func.__module__.startswith("avgym.") and os.isatty(2):
            say_compiling()
        if not self._depth:
            self._usual = gc.get_threshold()
            gc.set_threshold(_COLLECT_EVERY)
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            gc.set_threshold(*self._usual)


def say_compiling() -> None:
    _say_once(_FIRST_START)


@cache
def _watch_compiling() -> None:
    event.register("numba:compile", _Compiling())
