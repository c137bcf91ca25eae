"""Reading the tensors of a `torch.save`d state dict, without torch and without unpickling.

The file is a zip of raw arrays, whose names and shapes are in a pickle. `pickletools` lists that
pickle's instructions, and they are followed here only so far as to build strings, numbers and
tuples. Nothing that the file names is imported or called.
"""

import pickletools
import zipfile
from typing import Any

import numpy as np

from avgym.core.types import Singles

_CONSTANTS = {"EMPTY_TUPLE": (), "NEWFALSE": False, "NEWTRUE": True, "NONE": None}
_TUPLES = {"TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3}
_LITERALS = ("BINUNICODE", "BININT", "BININT1", "BININT2", "GLOBAL")
_TENSOR, _FLOATS = "torch._utils _rebuild_tensor_v2", "torch FloatStorage"


def read_weights(archive: zipfile.ZipFile) -> dict[str, Singles]:
    """Its float32 tensors. Raises `ValueError`, `LookupError` or `TypeError` for another file."""
    (index,) = (name for name in archive.namelist() if name.endswith("/data.pkl"))
    weights = {}
    for name, call in _outline(archive.read(index)).items():
        if call[0] == _TENSOR and call[1][0][1] == _FLOATS:
            (_, _, key, *_), first, shape, strides, *_ = call[1]
            values = np.frombuffer(archive.read(f"{index.removesuffix('.pkl')}/{key}"), "<f4")
            steps = [4 * stride for stride in strides]
            if np.prod(shape, dtype=float) > values.size:
                raise ValueError(name)
            # The constructor checks that every element lies inside the buffer.
            weights[name] = np.ndarray(shape, "<f4", values, 4 * first, steps).astype(np.float32)
    return weights


def _outline(pickled: bytes) -> dict[Any, Any]:
    """A call stands as the pair of its function's name and its arguments."""
    stack: list[Any] = []
    marks, memo = [], {}

    def take(start: int) -> tuple[Any, ...]:
        taken, stack[start:] = tuple(stack[start:]), []
        return taken

    for operation, argument, _ in pickletools.genops(pickled):
        name = operation.name
        if name in _LITERALS or name in _CONSTANTS:
            stack.append(_CONSTANTS.get(name, argument))
        elif name == "EMPTY_DICT":
            stack.append({})
        elif name == "MARK":
            marks.append(len(stack))
        elif name == "TUPLE" or name in _TUPLES:
            stack.append(take(marks.pop() if name == "TUPLE" else -_TUPLES[name]))
        elif name == "REDUCE":
            call = take(-2)
            stack.append({} if call[0] == "collections OrderedDict" else call)
        elif name in ("SETITEM", "SETITEMS"):
            items = take(-2 if name == "SETITEM" else marks.pop())
            if not isinstance(stack[-1], dict) or not all(isinstance(k, str) for k in items[::2]):
                raise ValueError(name)
            stack[-1].update(zip(items[::2], items[1::2], strict=True))
        elif name in ("BINPUT", "LONG_BINPUT"):
            memo[argument] = stack[-1]
        elif name in ("BINGET", "LONG_BINGET"):
            stack.append(memo[argument])
        elif name == "BUILD":
            stack.pop()
        elif name not in ("PROTO", "BINPERSID", "STOP"):
            raise ValueError(name)
    return dict(stack.pop())
