"""The fit of the lane to the marks that its windows pick.

Each round is one robust step of an iterated Kalman filter. It narrows the windows for the next, and
lets them climb further.
"""

import numpy as np

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym._jit.simd import SIMD_WIDTH, Block, counting, load, store, where
from avgym.core.types import Floats
from avgym.perception.lanes.curves import cross, trace
from avgym.perception.lanes.grid import FEWEST_ROWS, MOST_ROWS
from avgym.perception.lanes.track import (
    CURVATURE,
    LEFT,
    NO_GUIDE,
    NODE_M,
    RIGHT,
    TILT,
    UNKNOWNS,
    from_centre_m,
)
from avgym.perception.lanes.windows import NEW_WINDOW_M, TRACKED_WINDOW_M, find_slopes, pick_marks

LONE_WEIGHT = 0.15
"""Of a mark that the rows next to it do not bear out: most such are raindrops."""
INNER_WEIGHT = 0.05
FORK_M = 7.0
"""Beyond this, the inner line of a bend counts little while the outer one is in sight. Where a
slip road or a kerb peels off, the lane then goes straight on."""
FAINTER = 0.6
"""An outer line with less than this share of the inner one's support does not overrule it."""
SMOOTHNESS_PER_M = 0.012
"""How much the curvature may differ from one knot to the next, where no marks say otherwise."""
SETTLED_M = 0.1
GUIDE_WEIGHT = 0.4
MOST_PITCH_RAD = 0.05
MOST_CURVATURE_PER_M = 0.15

assert UNKNOWNS == 2 * SIMD_WIDTH, "A row of a matrix is handled as two blocks."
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


@borrowing
def fit_lane(track: Record, rows: Records, fit: Record) -> None:
    """Update a traced track from the marks. A new one must climb to its far end first."""
    rounds, widest_m = (3, NEW_WINDOW_M) if track.is_new else (2, TRACKED_WINDOW_M)
    _copy(track.covariance, fit.prior_information)
    _invert(fit.prior_information)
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
                pick_marks(track, rows, fit, curve, widest_m)
                doubted_m = 0.0 if track.is_new or curve % 2 == outer else outer_reach_m + FORK_M
                if track.support[outer] < FAINTER * track.support[curve]:
                    doubted_m = 0.0
                reach_m = max(
                    reach_m, _weigh(track, rows, fit, curve, doubted_m * (outer_reach_m > 0))
                )
                outer_reach_m = reach_m if curve % 2 == outer else outer_reach_m
        track.reach_m = reach_m if reach_m > 0 else track.reach_m
        _invert(fit.information)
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
        if not track.is_new and abs(track.node_right_m[_TELLING_NODE] - before_m) < SETTLED_M:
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
        fit.information[near, far] -= stiffness
        fit.pull[near] += stiffness * change
        fit.pull[far] -= stiffness * change


@borrowing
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
            weight *= LONE_WEIGHT + 0.6 * weight**2
        if weight > 0.1:
            reach_m = track.cross_node[curve, index] * NODE_M
        if FORK_M < track.cross_node[curve, index] * NODE_M < doubted_m:
            noise /= INNER_WEIGHT
        # The wider the window, the likelier that a faint mark in it is a stray one.
        noise += (1 - weight) ** 2 * fit.curve_variance[index] * (0.1 if borne_out else 1.0)
        find_slopes(track, rows[index].ahead_m, curve, index, fit.slopes)
        _add(fit, weight * row_worth / noise, fit.miss_m[index])
    return float(reach_m)


@inlined
def _add(fit: Record, weight: float, miss_m: float) -> None:
    low, high = load(fit.slopes, 0), load(fit.slopes, SIMD_WIDTH)
    _add_to_row(fit.pull, 0, weight * miss_m, low, high)
    for i in range(UNKNOWNS):
        _add_to_row(fit.information, i, weight * fit.slopes[i], low, high)


@inlined
def _add_to_row(matrix: Floats, row: int, times: float, low: Block, high: Block) -> None:
    at = row * UNKNOWNS
    store(matrix, at, load(matrix, at) + times * low)
    store(matrix, at + SIMD_WIDTH, load(matrix, at + SIMD_WIDTH) + times * high)


@inlined
def _limit(track: Record, unknown: int, most: float) -> None:
    track.mean[unknown] = min(max(track.mean[unknown], -most), most)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for at in range(0, UNKNOWNS**2, SIMD_WIDTH):
        store(target, at, load(source, at))


@borrowing
def _invert(matrix: Floats) -> None:
    """Gauss-Jordan, in place, for a positive definite matrix."""
    for pivot in range(UNKNOWNS):
        scale, at = 1 / matrix[pivot, pivot], pivot * UNKNOWNS
        in_low, in_high = counting(0) == pivot, counting(SIMD_WIDTH) == pivot
        low = scale * where(in_low, 1, load(matrix, at))
        high = scale * where(in_high, 1, load(matrix, at + SIMD_WIDTH))
        for row in range(UNKNOWNS):
            times, place = matrix[row, pivot], row * UNKNOWNS
            store(matrix, place, where(in_low, 0, load(matrix, place)) - times * low)
            place += SIMD_WIDTH
            store(matrix, place, where(in_high, 0, load(matrix, place)) - times * high)
        store(matrix, at, low)
        store(matrix, at + SIMD_WIDTH, high)
    # Rounding errors would grow in the part that is not symmetric.
    for i in range(UNKNOWNS):
        for j in range(i):
            matrix[j, i] = matrix[i, j]
