"""Which pieces of tape make the left line, and which the right.

Slope alone fails in a tight curve, where both lines lean the same way and the outer one crosses
the whole picture. So only the longest piece is judged by itself, and the rest by where they lie
from it.
"""

import math
from collections.abc import Sequence

import numpy as np

from avgym.perception.tape.strips import GRID, Line, averaged

LEFT, RIGHT = 0, 1
Pair = tuple[Line | None, Line | None]

SHORTEST_LINE_PX, TRUSTED_LINE_PX = 14.0, 30.0
"""To be a line at all, and to say which side it is on."""
MIN_RISE = 0.2
"""The sine of the flattest slope that says which way a line runs."""
MAX_TURN_RAD = 0.5
"""Of one line in the picture, between two frames."""
UNDER_CAMERA = ((GRID[0] - 1) / 2, 4.0 * GRID[1])
"""About where the floor beneath a forward camera would be, if the picture went on."""
CLEAR_LANES = 0.25
"""A line that would pass the car nearer than this could be either of the two."""
SAME_LINE_PX = 18.0
"""Pieces this near to a line, or to where it was in the last frame, belong to it."""
WIDENING_SHARE = 2.5
"""How much wider than in the top row the lane is in the bottom one, as a share of that."""
APART_LANES = (0.5, 2.2)
"""Two pieces this many lane widths apart are the lane's two lines."""


def pair_up(strips: Sequence[Line], before: Pair, lane_px: float) -> tuple[Pair, float]:
    """The lines, and how certain their sides are, from 0 to 1.

    `strips` come longest first. `lane_px` is the lane's width in the top row.
    """
    if not strips or strips[0].length_px < SHORTEST_LINE_PX:
        return (None, None), 0.0
    main, *others = strips
    side, certainty = _side_of(main, others, before, lane_px)
    inward = 1 if side == LEFT else -1
    across = [
        one for one in others if _is_a_lane(inward * _lanes_right_of(main, one.x, one.y, lane_px))
    ]
    near = _joined(main, [one for one in others if all(one is not two for two in across)])
    far = _joined(across[0], across[1:]) if across else None
    return (near, far) if side == LEFT else (far, near), 1.0 if far else certainty


def _joined(longest: Line, others: Sequence[Line]) -> Line:
    """With the pieces that continue it past a gap."""
    pieces = [one for one in others if abs(longest.right_of(one.x, one.y)) < SAME_LINE_PX]
    if not pieces:
        return longest
    whole = longest, *pieces
    segments = [segment for one in whole for segment in one.segments]
    return averaged(segments, np.concatenate([one.places for one in whole]))


def _side_of(main: Line, others: Sequence[Line], before: Pair, lane_px: float) -> tuple[int, float]:
    """The side on which it would pass the car, unless that is in doubt and more is known."""
    clearance = _lanes_right_of(main, *UNDER_CAMERA, lane_px)
    passes, certainty = LEFT if clearance > 0 else RIGHT, min(abs(clearance) / CLEAR_LANES, 1.0)
    enters = LEFT if main.x_at(GRID[1]) < UNDER_CAMERA[0] else RIGHT
    clear = passes == enters and certainty == 1
    if clear and -main.dy > MIN_RISE and main.length_px >= TRUSTED_LINE_PX:
        return passes, 1.0
    for side, line in enumerate(before):
        if line and line.length_px >= TRUSTED_LINE_PX and _continues(line, main):
            return side, 1.0
    shortest_px = TRUSTED_LINE_PX if certainty == 1 else SHORTEST_LINE_PX
    for strip in (one for one in others if one.length_px >= shortest_px):
        lanes = _lanes_right_of(main, strip.x, strip.y, lane_px)
        if _is_a_lane(abs(lanes)):
            return LEFT if lanes > 0 else RIGHT, 1.0
    return passes, certainty


def _continues(line: Line, strip: Line) -> bool:
    alike = abs(line.dx * strip.dx + line.dy * strip.dy) > math.cos(MAX_TURN_RAD)
    return alike and abs(line.right_of(strip.x, strip.y)) < SAME_LINE_PX


def _lanes_right_of(line: Line, x: float, y: float, lane_px: float) -> float:
    return (x - line.x_at(y)) / (lane_px * (1 + WIDENING_SHARE * y / GRID[1]))


def _is_a_lane(lanes: float) -> bool:
    return APART_LANES[0] < lanes < APART_LANES[1]
