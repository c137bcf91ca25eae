"""Eight numbers at a time: in a kernel, each operation on a block is one vector instruction.

Blocks take `+ - * / & | ^ << >> < <= > >= ==`. A plain number beside a block takes the block's
type. Each function's NumPy body says what it means, and `codegen.py` compiles it. Places count
from an array's start, whatever its shape, so it must be contiguous. As with numba's own indexing,
only `NUMBA_BOUNDSCHECK=1` checks that they lie inside it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym._jit.simd.block_type import SIMD_WIDTH
from avgym._jit.simd.codegen import compiled

__all__ = ["SIMD_WIDTH"]

Block = Any
Array = NDArray[Any]


@compiled
def load(array: Array, place: int) -> Block:
    return array.ravel()[place : place + SIMD_WIDTH].copy()


@compiled
def store(array: Array, place: int, block: Block) -> None:
    """A plain number fills the block."""
    array.flat[place : place + SIMD_WIDTH] = block


@compiled
def counting(first: int) -> Block:
    return np.arange(first, first + SIMD_WIDTH).astype(np.uint32)


@compiled
def converted(block: Block, kind: Any) -> Block:
    """Fractions are cut off, and a `uint32` must be below 2³¹."""
    return block.astype(kind)


@compiled
def reread(block: Block, kind: Any) -> Block:
    """The same bits, as another type."""
    return block.view(kind)


@compiled
def gather(array: Array, places: Block) -> Block:
    """The four bytes that start at each place, as a `uint32`."""
    spread = places[:, None] * array.itemsize + np.arange(4)
    return array.ravel().view(np.uint8)[spread].view(np.uint32).ravel()


@compiled
def gather_pairs(array: Array, places: Block) -> tuple[Block, Block]:
    """With the array's memory read as `uint32`: the one at each place, and the one after it."""
    words = array.ravel().view(np.uint32)
    return words[places], words[places + 1]


@compiled
def gather_runs(array: Array, places: Block) -> tuple[Block, ...]:
    """With the array's memory read as `float32`: the one at each place, and the seven after it."""
    floats = array.ravel().view(np.float32)
    return tuple(floats[places + step] for step in range(SIMD_WIDTH))


@compiled
def prefetch(array: Array, place: int) -> None:
    """Start to bring the `uint32` at that place of the array's memory into the cache.

    The place may lie outside the array, since nothing is read.
    """


@compiled
def load_rgb(image: Array, place: int) -> Block:
    """Three bytes for each word, whose fourth is 0."""
    pixels = image.ravel()[place : place + 3 * SIMD_WIDTH].reshape(SIMD_WIDTH, 3)
    return np.pad(pixels, ((0, 0), (0, 1))).view(np.uint32).ravel()


@compiled
def store_rgb(image: Array, place: int, words: Block) -> None:
    """Write the low three bytes of each word."""
    image.flat[place : place + 3 * SIMD_WIDTH] = (
        words.view(np.uint8).reshape(SIMD_WIDTH, 4)[:, :3].ravel()
    )


@compiled
def where(flags: Block, chosen: Block, otherwise: Block) -> Block:
    return np.where(flags, chosen, otherwise)


@compiled
def bits_of(flags: Block) -> int:
    """The first flag is the lowest bit."""
    return int(np.packbits(flags, bitorder="little")[0])


@compiled
def first_true(flags: Block) -> int:
    """`SIMD_WIDTH` if none is."""
    return int(np.append(flags, True).argmax())


@compiled
def total(block: Block) -> float:
    """Of floats."""
    return float(block.sum())


@compiled
def larger(a: Any, b: Any) -> Any:
    """Of blocks or numbers. Unlike `max`, it does not look for NaN, and gives `b` for one."""
    return np.where(a > b, a, b)


@compiled
def smaller(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


@compiled
def clipped(x: Any, lowest: Any, highest: Any) -> Any:
    return smaller(larger(x, lowest), highest)
