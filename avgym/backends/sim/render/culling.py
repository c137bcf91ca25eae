"""Which patches may touch a pixel that is drawn, judged eight at a time."""

import math

from avgym.backends.sim.render.scene import GROUP, PATCH
from avgym.backends.sim.render.sheet import F, Sheet, U, row_from, span_of
from avgym.backends.sim.render.view import View, to_camera
from avgym.core.kernel import inlined
from avgym.core.records import Records
from avgym.core.simd import (
    LANES,
    Block,
    bits_of,
    clipped,
    converted,
    counting,
    gather_pairs,
    larger,
    reread,
    smaller,
    where,
)

_WORDS = PATCH.itemsize // 4
# Single precision is good to far less than this.
_SLACK_PX = 0.5


@inlined
def find_hull(sheet: Sheet) -> None:
    """Fill in `sheet.hull`."""
    left, right, drawn = len(sheet.colours[0]), 0, row_from(sheet, 0)
    for row in range(max(drawn - 1, 0), len(sheet.spans)):
        if row == drawn:
            first, stop = span_of(sheet, row)
            left, right, drawn = min(left, first), max(right, stop), row_from(sheet, row + 1)
        sheet.hull[row, 0], sheet.hull[row, 1] = left, right + LANES - 1 & -LANES


@inlined
def showing(patches: Records, group: int, view: View, near_m: float, sheet: Sheet) -> int:
    """A bit for each patch of the group, from the lowest up."""
    flags, first = 0, group * GROUP
    for start in range(0, GROUP, LANES):
        places = smaller(counting(first + start), len(patches) - 1) * _WORDS
        flags |= bits_of(_may_show(patches, places, view, near_m, sheet)) << start
    return flags & (1 << min(len(patches) - first, GROUP)) - 1


@inlined
def _may_show(patches: Records, places: Block, view: View, near_m: float, sheet: Sheet) -> Block:
    xs = gather_pairs(patches, places) + gather_pairs(patches, places + 2)
    ys = gather_pairs(patches, places + 4) + gather_pairs(patches, places + 6)
    # Measured from a point that single precision holds exactly, a far-off map loses nothing.
    x0, y0 = float(F(view.x_m)), float(F(view.y_m))
    here = to_camera(view, x0, y0, 0.0)
    east, north = to_camera(view, x0 + 1, y0, 0.0), to_camera(view, x0, y0 + 1, 0.0)
    left = top = nearest = lowest = converted(places & 0, F) + math.inf
    right = bottom = 0 - left
    for corner in range(4):
        x, y = reread(xs[corner], F) - x0, reread(ys[corner], F) - y0
        u = here[0] + (east[0] - here[0]) * x + (north[0] - here[0]) * y
        v = here[1] + (east[1] - here[1]) * x + (north[1] - here[1]) * y
        depth = here[2] + (east[2] - here[2]) * x + (north[2] - here[2]) * y
        nearest = smaller(nearest, depth)
        lowest = smaller(lowest, v - depth * (view.height_px + _SLACK_PX))
        u, v = u / depth, v / depth
        left, right = smaller(left, u), larger(right, u)
        top, bottom = smaller(top, v), larger(bottom, v)
    last_row = converted(clipped(bottom + _SLACK_PX, 0, view.height_px - 1), U)
    first, stop = gather_pairs(sheet.hull, 2 * last_row)
    beside = larger(left - converted(stop, F), converted(first, F) - right)
    outside = larger(beside, sheet.rows[0] - bottom)
    # The projection of a patch that passes behind the camera means nothing.
    return (lowest < 0) & (where(nearest < 2 * near_m, 0, outside) < _SLACK_PX)
