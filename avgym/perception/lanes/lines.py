"""The lines and edges that run beside the tracked shape."""

import math

import numpy as np

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record, Records
from avgym.perception.lanes.curves import LEAST_COS, cross, curvature_at
from avgym.perception.lanes.track import (
    NODE_M,
    TILT,
)

PROFILE_REACH_M = 32.0
BIN_M = 0.1
BINS = 192
ROAD_BINS = 30
CHANCE_FACTOR = 2.0
"""Times the spread that stray marks give the histogram, which a line must exceed."""
MOST_LINES = 24
FAINTEST = 0.006
"""Support is the share of the rows in which a line is clearly marked. Less than this is none."""
HALF_CONFIDENT_SUPPORT = 0.05
LEAST_EDGE = 0.08
EDGE_CONFIDENCE = 0.4
NARROW_M, LEAST_CLARITY = 3.1, 0.45
"""Only clear paint bounds a lane this narrow. Tyre marks in TORCS have a clarity of up to 0.4."""
CLEARER, WHEEL_TRACK_CONFIDENCE = 1.4, 0.15
STRAY_WEIGHT = 0.4
"""Of one row's mark: the most that a bin adds to the estimate of stray marks."""
PEAK_BINS = 4
"""A line is the highest of this many bins to each side. As many beyond show the clutter."""


_PAINT, _EDGE, _SQUARES = range(3)
LINES = np.dtype(
    [
        ("profile", "f8", (3, BINS)),
        ("count", "i8"),
        ("beside_m", "f8", (MOST_LINES,)),
        ("confidence", "f8", (MOST_LINES,)),
        ("is_paint", "u1", (MOST_LINES,)),
        # The mean weight of its marks, however few: a clear dash has more than a long smear.
        ("clarity", "f8", (MOST_LINES,)),
    ],
    align=True,
)


@inlined
def confidence_from(support: float) -> float:
    return support / (support + HALF_CONFIDENT_SUPPORT)


@kernel
def list_lines(track: Record, rows: Records, lines: Record) -> None:
    """The peaks of a histogram of how far right of the centre line the marks lie."""
    profile = lines.profile
    for index in range(BINS):
        profile[_PAINT, index] = profile[_EDGE, index] = profile[_SQUARES, index] = 0.0
    spare = len(track.crossed_rows) - 1
    cross(track, rows, spare, 0.0)
    for index in range(track.crossed_rows[spare]):
        row, node = rows[index], track.cross_node[spare, index]
        if node * NODE_M > PROFILE_REACH_M:
            break
        below, part = int(node), node - int(node)
        sin = (1 - part) * track.node_sin[below] + part * track.node_sin[below + 1]
        cos, bend = max(math.sqrt(1 - sin * sin), LEAST_COS), curvature_at(track, node * NODE_M)
        stretch = 1 + track.mean[TILT] * row.ahead_m
        for mark in range(row.marks):
            across_m = (row.mark_right_m[mark] - track.cross_right_m[spare, index]) / stretch
            at = (across_m * cos - bend * (across_m * sin) ** 2 / 2) / BIN_M + BINS // 2
            if 0 <= at < BINS - 1:
                kind = _PAINT if row.mark_is_paint[mark] else _EDGE
                weight = row.mark_weight[mark] / len(rows)
                profile[kind, int(at)] += weight * (1 - at + int(at))
                profile[kind, int(at) + 1] += weight * (at - int(at))
                if kind == _PAINT:
                    profile[_SQUARES, round(at)] += weight * row.mark_weight[mark]

    lines.count = 0
    for kind in range(2):
        votes, strays = profile[kind], 0.0
        for index in range(BINS // 2 - ROAD_BINS, BINS // 2 + ROAD_BINS):
            strays += min(votes[index], STRAY_WEIGHT / len(rows)) / (2 * ROAD_BINS)
        chance = CHANCE_FACTOR * math.sqrt(strays / len(rows))
        for index in range(2 * PEAK_BINS, BINS - 2 * PEAK_BINS):
            mass = votes[index - 1] + votes[index] + votes[index + 1]
            if mass < FAINTEST or lines.count == MOST_LINES:
                continue
            highest, clutter = True, 0.0
            for away in range(1, PEAK_BINS + 1):
                for at in (index - away, index + away):
                    other = votes[at - 1] + votes[at] + votes[at + 1]
                    highest &= other < mass or (other == mass and at > index)
                clutter += votes[index - away - 3] + votes[index + away + 3]
            support = mass - 3 / (2 * PEAK_BINS) * clutter - chance
            if highest and support > (FAINTEST if kind == _PAINT else LEAST_EDGE):
                line = lines.count
                shift = (votes[index + 1] - votes[index - 1]) / mass
                lines.beside_m[line] = (index + shift - BINS // 2) * BIN_M
                lines.confidence[line] = confidence_from(support) * (
                    1 if kind == _PAINT else EDGE_CONFIDENCE
                )
                lines.is_paint[line] = kind == _PAINT
                squares = profile[_SQUARES]
                lines.clarity[line] = (
                    squares[index - 1] + squares[index] + squares[index + 1]
                ) / mass
                lines.count += 1
    _discount_wheel_tracks(lines)


@inlined
def _discount_wheel_tracks(lines: Record) -> None:
    """Polished asphalt shines in a low sun. It leaves no lane to the clear line on either side."""
    for line in range(lines.count):
        left = right = False
        for other in range(lines.count if lines.clarity[line] < LEAST_CLARITY else 0):
            away_m = lines.beside_m[other] - lines.beside_m[line]
            if abs(away_m) < NARROW_M and lines.is_paint[other]:
                clear = lines.clarity[other] > CLEARER * lines.clarity[line]
                left, right = left or (clear and away_m < 0), right or (clear and away_m > 0)
        if left and right and lines.is_paint[line]:
            lines.confidence[line] *= WHEEL_TRACK_CONFIDENCE
