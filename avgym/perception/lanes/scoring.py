"""How good a track is, alone and against a candidate from a search."""

import math

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record
from avgym.perception.lanes.choice import FADED
from avgym.perception.lanes.curves import curvature_at
from avgym.perception.lanes.grid import FEWEST_ROWS
from avgym.perception.lanes.lane import NARROWEST_M, WIDEST_M
from avgym.perception.lanes.lines import confidence_from
from avgym.perception.lanes.track import (
    HEADING,
    LEFT,
    OFFSET,
    RIGHT,
    WIDTH,
)

# Support that a lane needs: to go without a search, to be seen, to start, and to start on one line.
WEAK = 0.12
LEAST_TO_KEEP = 0.04
LEAST_TO_START = 0.1
LEAST_ALONE = 0.15
GUIDE_SUPPORT = 0.5
LEAST_SCORE = 0.3
SWITCHING_MARGIN = 0.25
"""By how much a new lane must beat the tracked one."""
SURPRISING_TURN_RAD = 0.15
SURPRISING_JUMP_M = 2.0
"""A new lane this far from the tracked one loses the score of one line."""
OVERRIDING_SCORE = 2.1
"""A new lane this good is taken however surprising, as after a cut in a video."""
CONVINCING_SCORE = 1.65
STRAIGHT_M = 20.0
STRAIGHT_PER_M = 0.003
WEAK_DROP = 3
"""A lane is also weak when its support falls by this factor."""
WIDTH_SLACK_M = 0.2
MOST_HEADING_RAD = 0.8


@inlined
def _support(track: Record, side: int) -> float:
    return float(track.support[side] + GUIDE_SUPPORT * track.support[2 + side])


@kernel
def _total_support(track: Record) -> float:
    return _support(track, LEFT) + _support(track, RIGHT)


@kernel
def track_score(track: Record) -> float:
    """Up to 3. Two faint lines are worth more than a single clear one."""
    both = confidence_from(_support(track, LEFT) / 2) + confidence_from(_support(track, RIGHT) / 2)
    return both + _total_support(track) / 2


@kernel
def is_plausible(track: Record) -> bool:
    fits = NARROWEST_M - WIDTH_SLACK_M < track.mean[WIDTH] < WIDEST_M + WIDTH_SLACK_M
    return bool(
        fits and abs(track.mean[HEADING]) < MOST_HEADING_RAD and abs(track.mean[OFFSET]) < WIDEST_M
    )


@kernel
def is_weak(track: Record) -> bool:
    usual = track.paint[LEFT] + track.paint[RIGHT]
    return bool(track.leaves_road or _total_support(track) < max(WEAK, usual / WEAK_DROP))


@inlined
def is_seen(track: Record) -> bool:
    return _total_support(track) > LEAST_TO_KEEP


@kernel
def is_worth_starting(track: Record, rows: int) -> bool:
    """More rows give chance less room, so they need a smaller share of support."""
    left, right = _support(track, LEFT), _support(track, RIGHT)
    least = LEAST_TO_START if min(left, right) > FADED / 2 else LEAST_ALONE
    return is_plausible(track) and left + right > least * math.sqrt(FEWEST_ROWS / rows)


@kernel
def is_convincing(track: Record) -> bool:
    """So good, long and straight that there is no need to search among bends."""
    straight = (
        track.reach_m > STRAIGHT_M and abs(curvature_at(track, STRAIGHT_M / 2)) < STRAIGHT_PER_M
    )
    return bool(straight and track_score(track) > CONVINCING_SCORE)


@kernel
def candidate_score(candidate: Record, track: Record) -> float:
    score = track_score(candidate)
    if track.alive and score < OVERRIDING_SCORE:
        turn_rad = abs(candidate.mean[HEADING] - track.mean[HEADING])
        jump_m = abs(candidate.mean[OFFSET] - track.mean[OFFSET])
        score -= min(turn_rad / SURPRISING_TURN_RAD + jump_m / SURPRISING_JUMP_M, 1.0)
    return score
