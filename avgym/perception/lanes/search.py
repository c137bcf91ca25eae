"""The joint search for the heading and curvature that all the lines of a road share.

Concentric circles are the level sets of `right - slope ahead - bend (ahead² + right²) / 2`. Under
the true slope and bend the marks of each line have one level, so a histogram of levels is sharp.
"""

import math

import numpy as np

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record, Records
from avgym.core.types import Singles
from avgym.perception.lanes.grid import MOST_MARKS, MOST_ROWS
from avgym.perception.lanes.lane import USUAL_WIDTH_M
from avgym.perception.lanes.track import start

SEARCH_REACH_M = 28.0
COARSE_REACH_M = 20.0
PIVOT_M = 10.0
"""Bends are tried about this distance, so that they hardly change the best slope."""
MOST_SLOPE = 0.5
STRAIGHT_SLOPE = 0.09
SLOPE_STEP = 0.04
BENDS_PER_M = (0.0, 0.006, 0.013, 0.021, 0.03, 0.04, 0.052, 0.066, 0.082)
MOST_PITCH_RAD = 0.036
PITCH_STEPS = 10
BANDS_M = (5.5, 8.5, 13.0, 19.0)
EDGE_WEIGHT = 0.3
COARSE_BIN_M = 0.3
FINE_BIN_M = 0.14
BINS = 128
COARSE_VOTERS = 200
FEWEST_VOTERS = 4
STRAIGHT_BENDS = 2
"""How many of `BENDS_PER_M` count as nearly straight."""
REFINEMENTS = 4
STEP_SHRINK = 0.55
BEND_STEP_PER_M = 0.003
BEND_STEP_SHARE = 0.05
OTHER_LINE_M = 1.5
"""Only lines this far from the strongest one show the tilt."""
# What an unusual shape loses of its score.
TILT_COST = 0.5
SLOPE_COST = 2
BEND_COST_M = 8
# A vote is halved behind so many other marks, or this far to the side.
HIDING_MARKS = 3
ROADSIDE_M = 3
ROADSIDE_SLOPE = 0.2
# The least vote is raised in steps, until few enough marks are left or only strong ones.
LEAST_VOTE = 0.04
LEAST_VOTE_STEP = 0.06
STRONG_VOTE = 0.3

_MOST_VOTERS = MOST_ROWS * MOST_MARKS
SEARCH = np.dtype(
    [
        ("ahead_m", "f4", (_MOST_VOTERS,)),
        ("right_m", "f4", (_MOST_VOTERS,)),
        ("weight", "f4", (_MOST_VOTERS,)),
        ("level", "f4", (_MOST_VOTERS,)),
        ("votes", "f4", (BINS,)),
        ("band_votes", "f4", (len(BANDS_M) + 1, BINS)),
        ("voters", "i8"),
    ],
    align=True,
)


@kernel
def search_shape(track: Record, rows: Records, search: Record, straight: bool) -> bool:
    """Start the track on the circle, nearly straight or any, that best parallels the marks."""
    _list_voters(rows, search, COARSE_REACH_M, COARSE_VOTERS)
    if search.voters < FEWEST_VOTERS:
        return False
    best, slope, bend = 0.0, 0.0, 0.0
    steps = int((STRAIGHT_SLOPE if straight else MOST_SLOPE) / SLOPE_STEP)
    for index in range(1, 2 * (STRAIGHT_BENDS if straight else len(BENDS_PER_M))):
        try_bend = BENDS_PER_M[index // 2] * (1 if index % 2 else -1)
        for step in range(-steps, steps + 1):
            try_slope = step * SLOPE_STEP
            score = _sharpness(search, try_slope, try_bend, 0.0, 0.0, COARSE_BIN_M)
            if score > best:
                best, slope, bend = score, try_slope, try_bend

    _list_voters(rows, search, SEARCH_REACH_M, 2 * COARSE_VOTERS)
    slope_step, bend_step = SLOPE_STEP / 2, BEND_STEP_PER_M + BEND_STEP_SHARE * abs(bend)
    tilt, level_m = track.usual_tilt, 0.0
    for refinement in range(REFINEMENTS):
        if refinement == REFINEMENTS // 2:
            level_m = _strongest_m(search, slope, bend, tilt)
            slope += tilt * level_m
            tilt = _best_tilt(track, search, slope, bend, level_m)
        best, from_slope, from_bend = -1.0, slope, bend
        for b in range(-1, 2):
            try_bend = from_bend + b * bend_step
            for s in range(-1, 2):
                try_slope = from_slope + s * slope_step - b * bend_step * PIVOT_M
                score = _sharpness(search, try_slope, try_bend, tilt, level_m, FINE_BIN_M)
                if score > best:
                    best, slope, bend = score, try_slope, try_bend
        slope_step, bend_step = STEP_SHRINK * slope_step, STEP_SHRINK * bend_step
    heading_rad = math.atan(slope - tilt * level_m)
    start(track, 0.0, heading_rad, bend * math.cos(heading_rad) * (1 + tilt * PIVOT_M), tilt)
    return True


@inlined
def _strongest_m(search: Record, slope: float, bend: float, tilt: float) -> float:
    _sharpness(search, slope, bend, tilt, 0.0, FINE_BIN_M)
    strongest = 0
    for index in range(BINS):
        if search.votes[index] > search.votes[strongest]:
            strongest = index
    return (strongest - BINS // 2) * FINE_BIN_M


@inlined
def _best_tilt(track: Record, search: Record, slope: float, bend: float, level_m: float) -> float:
    """A pitch error fans the lines out about the strongest one, which itself tells nothing of it.

    One dash lines up under any tilt, so only votes from different distances confirm each other.
    """
    best, tilt, bands = 0.0, track.usual_tilt, search.band_votes
    for step in range(-PITCH_STEPS, PITCH_STEPS + 1):
        try_tilt = track.usual_tilt + step / PITCH_STEPS * MOST_PITCH_RAD / track.height_m
        _level(search, slope, bend, try_tilt, level_m, FINE_BIN_M)
        for band in range(len(BANDS_M) + 1):
            for index in range(BINS):
                bands[band, index] = 0
        band = 0
        for voter in range(search.voters):
            while band < len(BANDS_M) and search.ahead_m[voter] > BANDS_M[band]:
                band += 1
            _vote(bands[band], search.level[voter], search.weight[voter])
        score = 0.0
        for index in range(BINS - 1):
            beside_m = (index - BINS // 2) * FINE_BIN_M
            if abs(beside_m - level_m) > OTHER_LINE_M:
                agreement, nearer = 0.0, 0.0
                for band in range(len(BANDS_M) + 1):
                    here = math.sqrt(bands[band, index] + bands[band, index + 1])
                    agreement += here * nearer
                    nearer += here
                # Lines beyond our own lane's may be slip roads, which really do fan out.
                score += agreement * math.sqrt(agreement) / (1 + (beside_m / USUAL_WIDTH_M) ** 4)
        score *= 1 - TILT_COST * (step / PITCH_STEPS) ** 2
        if score > best:
            best, tilt = score, try_tilt
    return float(tilt)


@kernel
def _list_voters(rows: Records, search: Record, reach_m: float, most: int) -> None:
    """List the marks that vote. Those far to the side, or behind others, are seldom on the road."""
    least = LEAST_VOTE
    while True:
        count = 0
        for index in range(len(rows)):
            row = rows[index]
            for mark in range(row.marks if row.ahead_m < reach_m else 0):
                right_m, between = row.mark_right_m[mark], 0.0
                for other in range(row.marks):
                    between += 0 < row.mark_right_m[other] * right_m < right_m * right_m
                weight = row.mark_weight[mark] * (1.0 if row.mark_is_paint[mark] else EDGE_WEIGHT)
                weight /= (
                    1
                    + (between / HIDING_MARKS) ** 2
                    + (right_m / (ROADSIDE_M + ROADSIDE_SLOPE * row.ahead_m)) ** 4
                )
                if weight > least:
                    search.ahead_m[count] = row.ahead_m
                    search.right_m[count] = row.mark_right_m[mark]
                    search.weight[count] = weight
                    count += 1
        search.voters = count
        if count <= most or least > STRONG_VOTE:
            return
        least += LEAST_VOTE_STEP


@kernel
def _level(
    search: Record, slope: float, bend: float, tilt: float, level_m: float, bin_m: float
) -> None:
    """Each voter's bin, with the lines fanned about `level_m`."""
    single = np.float32
    for voter in range(search.voters):
        ahead, right = search.ahead_m[voter], search.right_m[voter]
        level = right - single(slope) * ahead - single(bend / 2) * (ahead * ahead + right * right)
        fanned = (level - single(level_m)) / (single(1) + single(tilt) * ahead) + single(level_m)
        search.level[voter] = fanned * single(1 / bin_m) + single(BINS // 2)


@inlined
def _vote(votes: Singles, level: np.float32, weight: np.float32) -> None:
    if 0 <= level < BINS - 1:
        below = np.uint32(level)
        upper = weight * (level - np.float32(below))
        votes[below] += weight - upper
        votes[below + np.uint32(1)] += upper


@kernel
def _sharpness(
    search: Record, slope: float, bend: float, tilt: float, level_m: float, bin_m: float
) -> float:
    """How well the marks line up, less a little for an unusual heading or curvature."""
    _level(search, slope, bend, tilt, level_m, bin_m)
    votes = search.votes
    for index in range(BINS):
        votes[index] = 0
    for voter in range(search.voters):
        _vote(votes, search.level[voter], search.weight[voter])
    total = np.float32(0)
    for index in range(BINS - 4):
        # A line may fall between two bins. The bins beyond them cancel clutter.
        total += votes[index] * (
            votes[index] + votes[index + 1] - votes[index + 3] - votes[index + 4]
        )
    return float(total) / (1 + SLOPE_COST * slope * slope + BEND_COST_M * abs(bend))
