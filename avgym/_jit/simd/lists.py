"""Listing the chosen few of a block without a branch.

A processor loses more time on a branch that it guesses wrong than on a block of arithmetic. So a
hot loop with an unforeseeable `if` becomes two: one lists the cases, and the next works them off.
"""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import inlined
from avgym._jit.simd import SIMD_WIDTH, load, store

_PATTERNS = np.arange(1 << SIMD_WIDTH)[:, None] >> np.arange(SIMD_WIDTH) & 1
_SET_FIRST = np.argsort(-_PATTERNS, kind="stable").astype(np.uint32)
_COUNTS = _PATTERNS.sum(axis=1).astype(np.uint8)


@inlined
def append(places: NDArray[np.uint32], count: int, bits: int, first: int) -> int:
    """Add `first + lane` for each set bit, and give the new count. It needs a block of room."""
    store(places, count, load(_SET_FIRST, bits * SIMD_WIDTH) + first)
    return count + int(_COUNTS[np.uint64(bits)])
