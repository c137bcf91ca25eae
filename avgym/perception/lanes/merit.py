"""How far a track deserves belief, alone and against a rival from a search."""

import math

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record
from avgym.perception.lanes.choice import (
    FADED,
    NARROWEST_M,
    WIDEST_M,
)
from avgym.perception.lanes.curves import curvature_at
from avgym.perception.lanes.grid import FEWEST_ROWS
from avgym.perception.lanes.lines import belief_in
from avgym.perception.lanes.track import (
    HEADING,
    LEFT,
    OFFSET,
    RIGHT,
    WIDTH,
)

# Support that a lane needs: to be left in peace, to be seen, to be taken up, and that on one line.
SHAKY = 0.12
LEAST_TO_KEEP = 0.04
LEAST_TO_START = 0.1
LEAST_ALONE = 0.15
GUIDE_SUPPORT = 0.5
LEAST_MERIT = 0.3
KEEPING_MERIT = 0.25
"""By how much a new lane must beat the tracked one."""
SURPRISING_TURN_RAD = 0.15
SURPRISING_JUMP_M = 2.0
"""A new lane this far from the tracked one loses the merit of one line."""
UNDENIABLE_MERIT = 2.1
"""A new lane this good is taken however surprising, as after a cut in a video."""
CONVINCING_MERIT = 1.65
STRAIGHT_M = 20.0
STRAIGHT_PER_M = 0.003


@inlined
def _support(track: Record, side: int) -> float:
    return float(track.support[side] + GUIDE_SUPPORT * track.support[2 + side])


@kernel
def _total_support(track: Record) -> float:
    return _support(track, LEFT) + _support(track, RIGHT)


@kernel
def merit_of(track: Record) -> float:
    """Up to 3. Two faint lines are worth more than a single clear one."""
    both = belief_in(_support(track, LEFT) / 2) + belief_in(_support(track, RIGHT) / 2)
    return both + _total_support(track) / 2


@kernel
def is_plausible(track: Record) -> bool:
    fits = NARROWEST_M - 0.2 < track.mean[WIDTH] < WIDEST_M + 0.2
    return bool(fits and abs(track.mean[HEADING]) < 0.8 and abs(track.mean[OFFSET]) < WIDEST_M)


@kernel
def is_shaky(track: Record) -> bool:
    usual = track.paint[LEFT] + track.paint[RIGHT]
    return bool(_total_support(track) < max(SHAKY, usual / 3))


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
    straight = track.reach_m > STRAIGHT_M and abs(curvature_at(track, 10.0)) < STRAIGHT_PER_M
    return bool(straight and merit_of(track) > CONVINCING_MERIT)


@kernel
def merit_of_rival(rival: Record, track: Record) -> float:
    merit = merit_of(rival)
    if track.alive and merit < UNDENIABLE_MERIT:
        turn_rad = abs(rival.mean[HEADING] - track.mean[HEADING])
        jump_m = abs(rival.mean[OFFSET] - track.mean[OFFSET])
        merit -= min(turn_rad / SURPRISING_TURN_RAD + jump_m / SURPRISING_JUMP_M, 1.0)
    return merit
