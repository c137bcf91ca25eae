"""The pixels while they are drawn: a word each, in rows of whole blocks."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.simd import SIMD_WIDTH, Block, clipped, converted, load, store, store_rgb
from avgym.backends.sim.render.memory import aligned_zeros
from avgym.core.spans import Spans, spans_of
from avgym.core.types import Image, Singles, Size

F = np.float32
U = np.uint32
Words = NDArray[np.uint32]
_LISTED_GROUPS = 256


class Framebuffer(NamedTuple):
    colours: Words
    nearest: Singles
    """One over the depth of the billboard that each pixel shows."""
    rows: NDArray[np.int64]
    """For each row and one more: the first row from there on that is to be drawn."""
    spans: Spans
    """What is to be drawn."""
    row_index: Words
    """What `index_rows` makes of `rows` and `spans`, in lines to read a block at a time."""
    groups: Words
    """Room to list the parts of a scene that are in sight."""


RANK, HULL, ROW, FIRST, STOP = range(5)
"""Lines of `row_index`. For each row and one more, `RANK` has how many above it are drawn. `HULL`
has the span of the row and all above it, as `first << 16 | stop`. The others go by rank."""


def new_framebuffer(size: Size, wanted: NDArray[np.bool_] | None = None) -> Framebuffer:
    """`wanted` has a flag for each row, or for each pixel."""
    width, height = size
    pixels = np.ones((height, width), np.bool_)
    if wanted is not None:
        pixels &= wanted.reshape(height, -1)
    shape, spans = (height, width + -width % SIMD_WIDTH), spans_of(pixels)
    return Framebuffer(
        aligned_zeros(shape, np.uint32),
        aligned_zeros(shape, np.float32),
        rows_of(spans),
        spans,
        np.zeros((STOP + 1, height + 2 * SIMD_WIDTH), np.uint32),
        np.zeros(_LISTED_GROUPS, np.uint32),
    )


@kernel
def rows_of(spans: Spans) -> NDArray[np.int64]:
    rows = np.empty(len(spans) + 1, np.int64)
    rows[-1] = len(spans)
    for row in range(len(spans) - 1, -1, -1):
        rows[row] = row if spans[row, 0] < spans[row, 1] else rows[row + 1]
    return rows


@borrowing
def index_rows(framebuffer: Framebuffer) -> None:
    lines, (height, left), right = framebuffer.row_index, framebuffer.colours.shape, 0
    rank, row = 0, row_from(framebuffer, 0)
    for above in range(0, row + 1, SIMD_WIDTH):
        store(lines, RANK * lines.shape[1] + above, 0)
        store(lines, HULL * lines.shape[1] + above, 0xFFFF)
    while row < height:
        first, stop = span_of(framebuffer, row)
        left, right, at = min(left, first), max(right, stop), index_of(rank)
        lines[ROW, at], lines[FIRST, at], lines[STOP, at] = row, first, stop
        rank, following = rank + 1, row_from(framebuffer, row + 1)
        while row < following:
            store(lines, RANK * lines.shape[1] + row + 1, rank)
            store(
                lines,
                HULL * lines.shape[1] + row,
                left << 16 | right + SIMD_WIDTH - 1 & -SIMD_WIDTH,
            )
            row += SIMD_WIDTH
        row = following


@inlined
def indexed_rows(framebuffer: Framebuffer, line: int, rank: int) -> Block:
    return load(framebuffer.row_index, line * framebuffer.row_index.shape[1] + rank)


@inlined
def span_of(framebuffer: Framebuffer, row: int) -> tuple[int, int]:
    """It starts with a block, so that a pixel comes out the same whichever others are drawn."""
    return framebuffer.spans[index_of(row), 0] & -SIMD_WIDTH, framebuffer.spans[index_of(row), 1]


@inlined
def row_from(framebuffer: Framebuffer, row: float) -> int:
    return int(framebuffer.rows[index_of(row)])


@inlined
def index_of(place: Any) -> Any:
    """For a place that is known not to be negative, this spares numba its check."""
    return np.uint64(np.int64(place))


@inlined
def signed(word: Any) -> Any:
    """numba's `int` keeps a number unsigned, and the difference of two such cannot be negative."""
    return np.int64(word)


@inlined
def byte(words: Block, index: int) -> Block:
    return converted((words >> 8 * index) & 255, F)


@inlined
def word(red: Block, green: Block, blue: Block) -> Block:
    return _level(red) | _level(green) << 8 | _level(blue) << 16


@inlined
def _level(channel: Block) -> Block:
    return converted(clipped(channel, 0, 255), U)


@borrowing
def copy_to_rgb(framebuffer: Framebuffer, frame: Image) -> None:
    """Copy what was drawn into an RGB frame."""
    height, width = frame.shape[0], frame.shape[1]
    row = row_from(framebuffer, 0)
    while row < height:
        column, stop = span_of(framebuffer, row)
        while column < stop and column + SIMD_WIDTH <= width:
            colours = load(framebuffer.colours, row * framebuffer.colours.shape[1] + column)
            store_rgb(frame, 3 * (row * width + column), colours)
            column += SIMD_WIDTH
        while column < stop:
            for k in range(3):
                frame[row, column, k] = framebuffer.colours[row, column] >> 8 * k & 255
            column += 1
        row = row_from(framebuffer, row + 1)
