"""The shape of the tracked lane: its centre line, and where its lines cross the grid."""

import math

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record, Records
from avgym.perception.lanes.track import (
    CURVATURE,
    HEADING,
    KNOT_M,
    KNOTS,
    NODE_M,
    NODES,
    OFFSET,
    TILT,
)

LEAST_COS = 0.4
"""A line that has turned further than this runs along the rows, and cannot be seen in them."""
LEAST_STRETCH = 0.3
"""Rows that the tilt lifts this close to the horizon are left out."""
_LAST_KNOT = KNOTS - 1.0001


@inlined
def curvature_at(track: Record, along_m: float) -> float:
    at = min(along_m / KNOT_M, _LAST_KNOT)
    knot = CURVATURE + int(at)
    return float(track.mean[knot] + (at - int(at)) * (track.mean[knot + 1] - track.mean[knot]))


@kernel
def trace(track: Record) -> None:
    """Integrate the curvature into the nodes of the centre line."""
    ahead_m, right_m = 0.0, track.mean[OFFSET]
    cos, sin = math.cos(track.mean[HEADING]), math.sin(track.mean[HEADING])
    # Bending the line at a point swings all that lies beyond about it. For each knot, these are
    # the length of line that it bends, and that length's moments.
    length, ahead_moment, right_moment = track.scratch[0], track.scratch[1], track.scratch[2]
    for knot in range(KNOTS):
        length[knot] = ahead_moment[knot] = right_moment[knot] = 0.0
    for node in range(NODES):
        track.node_ahead_m[node], track.node_right_m[node] = ahead_m, right_m
        track.node_cos[node], track.node_sin[node] = cos, sin
        jacobian, along = track.node_jacobians[node], ahead_m * cos + right_m * sin
        jacobian[OFFSET], jacobian[HEADING] = cos, along - track.mean[OFFSET] * sin
        for knot in range(KNOTS):
            lever = along * length[knot] - ahead_moment[knot] * cos - right_moment[knot] * sin
            jacobian[CURVATURE + knot] = lever

        half = curvature_at(track, (node + 0.5) * NODE_M) * NODE_M / 2
        half_cos, half_sin = 1 - half * half / 2, half - half**3 / 6
        cos, sin = cos * half_cos - sin * half_sin, sin * half_cos + cos * half_sin
        at = min((node + 0.5) * NODE_M / KNOT_M, _LAST_KNOT)
        for knot in range(int(at), int(at) + 2):
            share = NODE_M * (1 - abs(at - knot))
            length[knot] += share
            ahead_moment[knot] += share * (ahead_m + cos * NODE_M / 2)
            right_moment[knot] += share * (right_m + sin * NODE_M / 2)
        ahead_m, right_m = ahead_m + cos * NODE_M, right_m + sin * NODE_M
        cos, sin = cos * half_cos - sin * half_sin, sin * half_cos + cos * half_sin


@kernel
def cross(track: Record, rows: Records, curve: int, beside_m: float) -> None:
    """Where the curve that runs `beside_m` right of the centre line crosses each row."""
    ahead, right, cos, sin = track.node_ahead_m, track.node_right_m, track.node_cos, track.node_sin
    node, crossed = 0, 0
    near_m, far_m = ahead[0] - beside_m * sin[0], ahead[1] - beside_m * sin[1]
    for index in range(len(rows)):
        stretch = 1 + track.mean[TILT] * rows[index].ahead_m
        ahead_m = rows[index].ahead_m / stretch
        while far_m < ahead_m and node < NODES - 2 and cos[node + 1] > LEAST_COS:
            node += 1
            near_m, far_m = far_m, ahead[node + 1] - beside_m * sin[node + 1]
        if not (stretch > LEAST_STRETCH and ahead_m <= far_m and near_m < far_m):
            break
        part = max((ahead_m - near_m) / (far_m - near_m), -1.0)
        near, far = right[node] + beside_m * cos[node], right[node + 1] + beside_m * cos[node + 1]
        bulge = (sin[node + 1] - sin[node]) * NODE_M / (2 * max(cos[node], LEAST_COS))
        right_m = near + part * (far - near) - part * (1 - part) * bulge
        track.cross_right_m[curve, index] = right_m * stretch
        track.cross_node[curve, index] = node + min(max(part, 0.0), 0.999)
        crossed += 1
    track.crossed_rows[curve] = crossed
