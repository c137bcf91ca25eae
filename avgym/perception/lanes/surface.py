"""Where the road's surface ends. Grass, earth and sand are yellower than any asphalt or concrete.

Brightness cannot tell, since shadows and repairs change it as much as a verge does.
"""

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym.perception.lanes.curves import cross
from avgym.perception.lanes.filters import WIDE_CELLS
from avgym.perception.lanes.grid import CELLS, MIDDLE
from avgym.perception.lanes.marks import add_mark, is_wide_enough

VERGE_TINT = 0.17
"""How much more tinted than the road a verge is."""
DARK_LEVELS = 12.0
"""Added to the brightness, so that the noise in a dark cell is no tint."""
NARROWEST_VERGE_M, BLUR_CELLS = 0.3, 2
"""A yellow line is narrower."""
KEPT_BEYOND_M = 0.4
BORDER_WEIGHT = 0.6
NEAR_ROWS, NEAR_CELLS = 6, 12
"""The road's own tint is read in this many rows, and this far to each side."""
TINT_MEMORY_S = 6.0
LIT_M = 15.0
WATCHED_M, VERGE_ROWS = 28.0, 2
JUDGED_M, MOST_VERGE = 10.0, 0.7
_STRIDE = 2


@inlined
def tint_of(row: Record, cell: int) -> float:
    yellowness = row.yellowness[cell]
    return float(yellowness / (row.brightness[cell] - max(yellowness, 0) + DARK_LEVELS))


@inlined
def is_verge(row: Record, cell: int, road_tint: float) -> bool:
    # A shadow is blue, and the sunlit road beside it is no verge.
    most = max(road_tint, 0.0) + VERGE_TINT
    return bool(row.yellowness[cell] * (1 + most) > most * (row.brightness[cell] + DARK_LEVELS))


@borrowing
def learn_tint(track: Record, rows: Records, elapsed_s: float) -> None:
    """From just ahead. It learns slowly, so a second on the grass does not make that the road."""
    total, count = 0.0, 0
    for index in range(min(NEAR_ROWS, len(rows))):
        row, least = rows[index], 1e9
        for cell in (CELLS // 2 - NEAR_CELLS, CELLS // 2, CELLS // 2 + NEAR_CELLS):
            if row.first <= cell < row.end and tint_of(row, cell) < least:
                least = tint_of(row, cell)
        if least < 1e9:
            total, count = total + least, count + 1
    if count:
        share = 1.0 if track.frames == 1 else min(elapsed_s / TINT_MEMORY_S, 1.0)
        track.usual_tint += share * (total / count - track.usual_tint)


@borrowing
def tint_ahead(rows: Records, tint: float) -> float:
    """Headlights tint the road too, but gradually, while a verge begins all at once."""
    most = tint
    for index in range(len(rows)):
        row, middle = rows[index], CELLS // 2
        if row.ahead_m < LIT_M and row.first < middle < row.end - 1:
            here = (tint_of(row, middle - 1) + tint_of(row, middle) + tint_of(row, middle + 1)) / 3
            if here < max(tint, 0.0) + VERGE_TINT / 2:
                tint += (here - tint) / 3
                most = max(most, tint)
    return most


@borrowing
def keep_to_road(rows: Records, road_tint: float, with_edges: bool) -> None:
    """Follow the road up the grid. Marks beyond its verges are rails, walls and other roads."""
    right_m = 0.0
    for index in range(len(rows)):
        row = rows[index]
        seed = _nearest_road(row, int(right_m / row.cell_m + MIDDLE), road_tint)
        if seed < 0:
            continue
        first, last = (
            _border(row, seed, -_STRIDE, road_tint),
            _border(row, seed, _STRIDE, road_tint),
        )
        left_m = -1e9 if first < 0 else (first + 0.5 - MIDDLE) * row.cell_m
        end_m = 1e9 if last < 0 else (last - 0.5 - MIDDLE) * row.cell_m
        kept = 0
        for mark in range(row.marks):
            if left_m - KEPT_BEYOND_M < row.mark_right_m[mark] < end_m + KEPT_BEYOND_M:
                row.mark_right_m[kept] = row.mark_right_m[mark]
                row.mark_weight[kept] = row.mark_weight[mark]
                row.mark_is_paint[kept] = row.mark_is_paint[mark]
                kept += 1
        row.marks = kept
        for border_m in (left_m, end_m):
            if with_edges and abs(border_m) < 1e9:
                _mark_border(row, border_m)
        margin_m = min((end_m - left_m) / 2, 1.5)
        right_m = min(max(right_m, left_m + margin_m), end_m - margin_m)


@borrowing
def runs_on_verge(track: Record, rows: Records, beside_m: float) -> bool:
    """Whether the nearer part of the curve that far right of the centre line is mostly verge."""
    spare, looked, verge = len(track.crossed_rows) - 1, 0, 0
    cross(track, rows, spare, beside_m)
    for index in range(track.crossed_rows[spare]):
        row = rows[index]
        cell = int(track.cross_right_m[spare, index] / row.cell_m + MIDDLE)
        if row.ahead_m < JUDGED_M and row.first <= cell < row.end:
            looked, verge = looked + 1, verge + is_verge(row, cell, track.road_tint)
    return verge > MOST_VERGE * looked


@borrowing
def leaves_road(track: Record, rows: Records) -> bool:
    """Whether the centre line runs on to a verge ahead, as when a bend has been missed."""
    spare, run = len(track.crossed_rows) - 1, 0
    cross(track, rows, spare, 0.0)
    for index in range(track.crossed_rows[spare]):
        row = rows[index]
        cell = int(track.cross_right_m[spare, index] / row.cell_m + MIDDLE)
        seen = row.ahead_m < WATCHED_M and row.first <= cell < row.end
        run = run + 1 if seen and is_verge(row, cell, track.road_tint) else 0
        if run == VERGE_ROWS:
            return True
    return False


@inlined
def _nearest_road(row: Record, cell: int, road_tint: float) -> int:
    """The road's cell nearest to that one, or -1."""
    for away in range(0, CELLS // 4 if is_wide_enough(row) else 0, _STRIDE):
        for at in (cell - away, cell + away):
            if row.first <= at < row.end and not is_verge(row, at, road_tint):
                return at
    return -1


@inlined
def _border(row: Record, cell: int, step: int, road_tint: float) -> int:
    """The first cell of the nearest verge that way, or -1."""
    start = -1
    while row.first <= cell < row.end:
        if not is_verge(row, cell, road_tint):
            start = -1
        elif start < 0:
            start = cell
        elif (abs(cell - start) - BLUR_CELLS) * row.cell_m >= NARROWEST_VERGE_M:
            return start - step // _STRIDE * is_verge(row, start - step // _STRIDE, road_tint)
        cell += step
    return -1


@inlined
def _mark_border(row: Record, right_m: float) -> None:
    for mark in range(row.marks):
        if abs(row.mark_right_m[mark] - right_m) < WIDE_CELLS * row.cell_m:
            if not row.mark_is_paint[mark]:
                row.mark_weight[mark] = max(row.mark_weight[mark], BORDER_WEIGHT)
            return
    add_mark(row, right_m, BORDER_WEIGHT, False)
