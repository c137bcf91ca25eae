"""Which of the Hough lines bound our own lane."""

import math

from avgym._jit.kernel import borrowing
from avgym.core.types import Floats

WIDTHS_M = (2.4, 5.4)
SPLAY = 0.12
"""The most that the slopes of a lane's two lines differ, as when the camera pitches."""
LINE_WITHIN_M = WIDTHS_M[1] - 1
"""Of the camera, for a line to be ours."""
ONE_LINE_SHARE = 0.6
"""Of its score, for a line that has no partner."""
SPLAY_PENALTY = 0.5
# A lane's score is halved by each of these alone.
HALVING_WIDTH_CHANGE_M, HALVING_SLOPE_CHANGE = 2, 0.25
HALVING_MOVE_M, MOVE_AHEAD_M = 1, 6
"""Since the last frame, and how far ahead that is measured."""
HALVING_OFFSET_M, HALVING_SLOPE = 2, 0.5
NONE = -1
_OFFSET, _SLOPE, _VOTES = range(3)


@borrowing
def ego_lines(
    lines: Floats, last_width_m: float, last_offset_m: float, last_slope: float
) -> tuple[int, int, float, float]:
    """The best pair that could bound our lane, or one line if that is far more convincing.

    It gives the left line's number and the right one's, and the offset and slope of the centre.
    Where there is no last lane, `last_offset_m` is NaN.
    """
    best, most = (NONE, NONE, 0.0, 0.0), 0.0
    for left in range(NONE, len(lines)):
        if left != NONE and not -LINE_WITHIN_M < lines[left, _OFFSET] < 0:
            continue
        for right in range(NONE, len(lines)):
            if right != NONE and not 0 <= lines[right, _OFFSET] < LINE_WITHIN_M:
                continue
            score, offset_m, slope = _lane(lines, left, right, last_width_m)
            if not math.isnan(last_offset_m):
                turn = slope - last_slope
                move_m = offset_m - last_offset_m + MOVE_AHEAD_M * turn
                score /= 1 + (move_m / HALVING_MOVE_M) ** 2 + (turn / HALVING_SLOPE_CHANGE) ** 2
            score /= 1 + (offset_m / HALVING_OFFSET_M) ** 2 + (slope / HALVING_SLOPE) ** 2
            if score > most:
                best, most = (left, right, offset_m, slope), score
    return best


@borrowing
def _lane(lines: Floats, left: int, right: int, last_width_m: float) -> tuple[float, float, float]:
    """Its score, and its centre's offset and slope. A missing line is a lane from the other."""
    if left == right:
        return 0.0, 0.0, 0.0
    if min(left, right) == NONE:
        line, to_centre_m = lines[max(left, right)], last_width_m / (2 if right == NONE else -2)
        return ONE_LINE_SHARE * math.sqrt(line[_VOTES]), line[_OFFSET] + to_centre_m, line[_SLOPE]
    a, b = lines[left], lines[right]
    width_m, splay = b[_OFFSET] - a[_OFFSET], abs(b[_SLOPE] - a[_SLOPE])
    if not WIDTHS_M[0] < width_m < WIDTHS_M[1] or splay > SPLAY:
        return 0.0, 0.0, 0.0
    score = math.sqrt(a[_VOTES]) + math.sqrt(b[_VOTES])
    change = (width_m - last_width_m) / HALVING_WIDTH_CHANGE_M
    score /= 1 + change**2 + SPLAY_PENALTY * (splay / SPLAY) ** 2
    return score, (a[_OFFSET] + b[_OFFSET]) / 2, (a[_SLOPE] + b[_SLOPE]) / 2
