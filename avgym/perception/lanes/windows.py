"""Sliding windows that follow a line from the vehicle, each as wide as the line is uncertain."""

import math

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym.core.types import Floats
from avgym.perception.lanes.curves import LEAST_COS
from avgym.perception.lanes.matrices import blend_rows
from avgym.perception.lanes.track import (
    EDGE_GUIDE,
    GAP,
    NODE_M,
    TILT,
    UNKNOWNS,
    WIDTH,
    sign_of,
)

WINDOWS = 10
WINDOW_SIGMAS = 3.0
TRACKED_WINDOW_M = 0.6
NEW_WINDOW_M = 0.3
"""The most that a window reaches to each side, at the vehicle."""
WINDOW_DOUBLING_M = 25
LOOK_AHEAD_M = 14.0
"""How far past the last mark the windows look: over a gap between dashes."""
MARK_ERROR_M = 0.03
MARK_ERROR_PX = 0.5
ROAD_ERROR_RAD = 0.0012
"""Real roads are not flat, and real lenses not perfect."""
CLUTTER_M = 1.5
"""Marks this far outside a window show how many would fall inside it by chance."""
MOST_CLUTTER = 0.5


@borrowing
def pick_marks(track: Record, rows: Records, fit: Record, curve: int, widest_m: float) -> None:
    """In each row, the best mark within a curve's window. Its support is what chance leaves."""
    per_window, crossed = max(len(rows) // WINDOWS, 1), track.crossed_rows[curve]
    takes_edges = track.leaves_road or (curve >= 2 and track.guide[curve - 2] == EDGE_GUIDE)
    variance, support = 0.0, 0.0
    for index in range(crossed):
        row, node = rows[index], track.cross_node[curve, index]
        if node * NODE_M > track.reach_m + LOOK_AHEAD_M:
            track.crossed_rows[curve] = index
            break
        if index % per_window == 0:
            middle = min(index + per_window // 2, crossed - 1)
            find_jacobian(track, rows[middle].ahead_m, curve, middle, fit.jacobian)
            variance = _variance(track, fit)
        noise = MARK_ERROR_M**2 + (MARK_ERROR_PX * row.pixel_m) ** 2
        noise += (ROAD_ERROR_RAD * row.ahead_m) ** 2
        noise /= max(track.node_cos[int(node)], LEAST_COS) ** 4
        window_m = WINDOW_SIGMAS * math.sqrt(variance + 2 * noise)
        window_m = min(window_m, widest_m * (1 + row.ahead_m / WINDOW_DOUBLING_M))

        picked, weight, residual_m, clutter = -1, 0.0, 0.0, 0.0
        for mark in range(row.marks):
            off_m = row.mark_right_m[mark] - track.cross_right_m[curve, index]
            if not (takes_edges or row.mark_is_paint[mark]):
                continue
            if abs(off_m) < window_m:
                worth = row.mark_weight[mark] * (1 - (off_m / window_m) ** 2) ** 2
                if worth > weight:
                    picked, weight, residual_m = mark, worth, off_m
            elif abs(off_m) < window_m + CLUTTER_M:
                clutter += row.mark_weight[mark]
        support += weight - min(clutter, MOST_CLUTTER) * window_m / (2 * CLUTTER_M)
        track.window_m[curve, index], track.picked[curve, index] = window_m, picked
        fit.weight[index], fit.residual_m[index] = weight, residual_m
        fit.mark_variance[index], fit.curve_variance[index] = noise, variance
    track.support[curve] = max(support / len(rows), 0.0)


@borrowing
def find_jacobian(track: Record, ahead_m: float, curve: int, index: int, jacobian: Floats) -> None:
    """How far each unknown moves a curve's crossing of one row."""
    node = int(track.cross_node[curve, index])
    part = track.cross_node[curve, index] - node
    cos = max((1 - part) * track.node_cos[node] + part * track.node_cos[node + 1], LEAST_COS)
    sin = (1 - part) * track.node_sin[node] + part * track.node_sin[node + 1]
    stretch = 1 + track.mean[TILT] * ahead_m
    gain = stretch / cos
    blend_rows(track.node_jacobians, node, gain * (1 - part), gain * part, jacobian)
    jacobian[WIDTH] = gain * sign_of(curve) / 2
    jacobian[TILT] = ahead_m / stretch * (track.cross_right_m[curve, index] - ahead_m * sin / cos)
    if curve >= 2:
        jacobian[GAP + curve - 2] = gain * sign_of(curve)


@inlined
def _variance(track: Record, fit: Record) -> float:
    total = 0.0
    for i in range(UNKNOWNS):
        for j in range(UNKNOWNS):
            total += fit.jacobian[i] * track.covariance[i, j] * fit.jacobian[j]
    return total
