"""The fit of the lane to the marks that its windows pick.

Each round is one robust step of an iterated Kalman filter. It narrows the windows for the next, and
lets them reach further.
"""

import numpy as np

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
from avgym.perception.lanes.curves import cross, trace
from avgym.perception.lanes.grid import FEWEST_ROWS, MOST_ROWS
from avgym.perception.lanes.matrices import add_measurement, copy, invert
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
from avgym.perception.lanes.windows import NEW_WINDOW_M, TRACKED_WINDOW_M, find_jacobian, pick_marks

NEW_ROUNDS = 3
TRACKED_ROUNDS = 2
LONE_WEIGHT = 0.15
"""Of a mark that the rows next to it do not confirm: most such are raindrops."""
LONE_CLEAR_WEIGHT = 0.6
"""Added to that for a mark of full weight."""
AGREEMENT_SIGMAS = 2
CONFIRMED_STRAY_SHARE = 0.1
SURE_WEIGHT = 0.1
BEND_SIDE_AT_M = 25
INNER_WEIGHT = 0.05
FORK_M = 7.0
"""Beyond this, the inner line of a bend counts little while the outer one is in sight. Where a
slip road or a kerb peels off, the lane then goes straight on."""
FAINTER = 0.6
"""An outer line with less than this share of the inner one's support does not overrule it."""
SMOOTHNESS_PER_M = 0.012
"""How much the curvature may differ from one knot to the next, where no marks say otherwise."""
BEND_TOLERANCE = 0.5
"""Added to the square of that, as a share of the squared difference that there is already."""
SETTLED_M = 0.1
SETTLED_AT_M = 15
"""The rounds end when one moves the lane less than `SETTLED_M` this far along it."""
GUIDE_WEIGHT = 0.4
MOST_PITCH_RAD = 0.05
MOST_CURVATURE_PER_M = 0.15

_SETTLED_NODE = int(SETTLED_AT_M / NODE_M)
FIT = np.dtype(
    [
        ("prior", "f8", (UNKNOWNS,)),
        ("prior_information", "f8", (UNKNOWNS, UNKNOWNS)),
        ("gradient", "f8", (UNKNOWNS,)),
        # For each row, of the curve in hand.
        ("weight", "f8", (MOST_ROWS,)),
        ("residual_m", "f8", (MOST_ROWS,)),
        ("mark_variance", "f8", (MOST_ROWS,)),
        ("curve_variance", "f8", (MOST_ROWS,)),
        ("jacobian", "f8", (UNKNOWNS,)),
        ("information", "f8", (UNKNOWNS, UNKNOWNS)),
    ],
    align=True,
)


@borrowing
def fit_lane(track: Record, rows: Records, fit: Record) -> None:
    """Update a traced track from the marks. A new one needs more rounds, to reach its far end."""
    rounds, widest_m = (
        (NEW_ROUNDS, NEW_WINDOW_M) if track.is_new else (TRACKED_ROUNDS, TRACKED_WINDOW_M)
    )
    copy(track.covariance, fit.prior_information)
    invert(fit.prior_information)
    for i in range(UNKNOWNS):
        fit.prior[i] = track.mean[i]
    for _ in range(rounds):
        copy(fit.prior_information, fit.information)
        for i in range(UNKNOWNS):
            gradient = 0.0
            for j in range(UNKNOWNS):
                gradient += fit.prior_information[i, j] * (fit.prior[j] - track.mean[j])
            fit.gradient[i] = gradient
        _keep_smooth(track, fit)
        reach_m, outer_reach_m = 0.0, 0.0
        outer = LEFT if _bends_right(track) else RIGHT
        for curve in (outer, outer + 2, 1 - outer, 3 - outer):
            track.support[curve], track.crossed_rows[curve] = 0.0, 0
            if curve < 2 or track.guide[curve - 2] != NO_GUIDE:
                cross(track, rows, curve, from_centre_m(track, curve))
                pick_marks(track, rows, fit, curve, widest_m)
                discounted_m = 0.0 if track.is_new or curve % 2 == outer else outer_reach_m + FORK_M
                if track.support[outer] < FAINTER * track.support[curve]:
                    discounted_m = 0.0
                reach_m = max(
                    reach_m, _add_picks(track, rows, fit, curve, discounted_m * (outer_reach_m > 0))
                )
                outer_reach_m = reach_m if curve % 2 == outer else outer_reach_m
        track.reach_m = reach_m if reach_m > 0 else track.reach_m
        invert(fit.information)
        copy(fit.information, track.covariance)
        for i in range(UNKNOWNS):
            step = 0.0
            for j in range(UNKNOWNS):
                step += fit.information[i, j] * fit.gradient[j]
            track.mean[i] += step
        _limit(track, TILT, MOST_PITCH_RAD / track.height_m)
        for knot in range(CURVATURE, UNKNOWNS):
            _limit(track, knot, MOST_CURVATURE_PER_M)
        before_m = track.node_right_m[_SETTLED_NODE]
        trace(track)
        if not track.is_new and abs(track.node_right_m[_SETTLED_NODE] - before_m) < SETTLED_M:
            break


@inlined
def _bends_right(track: Record) -> bool:
    return bool(track.node_sin[int(BEND_SIDE_AT_M / NODE_M)] > track.node_sin[0])


@inlined
def _keep_smooth(track: Record, fit: Record) -> None:
    for near in range(CURVATURE, UNKNOWNS - 1):
        far = near + 1
        change = track.mean[far] - track.mean[near]
        stiffness = 1 / (SMOOTHNESS_PER_M**2 + BEND_TOLERANCE * change**2)
        fit.information[near, near] += stiffness
        fit.information[far, far] += stiffness
        fit.information[far, near] -= stiffness
        fit.information[near, far] -= stiffness
        fit.gradient[near] += stiffness * change
        fit.gradient[far] -= stiffness * change


@borrowing
def _add_picks(track: Record, rows: Records, fit: Record, curve: int, discounted_m: float) -> float:
    """Add a curve's picks to the fit. Returns how far along the last sure one is."""
    # Neighbouring rows share their errors, so more rows are not worth more.
    row_worth = min(FEWEST_ROWS / len(rows), 1.0) * (1.0 if curve < 2 else GUIDE_WEIGHT)
    reach_m, crossed = 0.0, track.crossed_rows[curve]
    for index in range(crossed):
        weight, noise = fit.weight[index], fit.mark_variance[index]
        if weight == 0:
            continue
        confirmed = False
        for other in range(max(index - 1, 0), min(index + 2, crossed)):
            alike = (
                fit.residual_m[other] - fit.residual_m[index]
            ) ** 2 < AGREEMENT_SIGMAS**2 * noise
            confirmed |= other != index and fit.weight[other] > 0 and alike
        if not confirmed:
            weight *= LONE_WEIGHT + LONE_CLEAR_WEIGHT * weight**2
        if weight > SURE_WEIGHT:
            reach_m = track.cross_node[curve, index] * NODE_M
        if FORK_M < track.cross_node[curve, index] * NODE_M < discounted_m:
            noise /= INNER_WEIGHT
        # The wider the window, the likelier that a faint mark in it is a stray one.
        noise += (
            (1 - weight) ** 2
            * fit.curve_variance[index]
            * (CONFIRMED_STRAY_SHARE if confirmed else 1.0)
        )
        find_jacobian(track, rows[index].ahead_m, curve, index, fit.jacobian)
        add_measurement(
            fit.information,
            fit.gradient,
            fit.jacobian,
            weight * row_worth / noise,
            fit.residual_m[index],
        )
    return float(reach_m)


@inlined
def _limit(track: Record, unknown: int, most: float) -> None:
    track.mean[unknown] = min(max(track.mean[unknown], -most), most)
