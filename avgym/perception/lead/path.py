"""Where we are about to drive."""

import math

import numpy as np

from avgym._jit.kernel import borrowing, kernel
from avgym.core.types import Floats
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M, Lane

PATH_POINTS, STEP_M = 16, 5.0
MAX_HEADING_RAD = 1.3
"""The path ends where it has turned this far."""
ENTER_PATH_M, LEAVE_PATH_M = 1.45, 2.0
"""How far off the middle of our path a vehicle is when it becomes ours, and when it leaves."""
FARTHEST_M, FOLLOWED_RANGE_RATIO = 58.0, 1.2
"""A vehicle is found up to this distance, and then followed up to this many times as far."""


def path_ahead(lane: Lane | None, curvature_per_m: float, camera_right_m: float = 0.0) -> Floats:
    """`[(ahead_m, right_m), point]` from the camera: along the lane, or else our own arc."""
    if lane is None or not lane.seen:
        return _lay_path(np.zeros(1) - camera_right_m, float(curvature_per_m))
    centres_m = np.array((lane.offset_m, *lane[-len(CENTRE_DISTANCES_M) :]))
    return _lay_path(centres_m - camera_right_m, lane.curvature_far_per_m)


@kernel
def _lay_path(centres_m: Floats, curvature_per_m: float) -> Floats:
    """`[(ahead_m, right_m), point]` through the lane's known centres, and then along an arc."""
    path, heading_rad = np.zeros((2, PATH_POINTS)), 0.0
    path[1, 0] = centres_m[0]
    for at in range(1, path.shape[1]):
        step_m = STEP_M
        if at < len(centres_m):
            step_m = CENTRE_DISTANCES_M[at - 1] - (CENTRE_DISTANCES_M[at - 2] if at > 1 else 0)
            heading_rad = math.asin(min(max((centres_m[at] - centres_m[at - 1]) / step_m, -1), 1))
        else:
            heading_rad += curvature_per_m * step_m / 2
        if not abs(heading_rad) < MAX_HEADING_RAD:
            return path[:, :at].copy()
        path[0, at] = path[0, at - 1] + step_m * math.cos(heading_rad)
        path[1, at] = path[1, at - 1] + step_m * math.sin(heading_rad)
        heading_rad += curvature_per_m * step_m / 2
    return path


@borrowing
def middle_at(path: Floats, ahead_m: float) -> float:
    """How far to our right the path lies. Beyond its ends, it is as at the end."""
    for at in range(1, path.shape[1]):
        if ahead_m < path[0, at]:
            share = max(ahead_m - path[0, at - 1], 0.0) / (path[0, at] - path[0, at - 1])
            return float(path[1, at - 1] + share * (path[1, at] - path[1, at - 1]))
    return float(path[1, -1])
