"""Sobel across each row of the grid, to mark where it crosses paint or the edge of a surface."""

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym._jit.simd import SIMD_WIDTH, load, store
from avgym.perception.lanes.edge_marks import mark_edges
from avgym.perception.lanes.paint_marks import is_wide_enough, mark_paint

CROWD_M = 1.1
UPRIGHT_M = 0.25
"""A streak that would pass this near the camera points at it."""
UNDERFOOT_M = 1.0
"""So does a line that we drive over, which lies within this of straight ahead."""
UPRIGHT_WEIGHT = 0.08


@borrowing
def find_marks(rows: Records, paint: Record, with_edges: bool) -> None:
    """`paint` is room for `mark_paint`."""
    # In a loop of its own, since a block that straddles two fresh ones is slow to load.
    for index in range(len(rows)):
        row, raw = rows[index], rows[index].brightness
        for at in range(row.first + 1, row.end - 1, SIMD_WIDTH):
            smooth = 0.25 * (load(raw, at - 1) + load(raw, at + 1)) + 0.5 * load(raw, at)
            store(row.smooth, at, smooth)
    mark_paint(rows, paint)
    for index in range(len(rows)):
        _discount_clutter(rows[index])
        if with_edges and is_wide_enough(rows[index]):
            mark_edges(rows[index])
    _discount_uprights(rows)


@inlined
def _discount_clutter(row: Record) -> None:
    """Paint stands alone. Marks on vehicles, rails and bushes come in crowds."""
    before = 0.0
    for mark in range(row.marks):
        weight, crowd = row.mark_weight[mark], 0.0
        if mark > 0 and row.mark_right_m[mark] - row.mark_right_m[mark - 1] < CROWD_M:
            crowd += before
        if mark + 1 < row.marks and row.mark_right_m[mark + 1] - row.mark_right_m[mark] < CROWD_M:
            crowd += row.mark_weight[mark + 1]
        row.mark_weight[mark], before = weight * weight / (weight + crowd), weight


@inlined
def _discount_uprights(rows: Records) -> None:
    """Posts and raindrops stand up in the image, so from above they point at the camera."""
    apart = max(len(rows) // 20, 1)
    for index in range(len(rows) - apart):
        near, far = rows[index], rows[index + apart]
        scale = far.ahead_m / near.ahead_m
        within_m = max(UPRIGHT_M * (scale - 1), 0.6 * far.cell_m)
        for mark in range(near.marks):
            right_m = near.mark_right_m[mark]
            for other in range(far.marks if abs(right_m) > UNDERFOOT_M else 0):
                if abs(far.mark_right_m[other] - right_m * scale) < within_m:
                    near.mark_weight[mark] = min(near.mark_weight[mark], UPRIGHT_WEIGHT)
                    far.mark_weight[other] = min(far.mark_weight[other], UPRIGHT_WEIGHT)
