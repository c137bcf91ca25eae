"""Asking the processor for memory ahead of time."""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

_READ, _KEEP, _DATA = 0, 3, 1


def prefetch(items: Any, index: Any) -> None:
    """In a kernel, start to bring `items[index]` into the cache, without waiting for it."""


@overload(prefetch)  # type: ignore[untyped-decorator]
def _in_kernels(items: Any, index: Any) -> Any:
    def fetch(items: Any, index: Any) -> None:
        _instruction(items, index)

    return fetch


@intrinsic  # type: ignore[untyped-decorator]
def _instruction(_: Any, items: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(items)(context, builder, arguments[0]).data
        place = context.cast(builder, arguments[1], index, types.intp)
        address = builder.bitcast(builder.gep(data, [place]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (_READ, _KEEP, _DATA))])

    return types.void(items, index), emit
