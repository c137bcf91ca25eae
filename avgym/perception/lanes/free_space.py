"""The way ahead where no line can be followed: the arc that stays longest on the road's surface.

Each arc of a fan is walked up the grid, as in von Hundelshausen's driving with tentacles (2008).
"""

import math

import numpy as np

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym.perception.lanes.grid import CELLS, MIDDLE, MOST_ROWS
from avgym.perception.lanes.search import BENDS_PER_M
from avgym.perception.lanes.surface import NEAR_CELLS, NEAR_ROWS, is_verge
from avgym.perception.lanes.track import sign_of

FARTHEST_M = 26.0
DARKEST, BRIGHTEST = 0.2, 1.45
"""The road's brightness, as a share of that just ahead. Shadows and night only darken it."""
EDGE_SHARE, EDGE_LEVELS, _EDGE_CELLS = 0.2, 4.0, 2
"""A rail or a wall may be as grey as the road, but it is less even."""
LEAST_LEVELS, MOST_ROAD_TINT = 20.0, 0.3
"""A darker road shows no surface, and a more tinted one is a field."""
VEHICLE_M, ROOM_M = 1.1, 3.5
"""To each side of an arc: what must be road, and what had better be."""
BLOCKING = 2.5
"""An arc is wholly blocked where one part in this many of the vehicle's width is not road."""
CRAMPED_COST, UNSEEN_WORTH = 1.5, 0.5
HEADING_STEP_RAD, HEADING_STEPS = 0.06, 5
HEADING_COST, BEND_COST_M, CHANGE_COST_M = 0.5, 0.5, 2.0
"""An arc's score is divided by 1 and these, times its heading, curvature, and change in that."""
SURE_M = 12.0
"""Added to every score, so that the straight arc wins where all are blocked soon."""
LEAST_FREE_M = 5.0
SPARE_FROM_M, SPARE_TO_M, MOST_OTHERS = 6.0, 16.0, 0.08
BOUNDED_SHARE = 0.005
"""Of the cells, that must be something else than road. A blank picture shows no way."""

FREE_SPACE = np.dtype([("others", "i2", (MOST_ROWS, CELLS + 1))])
"""For each row, how many cells left of each are not road."""


@borrowing
def freest_arc(
    rows: Records, work: Record, road_tint: float, last_per_m: float
) -> tuple[float, float, float]:
    """Its heading, its curvature and how far it is free, which is 0 if there is none."""
    count = _count_others(rows, work, road_tint)
    best, found = 0.0, (0.0, 0.0, 0.0)
    for index in range(1, 2 * len(BENDS_PER_M) if count else 0):
        per_m = BENDS_PER_M[index // 2] * (1 if index % 2 else -1)
        cost = 1 + BEND_COST_M * abs(per_m) + CHANGE_COST_M * abs(per_m - last_per_m)
        for step in range(-HEADING_STEPS, HEADING_STEPS + 1):
            heading_rad = step * HEADING_STEP_RAD
            score, free_m = _walk(rows, work, count, heading_rad, per_m)
            score = (score + SURE_M) / (cost + HEADING_COST * abs(heading_rad))
            if score > best and free_m > LEAST_FREE_M:
                best, found = score, (heading_rad, per_m, free_m)
    return found


@borrowing
def has_room(track: Record, rows: Records, work: Record, side: int) -> bool:
    """Whether the road goes on for `ROOM_M` beyond where that side's line should be."""
    others, looked = 0.0, 0
    for index in range(min(_count_others(rows, work, track.road_tint), track.crossed_rows[side])):
        row = rows[index]
        cell = (track.cross_right_m[side, index] + sign_of(side) * ROOM_M / 2) / row.cell_m + MIDDLE
        if SPARE_FROM_M < row.ahead_m < SPARE_TO_M and row.first <= cell < row.end:
            others, looked = (
                others + _others(work, index, cell, ROOM_M / 2 / row.cell_m),
                looked + 1,
            )
    return others < MOST_OTHERS * looked


@borrowing
def _count_others(rows: Records, work: Record, road_tint: float) -> int:
    """Returns how many rows are of use."""
    level, samples = 0.0, 0
    for index in range(min(NEAR_ROWS, len(rows))):
        for cell in range(CELLS // 2 - NEAR_CELLS, CELLS // 2 + NEAR_CELLS):
            if rows[index].first <= cell < rows[index].end and rows[index].brightness[cell] >= 0:
                level, samples = level + rows[index].brightness[cell], samples + 1
    level /= max(samples, 1)
    count = others = cells = 0
    while count < len(rows) and rows[count].ahead_m < FARTHEST_M:
        row, running = rows[count], 0
        for cell in range(CELLS):
            work.others[count, cell] = running
            if row.first + _EDGE_CELLS < cell < row.end - _EDGE_CELLS - 1:
                running += _is_odd(row, cell, level) or is_verge(row, cell, road_tint)
        work.others[count, CELLS] = running
        count, others, cells = count + 1, others + running, cells + row.end - row.first
    paved = level > LEAST_LEVELS and road_tint < MOST_ROAD_TINT
    return count if paved and others > BOUNDED_SHARE * cells else 0


@inlined
def _is_odd(row: Record, cell: int, level: float) -> bool:
    left, right = row.smooth[cell - _EDGE_CELLS], row.smooth[cell + _EDGE_CELLS]
    edge = abs(right - left) > EDGE_SHARE * (left + right) / 2 + EDGE_LEVELS
    return bool(edge or row.smooth[cell] < DARKEST * level or row.smooth[cell] > BRIGHTEST * level)


@inlined
def _walk(
    rows: Records, work: Record, count: int, heading_rad: float, per_m: float
) -> tuple[float, float]:
    """An arc's score, and how far it is free."""
    first_sin, first_cos = math.sin(heading_rad), math.cos(heading_rad)
    clear, score, free_m, last_m = 1.0, 0.0, 0.0, 0.0
    for index in range(count):
        row = rows[index]
        sin = first_sin + per_m * row.ahead_m
        cos = math.sqrt(max(1 - sin * sin, 1e-3))
        right_m = row.ahead_m * (first_sin + sin) / (first_cos + cos)
        cell, along_m = right_m / row.cell_m + MIDDLE, math.hypot(row.ahead_m, right_m)
        if abs(sin) > 0.9 or not row.first <= cell < row.end:
            return score + UNSEEN_WORTH * clear * max(FARTHEST_M - last_m, 0.0), free_m
        cells_per_m = 1 / (row.cell_m * cos)
        clear *= max(1 - BLOCKING * _others(work, index, cell, VEHICLE_M * cells_per_m), 0.0)
        cramped = CRAMPED_COST * _others(work, index, cell, ROOM_M * cells_per_m)
        step_m, last_m = min(along_m, FARTHEST_M) - last_m, min(along_m, FARTHEST_M)
        score += clear * step_m * max(1 - cramped, 0.0)
        free_m += clear * step_m
    return score, free_m


@inlined
def _others(work: Record, index: int, cell: float, half: float) -> float:
    """The share of the cells within `half` of that one which are not road."""
    first, end = max(int(cell - half), 0), min(int(cell + half) + 1, CELLS)
    return float((work.others[index, end] - work.others[index, first]) / (2 * half + 1))
