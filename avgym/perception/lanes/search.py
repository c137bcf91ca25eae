"""The joint search for the heading and curvature that all the lines of a road share.

Concentric circles are the level sets of `right - slope ahead - bend (ahead² + right²) / 2`. Under
the true slope and bend the marks of each line have one level, so a histogram of levels is sharp.
"""

import math

import numpy as np

from avgym.core.kernel import kernel
from avgym.perception.lanes.grid import MOST_MARKS, MOST_ROWS, Record, Records
from avgym.perception.lanes.track import start

SEARCH_REACH_M = 28.0
COARSE_REACH_M = 20.0
PIVOT_M = 10.0
"""Bends are tried about this distance, so that they hardly change the best slope."""
MOST_SLOPE = 0.5
SLOPE_STEP = 0.04
BENDS_PER_M = (0.0, 0.006, 0.013, 0.021, 0.03, 0.04, 0.052, 0.066, 0.082)
MOST_PITCH_RAD = 0.036
EDGE_WEIGHT = 0.3
COARSE_BIN_M = 0.3
FINE_BIN_M = 0.14
BINS = 128
COARSE_VOTERS = 160

_MOST_VOTERS = MOST_ROWS * MOST_MARKS
SEARCH = np.dtype(
    [
        ("ahead_m", "f4", (_MOST_VOTERS,)),
        ("right_m", "f4", (_MOST_VOTERS,)),
        ("weight", "f4", (_MOST_VOTERS,)),
        ("level", "f4", (_MOST_VOTERS,)),
        ("votes", "f4", (BINS,)),
        ("voters", "i8"),
    ],
    align=True,
)


@kernel
def search_shape(track: Record, rows: Records, search: Record) -> bool:
    """Start the track on the circle through the vehicle that best parallels the marks."""
    _enrol(rows, search, COARSE_REACH_M, COARSE_VOTERS)
    if search.voters < 4:
        return False
    best, slope, bend = 0.0, 0.0, 0.0
    steps = int(MOST_SLOPE / SLOPE_STEP)
    for index in range(1, 2 * len(BENDS_PER_M)):
        try_bend = BENDS_PER_M[index // 2] * (1 if index % 2 else -1)
        for step in range(-steps, steps + 1):
            try_slope = step * SLOPE_STEP
            score = _sharpness(search, try_slope, try_bend, 0.0, 0.0, COARSE_BIN_M)
            if score > best:
                best, slope, bend = score, try_slope, try_bend

    # A pitch error fans the lines out. They are fanned about the strongest, which stays in place.
    _sharpness(search, slope, bend, 0.0, 0.0, COARSE_BIN_M)
    strongest = 0
    for index in range(BINS):
        if search.votes[index] > search.votes[strongest]:
            strongest = index
    level_m = (strongest - BINS // 2) * COARSE_BIN_M
    _enrol(rows, search, SEARCH_REACH_M, 2 * COARSE_VOTERS)
    tilt, tilt_step = track.usual_tilt, MOST_PITCH_RAD / track.height_m / 4
    slope_step, bend_step, tilts = SLOPE_STEP / 2, 0.003 + 0.05 * abs(bend), 4
    for _ in range(3):
        best, from_slope, from_bend, from_tilt = 0.0, slope, bend, tilt
        for t in range(-tilts, tilts + 1):
            try_tilt = from_tilt + t * tilt_step
            pitch = (try_tilt - track.usual_tilt) * track.height_m / MOST_PITCH_RAD
            for b in range(-1, 2):
                try_bend = from_bend + b * bend_step
                for s in range(-1, 2):
                    try_slope = from_slope + s * slope_step - b * bend_step * PIVOT_M
                    score = _sharpness(search, try_slope, try_bend, try_tilt, level_m, FINE_BIN_M)
                    score *= 1 - 0.1 * pitch * pitch
                    if score > best:
                        best, slope, bend, tilt = score, try_slope, try_bend, try_tilt
        slope_step, bend_step, tilt_step, tilts = slope_step / 2, bend_step / 2, tilt_step / 2, 1
    heading_rad = math.atan(slope - tilt * level_m)
    start(track, 0.0, heading_rad, bend * math.cos(heading_rad) * (1 + tilt * PIVOT_M), tilt)
    return True


@kernel
def _enrol(rows: Records, search: Record, reach_m: float, most: int) -> None:
    """List the marks that vote. Where there are too many, the faintest stay at home."""
    least = 0.0
    while True:
        count = 0
        for index in range(len(rows)):
            row = rows[index]
            for mark in range(row.marks if row.ahead_m < reach_m else 0):
                weight = row.mark_weight[mark] * (1.0 if row.mark_is_paint[mark] else EDGE_WEIGHT)
                weight /= 1 + (row.mark_right_m[mark] / (3 + 0.2 * row.ahead_m)) ** 4
                if weight > least:
                    search.ahead_m[count] = row.ahead_m
                    search.right_m[count] = row.mark_right_m[mark]
                    search.weight[count] = weight
                    count += 1
        search.voters = count
        if count <= most or least > 0.3:
            return
        least += 0.06


@kernel
def _sharpness(
    search: Record, slope: float, bend: float, tilt: float, level_m: float, bin_m: float
) -> float:
    """How well the marks line up, less a little for an unusual heading or curvature."""
    votes, levels, single = search.votes, search.level, np.float32
    for index in range(BINS):
        votes[index] = 0
    for voter in range(search.voters):
        ahead, right = search.ahead_m[voter], search.right_m[voter]
        level = right - single(slope) * ahead - single(bend / 2) * (ahead * ahead + right * right)
        fanned = (level - single(level_m)) / (single(1) + single(tilt) * ahead) + single(level_m)
        levels[voter] = fanned * single(1 / bin_m) + single(BINS // 2)
    for voter in range(search.voters):
        level = levels[voter]
        if 0 <= level < BINS - 1:
            below = np.uint32(level)
            upper = search.weight[voter] * (level - single(below))
            votes[below] += search.weight[voter] - upper
            votes[below + np.uint32(1)] += upper
    total = single(0)
    for index in range(BINS - 1):
        # Neighbours are paired, so that it matters little where a line falls between two bins.
        total += votes[index] * (votes[index] + votes[index + 1])
    return float(total) / (1 + 2 * slope * slope + 4 * abs(bend))
