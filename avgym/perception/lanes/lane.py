"""What a lane finder returns, and its entries in the observation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import OPPOSITE, SAME, Entry, Floats, Motion

CENTRE_DISTANCES_M = (5, 10, 15, 20, 30)
NARROWEST_M = 2.3
WIDEST_M = 8.8
USUAL_WIDTH_M = 3.5
MOST_USUAL_OFFSET_M = 0.5
OFFSET_MEMORY_S = 2.5


class Lane(NamedTuple):
    """The ego lane, seen from our centre line, abreast of the camera. Right is positive."""

    seen: bool
    left_confidence: float
    """From 0, for a line that is only inferred from the other one, to 1."""
    right_confidence: float
    offset_m: float
    """Where the lane's centre lies: positive when it is to our right."""
    usual_offset_m: float
    """The offset, up to 0.5 m, averaged over the last few seconds. It shows a lasting pull to one
    side to an agent that has no memory of its own."""
    heading_rad: float
    """The lane's direction, relative to ours."""
    curvature_near_per_m: float
    """The mean over the first 10 m."""
    curvature_far_per_m: float
    """The mean from 20 to 40 m."""
    bend_per_m: float
    """The size of the sharpest curvature over any 10 m of the next 35, to either side."""
    width_m: float
    reach_m: float
    """How far along the lane it was really seen. Beyond that, its last curvature is continued."""
    centre_5m: float
    """How far to our right the centre is, 5 m along the lane."""
    centre_10m: float
    centre_15m: float
    centre_20m: float
    centre_30m: float


ENTRIES: tuple[Entry, ...] = (
    Entry("lane_seen", 1.0, SAME),
    Entry("lane_left_confidence", 1.0, "lane_right_confidence"),
    Entry("lane_right_confidence", 1.0, "lane_left_confidence"),
    Entry("lane_offset", 1.0, OPPOSITE),
    Entry("lane_usual_offset", 0.5, OPPOSITE),
    Entry("lane_heading", 0.15, OPPOSITE),
    Entry("lane_curvature_near", 1 / 30, OPPOSITE),
    Entry("lane_curvature_far", 1 / 30, OPPOSITE),
    Entry("lane_bend", 1 / 30, SAME),
    Entry("lane_width", 5.0, SAME),
    Entry("lane_reach", 40.0, SAME),
    Entry("lane_centre_5m", 1.5, OPPOSITE),
    Entry("lane_centre_10m", 2.5, OPPOSITE),
    Entry("lane_centre_15m", 4.0, OPPOSITE),
    Entry("lane_centre_20m", 7.0, OPPOSITE),
    Entry("lane_centre_30m", 14.0, OPPOSITE),
)


NO_LANE = Lane._make([False] + [0.0] * (len(Lane._fields) - 1))


def on_arc(
    arc: tuple[float, float, float],
    width_m: float,
    reach_m: float,
    confidences: Sequence[float],
    last: Lane,
    motion: Motion,
) -> Lane:
    """The lane along `arc`: how far to our right its centre starts, its heading and curvature."""
    right_m, heading_rad, curvature_per_m = arc
    along_m = np.array(CENTRE_DISTANCES_M)
    half_turns_rad = curvature_per_m * along_m / 2
    chords_m = along_m * np.sinc(half_turns_rad / math.pi)
    centres_m = right_m + chords_m * np.sin(heading_rad + half_turns_rad)
    pull_m = min(max(right_m, -MOST_USUAL_OFFSET_M), MOST_USUAL_OFFSET_M) - last.usual_offset_m
    usual_m = last.usual_offset_m + pull_m * min(motion.elapsed_s / OFFSET_MEMORY_S, 1.0)
    pose = right_m * math.cos(heading_rad), usual_m, heading_rad
    bends = curvature_per_m, curvature_per_m, abs(curvature_per_m)
    return Lane._make([True, *confidences, *pose, *bends, width_m, reach_m, *centres_m.tolist()])


@kernel
def no_lane() -> Lane:
    return Lane(False, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def observe_lane(lane: Lane, out: Floats) -> None:
    """Write the SI value of each of `ENTRIES` to the start of `out`."""
    out[0] = 1.0 if lane.seen else 0.0
    for index, value in enumerate(lane[1:]):
        out[1 + index] = value if lane.seen else 0.0
