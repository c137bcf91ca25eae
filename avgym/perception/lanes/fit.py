"""Sliding windows that climb each line from the vehicle, and the fit to the marks they pick.

A window is as wide as the line's place is uncertain. Each round of picking and fitting narrows the
windows and lets them climb further. The fit is one robust step of an iterated Kalman filter.
"""

import math

import numpy as np

from avgym.core.kernel import inlined, kernel
from avgym.core.types import Floats
from avgym.perception.lanes.curves import LEAST_COS, cross, trace
from avgym.perception.lanes.grid import FEWEST_ROWS, MOST_ROWS, Record, Records
from avgym.perception.lanes.track import (
    CURVATURE,
    EDGE_GUIDE,
    GAP,
    LEFT,
    NO_GUIDE,
    NODE_M,
    RIGHT,
    TILT,
    UNKNOWNS,
    WIDTH,
    from_centre_m,
    sign_of,
)

WINDOWS = 10
WINDOW_SIGMAS = 3.0
TRACKED_WINDOW_M = 0.6
NEW_WINDOW_M = 0.3
"""The most that a window reaches to each side, at the vehicle. It doubles by 25 m ahead."""
CLIMB_M = 14.0
"""How far past the last mark the windows look: over a gap between dashes."""
MARK_ERROR_M = 0.03
MARK_ERROR_PX = 0.5
ROAD_ERROR_RAD = 0.0012
"""Real roads are not flat, and real lenses not perfect."""
LONE_WEIGHT = 0.4
"""Of a mark that the rows next to it do not bear out: most such are raindrops."""
INNER_WEIGHT = 0.05
FORK_M = 7.0
"""Beyond this, the inner line of a bend counts little while the outer one is in sight. Where a
slip road or a kerb peels off, the lane then goes straight on."""
CLUTTER_M = 1.5
SMOOTHNESS_PER_M = 0.012
"""How much the curvature may differ from one knot to the next, where no marks say otherwise."""
SETTLED_M = 0.1
GUIDE_WEIGHT = 0.4
MOST_PITCH_RAD = 0.05
MOST_CURVATURE_PER_M = 0.15

_TELLING_NODE = int(15 / NODE_M)
FIT = np.dtype(
    [
        ("prior", "f8", (UNKNOWNS,)),
        ("prior_information", "f8", (UNKNOWNS, UNKNOWNS)),
        ("pull", "f8", (UNKNOWNS,)),
        # For each row, of the curve in hand.
        ("weight", "f8", (MOST_ROWS,)),
        ("miss_m", "f8", (MOST_ROWS,)),
        ("mark_variance", "f8", (MOST_ROWS,)),
        ("curve_variance", "f8", (MOST_ROWS,)),
        ("slopes", "f8", (UNKNOWNS,)),
        ("information", "f8", (UNKNOWNS, UNKNOWNS)),
    ],
    align=True,
)


@kernel
def fit_lane(track: Record, rows: Records, fit: Record, must_climb: bool) -> None:
    """Update a traced track from the marks. A new one must climb to its far end first."""
    rounds, widest_m = (3, NEW_WINDOW_M) if must_climb else (2, TRACKED_WINDOW_M)
    _copy(track.covariance, fit.prior_information)
    _invert(fit.prior_information, fit.slopes)
    for i in range(UNKNOWNS):
        fit.prior[i] = track.mean[i]
    for _ in range(rounds):
        _copy(fit.prior_information, fit.information)
        for i in range(UNKNOWNS):
            pull = 0.0
            for j in range(UNKNOWNS):
                pull += fit.prior_information[i, j] * (fit.prior[j] - track.mean[j])
            fit.pull[i] = pull
        _keep_smooth(track, fit)
        reach_m, outer_reach_m = 0.0, 0.0
        outer = LEFT if _bends_right(track) else RIGHT
        for curve in (outer, outer + 2, 1 - outer, 3 - outer):
            track.support[curve], track.crossed_rows[curve] = 0.0, 0
            if curve < 2 or track.guide[curve - 2] != NO_GUIDE:
                cross(track, rows, curve, from_centre_m(track, curve))
                _pick(track, rows, fit, curve, widest_m)
                doubted_m = 0.0 if must_climb or curve % 2 == outer else outer_reach_m + FORK_M
                reach_m = max(
                    reach_m, _weigh(track, rows, fit, curve, doubted_m * (outer_reach_m > 0))
                )
                outer_reach_m = reach_m if curve % 2 == outer else outer_reach_m
        track.reach_m = reach_m if reach_m > 0 else track.reach_m
        _invert(fit.information, fit.slopes)
        _copy(fit.information, track.covariance)
        for i in range(UNKNOWNS):
            step = 0.0
            for j in range(UNKNOWNS):
                step += fit.information[i, j] * fit.pull[j]
            track.mean[i] += step
        _limit(track, TILT, MOST_PITCH_RAD / track.height_m)
        for knot in range(CURVATURE, UNKNOWNS):
            _limit(track, knot, MOST_CURVATURE_PER_M)
        before_m = track.node_right_m[_TELLING_NODE]
        trace(track)
        if not must_climb and abs(track.node_right_m[_TELLING_NODE] - before_m) < SETTLED_M:
            break


@inlined
def _bends_right(track: Record) -> bool:
    return bool(track.node_sin[int(25 / NODE_M)] > track.node_sin[0])


@inlined
def _keep_smooth(track: Record, fit: Record) -> None:
    for near in range(CURVATURE, UNKNOWNS - 1):
        far = near + 1
        change = track.mean[far] - track.mean[near]
        stiffness = 1 / (SMOOTHNESS_PER_M**2 + 0.5 * change**2)
        fit.information[near, near] += stiffness
        fit.information[far, far] += stiffness
        fit.information[far, near] -= stiffness
        fit.pull[near] += stiffness * change
        fit.pull[far] -= stiffness * change


@kernel
def _pick(track: Record, rows: Records, fit: Record, curve: int, widest_m: float) -> None:
    """In each row, the best mark within a curve's window. Its support is what chance leaves."""
    per_window, crossed = max(len(rows) // WINDOWS, 1), track.crossed_rows[curve]
    takes_edges = curve >= 2 and track.guide[curve - 2] == EDGE_GUIDE
    doubt, support = 0.0, 0.0
    for index in range(crossed):
        row, node = rows[index], track.cross_node[curve, index]
        if node * NODE_M > track.reach_m + CLIMB_M:
            track.crossed_rows[curve] = index
            break
        if index % per_window == 0:
            middle = min(index + per_window // 2, crossed - 1)
            _slopes(track, rows[middle].ahead_m, curve, middle, fit.slopes)
            doubt = _variance(track, fit)
        noise = MARK_ERROR_M**2 + (MARK_ERROR_PX * row.pixel_m) ** 2
        noise += (ROAD_ERROR_RAD * row.ahead_m) ** 2
        noise /= max(track.node_cos[int(node)], LEAST_COS) ** 4
        window_m = WINDOW_SIGMAS * math.sqrt(doubt + 2 * noise)
        window_m = min(window_m, widest_m * (1 + row.ahead_m / 25))

        picked, weight, miss_m, clutter = -1, 0.0, 0.0, 0.0
        for mark in range(row.marks):
            off_m = row.mark_right_m[mark] - track.cross_right_m[curve, index]
            if not (takes_edges or row.mark_is_paint[mark]):
                continue
            if abs(off_m) < window_m:
                worth = row.mark_weight[mark] * (1 - (off_m / window_m) ** 2) ** 2
                if worth > weight:
                    picked, weight, miss_m = mark, worth, off_m
            elif abs(off_m) < window_m + CLUTTER_M:
                clutter += row.mark_weight[mark]
        support += weight - min(clutter, 0.5) * window_m / (2 * CLUTTER_M)
        track.window_m[curve, index], track.picked[curve, index] = window_m, picked
        fit.weight[index], fit.miss_m[index] = weight, miss_m
        fit.mark_variance[index], fit.curve_variance[index] = noise, doubt
    track.support[curve] = max(support / len(rows), 0.0)


@kernel
def _weigh(track: Record, rows: Records, fit: Record, curve: int, doubted_m: float) -> float:
    """Add a curve's picks to the fit. Returns how far along the last sure one is."""
    # Neighbouring rows share their errors, so more rows are not worth more.
    row_worth = min(FEWEST_ROWS / len(rows), 1.0) * (1.0 if curve < 2 else GUIDE_WEIGHT)
    reach_m, crossed = 0.0, track.crossed_rows[curve]
    for index in range(crossed):
        weight, noise = fit.weight[index], fit.mark_variance[index]
        if weight == 0:
            continue
        borne_out = False
        for other in range(max(index - 1, 0), min(index + 2, crossed)):
            alike = (fit.miss_m[other] - fit.miss_m[index]) ** 2 < 4 * noise
            borne_out |= other != index and fit.weight[other] > 0 and alike
        if not borne_out:
            weight *= LONE_WEIGHT + (1 - LONE_WEIGHT) * weight**2
        if weight > 0.1:
            reach_m = track.cross_node[curve, index] * NODE_M
        if FORK_M < track.cross_node[curve, index] * NODE_M < doubted_m:
            noise /= INNER_WEIGHT
        # The wider the window, the likelier that a faint mark in it is a stray one.
        noise += (1 - weight) ** 2 * fit.curve_variance[index] * (0.1 if borne_out else 1.0)
        _slopes(track, rows[index].ahead_m, curve, index, fit.slopes)
        _add(fit, weight * row_worth / noise, fit.miss_m[index])
    return float(reach_m)


@kernel
def _slopes(track: Record, ahead_m: float, curve: int, index: int, slopes: Floats) -> None:
    """How far each unknown moves a curve's crossing of one row."""
    node = int(track.cross_node[curve, index])
    part = track.cross_node[curve, index] - node
    cos = max((1 - part) * track.node_cos[node] + part * track.node_cos[node + 1], LEAST_COS)
    sin = (1 - part) * track.node_sin[node] + part * track.node_sin[node + 1]
    stretch = 1 + track.mean[TILT] * ahead_m
    gain = stretch / cos
    near, far = track.node_slopes[node], track.node_slopes[node + 1]
    for i in range(UNKNOWNS):
        slopes[i] = gain * ((1 - part) * near[i] + part * far[i])
    slopes[WIDTH] = gain * sign_of(curve) / 2
    slopes[TILT] = ahead_m / stretch * (track.cross_right_m[curve, index] - ahead_m * sin / cos)
    if curve >= 2:
        slopes[GAP + curve - 2] = gain * sign_of(curve)


@inlined
def _add(fit: Record, weight: float, miss_m: float) -> None:
    for i in range(UNKNOWNS):
        slope = weight * fit.slopes[i]
        if slope != 0:
            fit.pull[i] += slope * miss_m
            for j in range(i + 1):
                fit.information[i, j] += slope * fit.slopes[j]


@inlined
def _variance(track: Record, fit: Record) -> float:
    total = 0.0
    for i in range(UNKNOWNS):
        if fit.slopes[i] != 0:
            for j in range(UNKNOWNS):
                total += fit.slopes[i] * track.covariance[i, j] * fit.slopes[j]
    return total


@inlined
def _limit(track: Record, unknown: int, most: float) -> None:
    track.mean[unknown] = min(max(track.mean[unknown], -most), most)


@kernel
def _copy(source: Floats, target: Floats) -> None:
    """Of a symmetric matrix, from its lower half."""
    for i in range(UNKNOWNS):
        for j in range(i + 1):
            target[i, j] = target[j, i] = source[i, j]


@kernel
def _invert(matrix: Floats, column: Floats) -> None:
    """Sweep the lower half of a positive definite matrix into that of its inverse."""
    for pivot in range(UNKNOWNS):
        scale = 1 / matrix[pivot, pivot]
        for i in range(UNKNOWNS):
            column[i] = matrix[max(i, pivot), min(i, pivot)]
        for i in range(UNKNOWNS):
            for j in range(i + 1):
                matrix[i, j] -= scale * column[i] * column[j]
        for i in range(UNKNOWNS):
            matrix[max(i, pivot), min(i, pivot)] = scale * column[i]
        matrix[pivot, pivot] = -scale
    for i in range(UNKNOWNS):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = -matrix[i, j]
