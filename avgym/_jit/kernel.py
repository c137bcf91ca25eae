"""The decorators for compiled hot loops."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from avgym._jit.cache import njit
from avgym._jit.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., object])

# Everything in fast maths but "no NaN" and "no infinity": both stand for "not known" here.
_FAST_MATHS = {"contract", "reassoc", "arcp", "nsz", "afn"}


def kernel(function: Function) -> Function:
    """Compile with numba, without the GIL, and cache the result on disk."""
    return _compile(function, inline="never")


def inlined(function: Function) -> Function:
    """A small kernel that is pasted into its callers, so that their loops still vectorise."""
    return _compile(function, inline="always")


def borrowing(function: Function) -> Function:
    """A kernel that neither makes nor returns an array, and so keeps no count of references.

    Counting costs two atomic operations for each slice, and for each array passed to `inlined`.
    """
    return _compile(function, inline="never", _nrt=False)


def pinned(function: Function, *examples: Any) -> Function:
    """A kernel's code for arguments like these. Arrays of any other type would be misread.

    An ordinary call works out its arguments' types anew, which can cost more than the kernel.
    """
    if not hasattr(function, "compile"):
        return function
    return cast(Function, function.compile(tuple(map(numba.typeof, examples))))


def _compile(function: Function, **options: object) -> Function:
    # numba only notices edits to a kernel's own file, and would keep running old code from the
    # files that it imports. Its cache is filed by name, so the name carries their fingerprint.
    function.__qualname__ += "_" + fingerprint(Path(function.__code__.co_filename))
    # The cache also ignores NUMBA_BOUNDSCHECK and NUMBA_OPT.
    function.__qualname__ += f"_O{numba.config.OPT:d}" + "_checked" * bool(numba.config.BOUNDSCHECK)
    options |= {"fastmath": _FAST_MATHS, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, njit(function, nogil=True, **options))
