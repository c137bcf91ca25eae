"""From a track to the numbers that an agent reads."""

import math

from avgym._jit.kernel import kernel
from avgym._jit.records import Record
from avgym.perception.lanes.curves import curvature_at
from avgym.perception.lanes.lane import Lane
from avgym.perception.lanes.lines import belief_in
from avgym.perception.lanes.merit import GUIDE_SUPPORT
from avgym.perception.lanes.track import (
    HEADING,
    LEFT,
    NODE_M,
    OFFSET,
    RIGHT,
    WIDTH,
)


@kernel
def _mean_curvature(track: Record, from_m: float, to_m: float) -> float:
    total = 0.0
    for step in range(8):
        total += curvature_at(track, from_m + (step + 0.5) / 8 * (to_m - from_m))
    return total / 8


@kernel
def _sharpest_bend(track: Record) -> float:
    sharpest = 0.0
    for from_m in range(0, 30, 5):
        sharpest = max(sharpest, abs(_mean_curvature(track, float(from_m), from_m + 10.0)))
    return sharpest


@kernel
def _confidence(track: Record, side: int) -> float:
    paint = belief_in((track.paint[side] + track.support[side]) / 2) / belief_in(1.0)
    return max(paint, GUIDE_SUPPORT * belief_in(track.support[2 + side]))


@kernel
def measure(track: Record) -> Lane:
    heading_rad, centre_m = track.mean[HEADING], track.node_right_m
    return Lane(
        True,
        _confidence(track, LEFT),
        _confidence(track, RIGHT),
        track.mean[OFFSET] * math.cos(heading_rad),
        track.usual_offset_m,
        heading_rad,
        _mean_curvature(track, 0.0, 10.0),
        _mean_curvature(track, 20.0, 40.0),
        _sharpest_bend(track),
        track.mean[WIDTH],
        track.reach_m,
        centre_m[int(5 / NODE_M)],
        centre_m[int(10 / NODE_M)],
        centre_m[int(15 / NODE_M)],
        centre_m[int(20 / NODE_M)],
        centre_m[int(30 / NODE_M)],
    )
