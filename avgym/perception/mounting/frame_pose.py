"""The camera's pose, estimated from the two lane lines of one frame."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym._jit.records import Record
from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map
from avgym.core.types import Floats, Image, Motion, size_of
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.lanes.track import EDGE_GUIDE, GAP, LEFT, RIGHT
from avgym.perception.mounting.vanishing import aimed

STEP_M = 0.02
OUTWARD_M = np.arange(-45, 46) * STEP_M
ROAD_STEPS = 8
WIDEST_PAINT_M = 0.34
LEAST_CONTRAST = 15.0
_MIDDLE = len(OUTWARD_M) // 2
FEWEST_MARKS = 4
SHORTEST_LINE_M = 3.0
BARE_GAP_M = 0.3
MARK_ERROR_M = 0.01
MARK_ERROR_RAD = 0.002
OUTLIER_SIGMAS = 3.0
MOST_DOUBT_DEG = 0.5
"""Lines that fix their meeting point less well than this are passed over."""
_STILL = Motion(0.1, math.nan, 0.0)


class FramePose(NamedTuple):
    pitch_deg: float
    yaw_deg: float
    """From the lane's direction, which is the vehicle's only on average."""
    height_in_lanes: float
    curvature_per_m: float
    confidence: float
    """In the fainter of the two lines."""


def estimate_pose(frame: Image, finder: LaneFinder) -> FramePose | None:
    """None unless both lines show. The finder's camera need only be roughly right."""
    finder.reset()
    if not (lane := finder(frame, _STILL)).seen:
        return None
    camera, state = finder.camera, finder.state(size_of(frame))
    track, marks = state.tracks[0], []
    for side in (LEFT, RIGHT):
        picked = _picked(track, side)
        rows = np.flatnonzero(picked >= 0)
        ahead_m = state.rows["ahead_m"][rows]
        if len(rows) < FEWEST_MARKS or np.ptp(ahead_m) < SHORTEST_LINE_M:
            return None
        right_m = state.rows["mark_right_m"][rows, picked[rows]]
        right_m = lane_edge_m(frame, camera, ahead_m, right_m, 1 if side == RIGHT else -1)
        marks.append(np.column_stack([np.full(len(rows), side), ahead_m, right_m]))
    fit, covariance = _fit(*np.vstack(marks).T)
    left_m, left_slope, right_m, right_slope, curvature_per_m = fit.tolist()
    width_m, spread = right_m - left_m, right_slope - left_slope
    if width_m <= 0:
        return None
    parting = np.array([0, -1, 0, 1, 0]) * camera.height_m / width_m
    if math.degrees(math.sqrt(parting @ covariance @ parting)) > MOST_DOUBT_DEG:
        return None

    # Where the lines meet on the assumed ground, as a direction: it may be beyond the horizon.
    aside_m = (right_m - camera.right_m) * left_slope - (left_m - camera.right_m) * right_slope
    meeting = [width_m, aside_m, camera.height_m * spread]
    true = aimed(camera, np.array(meeting))
    size = size_of(frame)
    near = camera.to_pixels(size, 10.0, [left_m + 10 * left_slope, right_m + 10 * right_slope])
    seen_m = float(np.diff(true.to_ground(size, *near.T)[:, 1])[0])
    if not seen_m > 0:
        return None
    pose = true.pitch_deg, true.yaw_deg, camera.height_m / seen_m
    return FramePose(*pose, curvature_per_m, min(lane.left_confidence, lane.right_confidence))


def _picked(track: Record, side: int) -> NDArray[np.int64]:
    """A side's mark in each row, or -1. A lane with no paint there ends where the road does."""
    paint, edge = (track["picked"][k, : track["crossed_rows"][k]] for k in (side, 2 + side))
    bare = track["guide"][side] == EDGE_GUIDE and abs(track["mean"][GAP + side]) < BARE_GAP_M
    return np.asarray(edge if bare and (paint >= 0).sum() < (edge >= 0).sum() / 2 else paint)


def _fit(side: Floats, ahead_m: Floats, right_m: Floats) -> tuple[Floats, Floats]:
    """Each line's offset and slope, then the curvature that they share; and the covariance."""
    terms = [1 - side, (1 - side) * ahead_m, side, side * ahead_m, ahead_m**2 / 2]
    error_m = MARK_ERROR_M + MARK_ERROR_RAD * ahead_m
    design, wanted = np.column_stack(terms) / error_m[:, None], right_m / error_m
    weights = np.ones(len(side))
    for _ in range(4):
        covariance = np.linalg.pinv(design.T * weights @ design)
        fit = covariance @ (design.T * weights @ wanted)
        weights = 1 / (1 + (2 * (wanted - design @ fit) / OUTLIER_SIGMAS) ** 2)
    return fit, covariance


def lane_edge_m(
    frame: Image, camera: Camera, ahead_m: Floats, right_m: Floats, outward: int
) -> Floats:
    """`right_m`, of one line's marks from near to far, moved to the inner edge if it is a verge.

    The lane ends at the middle of paint, but where a pale verge begins.
    """
    u, v = ground_map(camera, size_of(frame), ahead_m, right_m[:, None] + outward * OUTWARD_M)
    across = cv2.remap(frame, u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    brightness = np.asarray(across, float)[..., :2].mean(axis=2)
    brightness -= np.median(brightness[:, :ROAD_STEPS], axis=1, keepdims=True)
    near = np.median(brightness[: (len(ahead_m) + 1) // 2], axis=0)
    half = near[_MIDDLE] / 2
    dark = np.flatnonzero(np.r_[True, near < half, True]) - 1
    if 2 * half < LEAST_CONTRAST:
        return right_m
    if (dark[dark > _MIDDLE][0] - dark[dark < _MIDDLE][-1] - 1) * STEP_M < WIDEST_PAINT_M:
        return right_m
    # The bright length up to the mark places the edge more finely than any one sample does.
    level = np.maximum(brightness[:, _MIDDLE : _MIDDLE + 4].mean(axis=1), LEAST_CONTRAST)
    bright = np.clip(2 * brightness[:, :_MIDDLE] / level[:, None] - 0.5, 0, 1)
    return np.asarray(right_m - outward * STEP_M * (bright.sum(axis=1) + 0.5))
