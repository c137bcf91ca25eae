"""Arrays placed where a processor reads them soonest."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_CACHE_LINE = 64
_HUGE_PAGE = 2 << 20


def aligned_zeros(shape: tuple[int, ...], kind: DTypeLike, to: int = _CACHE_LINE) -> NDArray[Any]:
    """They start with a cache line, so that no block straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.zeros(size + to, np.uint8)
    return room[-room.ctypes.data % to :][:size].view(kind).reshape(shape)


def in_huge_pages(texture: NDArray[Any]) -> NDArray[Any]:
    """A copy. NumPy asks Linux for huge pages from 4 MiB on, which make scattered reads cheap."""
    copy = aligned_zeros(texture.shape, texture.dtype, _HUGE_PAGE)
    copy[:] = texture
    return copy
