"""Calling a kernel without numba's look at the types of its arguments."""

from typing import Any, cast

import numba

from avgym.core.kernel import Function


def pinned(kernel: Function, *examples: Any) -> Function:
    """The kernel's code for arguments like these. Arrays of any other type would be misread.

    An ordinary call works out the type of a `World` anew, which costs more than moving it.
    """
    if not hasattr(kernel, "compile"):
        return kernel
    return cast(Function, kernel.compile(tuple(map(numba.typeof, examples))))
