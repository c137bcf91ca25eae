"""Which pieces of tape make the left line, and which the right.

Slope alone fails in a tight curve, where both lines lean the same way and the outer one crosses
the whole picture. So only the longest piece is judged by itself, and the rest by where they lie
from it.
"""

from collections.abc import Sequence

from avgym.perception.tape.strips import GRID, Line, Segment, averaged

LEFT, RIGHT = 0, 1
Pair = tuple[Line | None, Line | None]

SHORTEST_LINE_PX = 14.0
UNDER_CAMERA = ((GRID[0] - 1) / 2, 4.0 * GRID[1])
"""About where the floor beneath a forward camera would be, if the picture went on."""
SAME_LINE_PX = 18.0
"""Pieces this near to a line, or to where it was in the last frame, belong to it."""
WIDENING = 2.5
"""How much wider than in the top row the lane is in the bottom one, as a share of that."""


def pair_up(strips: Sequence[Line], before: Pair, lane_px: float) -> Pair:
    """`strips` come longest first. `lane_px` is the lane's width in the top row."""
    if not strips or strips[0].length_px < SHORTEST_LINE_PX:
        return None, None
    main, *others = strips
    side = _side_of(main, others, before, lane_px)
    inward = 1 if side == LEFT else -1
    own: list[Segment] = list(main.segments)
    across: list[Segment] = []
    for strip in others:
        lanes = inward * _lanes_right_of(main, strip, lane_px)
        if _is_a_lane(lanes):
            across += strip.segments
        elif abs(main.right_of(strip.x, strip.y)) < SAME_LINE_PX:
            own += strip.segments
    near, far = averaged(own), averaged(across) if across else None
    return (near, far) if side == LEFT else (far, near)


def _side_of(main: Line, others: Sequence[Line], before: Pair, lane_px: float) -> int:
    passes = LEFT if main.right_of(*UNDER_CAMERA) > 0 else RIGHT
    partners = {
        side
        for strip in others
        if strip.length_px >= SHORTEST_LINE_PX
        for side, inward in ((LEFT, 1), (RIGHT, -1))
        if _is_a_lane(inward * _lanes_right_of(main, strip, lane_px))
    }
    if passes in partners:
        return passes
    misses = [
        (abs(line.right_of(main.x, main.y)), side) for side, line in enumerate(before) if line
    ]
    if misses and min(misses)[0] < SAME_LINE_PX:
        return min(misses)[1]
    return partners.pop() if partners else passes


def _lanes_right_of(line: Line, strip: Line, lane_px: float) -> float:
    return (strip.x - line.x_at(strip.y)) / (lane_px * (1 + WIDENING * strip.y / GRID[1]))


def _is_a_lane(lanes: float) -> bool:
    return 0.5 < lanes < 2.2
