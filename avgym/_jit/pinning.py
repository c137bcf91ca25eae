"""Calling a kernel whose arguments always have the same types."""

from typing import Any, cast

from avgym._jit.kernel import Function, pinned


def pinned_at_first_call(function: Function) -> Function:
    """As `pinned`, with the first call's arguments as the examples."""
    code: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal code
        code = code or pinned(function, *arguments)
        return code(*arguments)

    return cast(Function, call)
