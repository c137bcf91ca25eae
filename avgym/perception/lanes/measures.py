"""From a track to the numbers that an agent reads."""

import math

from avgym._jit.kernel import kernel
from avgym._jit.records import Record
from avgym.perception.lanes.curves import curvature_at
from avgym.perception.lanes.lane import USUAL_WIDTH_M, Lane
from avgym.perception.lanes.lines import confidence_from
from avgym.perception.lanes.scoring import GUIDE_SUPPORT
from avgym.perception.lanes.track import (
    HEADING,
    LEFT,
    NODE_M,
    OFFSET,
    RIGHT,
    WIDTH,
)

SAMPLES = 8
NEAR_M = 10.0
FAR_FROM_M, FAR_TO_M = 20.0, 40.0
BEND_REACH_M, BEND_STEP_M = 35, 5


@kernel
def _mean_curvature(track: Record, from_m: float, to_m: float) -> float:
    total = 0.0
    for step in range(SAMPLES):
        total += curvature_at(track, from_m + (step + 0.5) / SAMPLES * (to_m - from_m))
    return total / SAMPLES


@kernel
def _sharpest_bend(track: Record) -> float:
    sharpest = 0.0
    for from_m in range(0, BEND_REACH_M - BEND_STEP_M, BEND_STEP_M):
        sharpest = max(sharpest, abs(_mean_curvature(track, float(from_m), from_m + NEAR_M)))
    return sharpest


@kernel
def _line_confidence(track: Record, side: int) -> float:
    paint = confidence_from((track.paint[side] + track.support[side]) / 2) / confidence_from(1.0)
    return max(paint, GUIDE_SUPPORT * confidence_from(track.support[2 + side]))


@kernel
def measure(track: Record, least_bend_per_m: float) -> Lane:
    heading_rad, centre_m = track.mean[HEADING], track.node_right_m
    return Lane(
        True,
        _line_confidence(track, LEFT),
        _line_confidence(track, RIGHT),
        track.mean[OFFSET] * math.cos(heading_rad),
        track.usual_offset_m,
        heading_rad,
        _mean_curvature(track, 0.0, NEAR_M),
        _mean_curvature(track, FAR_FROM_M, FAR_TO_M),
        max(_sharpest_bend(track), least_bend_per_m),
        track.mean[WIDTH],
        track.reach_m,
        centre_m[int(5 / NODE_M)],
        centre_m[int(10 / NODE_M)],
        centre_m[int(15 / NODE_M)],
        centre_m[int(20 / NODE_M)],
        centre_m[int(30 / NODE_M)],
    )


@kernel
def _arc_right_m(heading_rad: float, per_m: float, along_m: float) -> float:
    half_rad = per_m * along_m / 2
    chord_m = along_m * (math.sin(half_rad) / half_rad if half_rad else 1.0)
    return chord_m * math.sin(heading_rad + half_rad)


@kernel
def measure_arc(heading_rad: float, per_m: float, free_m: float) -> Lane:
    """A way through free space, from where we are. It has no lines, so both confidences are 0."""
    return Lane(
        True, 0.0, 0.0, 0.0, 0.0, heading_rad, per_m, per_m, abs(per_m), USUAL_WIDTH_M, free_m,
        _arc_right_m(heading_rad, per_m, 5.0),
        _arc_right_m(heading_rad, per_m, 10.0),
        _arc_right_m(heading_rad, per_m, 15.0),
        _arc_right_m(heading_rad, per_m, 20.0),
        _arc_right_m(heading_rad, per_m, 30.0),
    )  # fmt: skip
