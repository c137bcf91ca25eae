"""What marks of paint and of edges share: how they are weighed, and a row's list of them."""

from typing import Any

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record
from avgym._jit.simd import smaller
from avgym.perception.lanes.grid import MOST_MARKS

NARROW_CELLS = 3
WIDE_CELLS = 6
"""From the middle of a thin and of a thick line to the road beside it."""
MARGIN_CELLS = WIDE_CELLS + 1
FLANK_CELLS = 7
NOISE_LEVELS = 1.0
ROUGHNESS_FACTOR = 2.0
CLEAR_RATIO = 4.0
"""A mark that stands out this many times more than it must has full weight."""


@inlined
def roughness(on_left: Any, on_right: Any) -> Any:
    """From the unevenness of two flanks. The smoother counts most: the other may be a verge."""
    return smaller(2 * smaller(on_left, on_right), (on_left + on_right) * 0.5) * (1 / FLANK_CELLS)


@inlined
def weight_of(ratio: Any) -> Any:
    return smaller(1.0, 0.1 + (ratio - 1) * (0.9 / (CLEAR_RATIO - 1)))


@kernel
def add_mark(row: Record, right_m: float, weight: float, is_paint: bool) -> None:
    """A full row gives up the mark that is farthest to the side."""
    at = row.marks
    if at < MOST_MARKS:
        row.marks += 1
    else:
        at = 0
        for mark in range(MOST_MARKS):
            if abs(row.mark_right_m[mark]) > abs(row.mark_right_m[at]):
                at = mark
        if abs(right_m) > abs(row.mark_right_m[at]):
            return
    row.mark_right_m[at], row.mark_weight[at], row.mark_is_paint[at] = right_m, weight, is_paint
