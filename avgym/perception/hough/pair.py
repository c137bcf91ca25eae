"""Which of the Hough lines bound our own lane."""

import math

from avgym._jit.kernel import borrowing
from avgym.core.types import Floats

WIDTHS_M = (2.4, 5.4)
SPLAY = 0.12
"""The most that the slopes of a lane's two lines differ, as when the camera pitches."""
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
        if left != NONE and not 1 - WIDTHS_M[1] < lines[left, _OFFSET] < 0:
            continue
        for right in range(NONE, len(lines)):
            if right != NONE and not 0 <= lines[right, _OFFSET] < WIDTHS_M[1] - 1:
                continue
            merit, offset_m, slope = _lane(lines, left, right, last_width_m)
            if not math.isnan(last_offset_m):
                swing = slope - last_slope
                merit /= 1 + (offset_m - last_offset_m + 6 * swing) ** 2 + (4 * swing) ** 2
            merit /= 1 + (offset_m / 2) ** 2 + (2 * slope) ** 2
            if merit > most:
                best, most = (left, right, offset_m, slope), merit
    return best


@borrowing
def _lane(lines: Floats, left: int, right: int, last_width_m: float) -> tuple[float, float, float]:
    """Its merit, and its centre's offset and slope. A missing line is a lane from the other."""
    if left == right:
        return 0.0, 0.0, 0.0
    if min(left, right) == NONE:
        line, to_centre_m = lines[max(left, right)], last_width_m / (2 if right == NONE else -2)
        return 0.6 * math.sqrt(line[_VOTES]), line[_OFFSET] + to_centre_m, line[_SLOPE]
    a, b = lines[left], lines[right]
    width_m, splay = b[_OFFSET] - a[_OFFSET], abs(b[_SLOPE] - a[_SLOPE])
    if not WIDTHS_M[0] < width_m < WIDTHS_M[1] or splay > SPLAY:
        return 0.0, 0.0, 0.0
    merit = math.sqrt(a[_VOTES]) + math.sqrt(b[_VOTES])
    merit /= 1 + ((width_m - last_width_m) / 2) ** 2 + 0.5 * (splay / SPLAY) ** 2
    return merit, (a[_OFFSET] + b[_OFFSET]) / 2, (a[_SLOPE] + b[_SLOPE]) / 2
