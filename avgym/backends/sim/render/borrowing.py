"""Kernels that keep no count of the references to their arrays."""

from typing import Any, cast

from avgym.core.kernel import Function, kernel


def borrowing(function: Function) -> Function:
    """A kernel that neither makes nor returns an array.

    Counting costs two atomic operations for each slice, and for each array passed to `inlined`.
    """
    compiled = kernel(function)
    getattr(cast(Any, compiled), "targetoptions", {})["_nrt"] = False
    return compiled
