"""The lane as it is remembered between frames: a Kalman filter's state, and how motion moves it."""

import math

import numpy as np

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record
from avgym.core.types import Motion
from avgym.perception.lanes.grid import MOST_ROWS

# The unknowns. TILT is the camera's unforeseen downward pitch over its height: it makes the grid
# show what is really x ahead at x / (1 - tilt x), so parallel lines diverge. A GAP runs from a line
# to its guide: a road edge or another line, which is followed while the line's own paint is gone.
OFFSET, HEADING, WIDTH, TILT, GAP = range(5)
CURVATURE = GAP + 2
KNOTS = 10
KNOT_M = 5.0
UNKNOWNS = CURVATURE + KNOTS

LEFT, RIGHT = range(2)
CURVES = 4
"""The left and the right line, then their guides."""
NO_GUIDE, PAINT_GUIDE, EDGE_GUIDE = range(3)
NODES = 27
NODE_M = 2.5

USUAL_SPEED_MPS = 15.0
STEERING_LAG_S = 0.3
STEERING_ERROR = 0.3
PENDING_STEERING_ERROR = 0.5
UNKNOWN_STEERING_PER_M = 0.005
LONGEST_STEP_S = 1.0
USUAL_REACH_M = 20.0
PITCH_SPREAD_RAD = 0.008
PITCH_SETTLING_S = 0.4
# Process noise: each unknown's standard deviation over one metre of road or one second.
OFFSET_NOISE_M = 0.025
HEADING_NOISE_RAD = 0.003
WIDTH_NOISE_M = 0.012
GAP_NOISE_M = 0.03
CURVATURE_NOISE_PER_M = 0.0009
BEND_NOISE = 0.035
"""Added to that, as a share of the sharpest curvature in view: tight roads change fast."""
SIDESLIP_LEVER_M = 1.5
"""Times the steered curvature, it adds to the offset's noise."""
SEEN_BEND_GAIN = 1.7
UNSEEN_BEND_GAIN = 4
MISSED_BEND_GAIN = 10.0
# Of the curvature's variance: each knot's own, that of all, and what grows with distance.
OWN_BEND_SHARE = 0.3
COMMON_BEND_SHARE = 0.2
FAR_BEND_SHARE = 0.15
# A new track's standard deviations. The levers and shares multiply its curvature.
START_SPREAD_M = 0.3
START_GAP_SPREAD_M = 0.02
START_HEADING_SPREAD_RAD = 0.03
START_HEADING_LEVER_M = 2
START_CURVATURE_SPREAD_PER_M = 0.003
START_CURVATURE_SHARE = 0.4
START_KNOT_SPREAD_PER_M = 0.0008
START_KNOT_SHARE = 0.25

TRACK = np.dtype(
    [
        ("height_m", "f8"),
        ("is_oddly_wide", "?"),
        ("mean", "f8", (UNKNOWNS,)),
        ("covariance", "f8", (UNKNOWNS, UNKNOWNS)),
        ("alive", "?"),
        ("is_new", "?"),
        ("leaves_road", "?"),
        ("guide", "u1", (2,)),
        ("support", "f8", (CURVES,)),
        ("paint", "f8", (2,)),
        ("reach_m", "f8"),
        ("steered_per_m", "f8"),
        ("usual_tilt", "f8"),
        ("usual_tint", "f8"),
        ("road_tint", "f8"),
        ("free_heading_rad", "f8"),
        ("free_per_m", "f8"),
        ("usual_offset_m", "f8"),
        ("known_width_m", "f8"),
        ("bounded_m", "f8"),
        ("driven_m", "f8"),
        ("width_age_m", "f8"),
        ("unseen_s", "f8"),
        ("frames", "i8"),
        ("disagreements", "i8"),
        # The centre line, and how far each unknown moves it to the right.
        ("node_ahead_m", "f8", (NODES,)),
        ("node_right_m", "f8", (NODES,)),
        ("node_cos", "f8", (NODES,)),
        ("node_sin", "f8", (NODES,)),
        ("node_jacobians", "f8", (NODES, UNKNOWNS)),
        # Where each curve, and then the centre line, crosses each row, and what was picked there.
        ("crossed_rows", "i8", (CURVES + 1,)),
        ("cross_right_m", "f8", (CURVES + 1, MOST_ROWS)),
        ("cross_node", "f8", (CURVES + 1, MOST_ROWS)),
        ("window_m", "f8", (CURVES, MOST_ROWS)),
        ("picked", "i1", (CURVES, MOST_ROWS)),
        ("scratch", "f8", (UNKNOWNS, UNKNOWNS)),
    ],
    align=True,
)


@inlined
def sign_of(curve: int) -> float:
    return 2.0 * (curve % 2) - 1.0


@inlined
def from_centre_m(track: Record, curve: int) -> float:
    gap_m = track.mean[GAP + curve - 2] if curve >= 2 else 0.0
    return float(sign_of(curve) * (track.mean[WIDTH] / 2 + gap_m))


@kernel
def start(track: Record, offset_m: float, heading_rad: float, per_m: float, tilt: float) -> None:
    """Begin anew from the circle that a search found."""
    mean, covariance = track.mean, track.covariance
    for i in range(UNKNOWNS):
        mean[i] = per_m if i >= CURVATURE else 0.0
        for j in range(UNKNOWNS):
            covariance[i, j] = 0.0
    mean[OFFSET], mean[HEADING], mean[TILT] = offset_m, heading_rad, tilt
    covariance[OFFSET, OFFSET] = covariance[WIDTH, WIDTH] = START_SPREAD_M**2
    covariance[HEADING, HEADING] = (
        START_HEADING_SPREAD_RAD + START_HEADING_LEVER_M * abs(per_m)
    ) ** 2
    covariance[TILT, TILT] = (PITCH_SPREAD_RAD / track.height_m) ** 2
    covariance[GAP, GAP] = covariance[GAP + 1, GAP + 1] = START_GAP_SPREAD_M**2
    for i in range(KNOTS):
        for j in range(KNOTS):
            walk = min(i, j) * (START_KNOT_SPREAD_PER_M + START_KNOT_SHARE * abs(per_m)) ** 2 + (
                1e-8 if i == j else 0.0
            )
            covariance[CURVATURE + i, CURVATURE + j] = (
                START_CURVATURE_SPREAD_PER_M + START_CURVATURE_SHARE * abs(per_m)
            ) ** 2 + walk
    for side in range(2):
        track.guide[side], track.paint[side] = NO_GUIDE, 0.0
    track.bounded_m = 0.0
    track.is_new, track.reach_m, track.disagreements = True, USUAL_REACH_M, 0


@kernel
def advance(track: Record, motion: Motion) -> float:
    """Move the lane by what the vehicle did, and grow its uncertainty. Returns the distance."""
    mean, covariance = track.mean, track.covariance
    elapsed_s = min(motion.elapsed_s, LONGEST_STEP_S) if motion.elapsed_s > 0 else 0.0
    measured = math.isfinite(motion.speed_mps)
    moved_m = (abs(motion.speed_mps) if measured else USUAL_SPEED_MPS) * elapsed_s
    if measured and math.isfinite(motion.curvature_per_m):
        pending = motion.curvature_per_m - track.steered_per_m
        track.steered_per_m += pending * (1 - math.exp(-elapsed_s / STEERING_LAG_S))
        turn_spread = STEERING_ERROR * abs(track.steered_per_m) + PENDING_STEERING_ERROR * abs(
            pending
        )
    else:
        track.steered_per_m, turn_spread = mean[CURVATURE], UNKNOWN_STEERING_PER_M
    track.width_age_m += moved_m
    track.driven_m += moved_m
    if not track.alive:
        return moved_m

    kept = math.exp(-elapsed_s / PITCH_SETTLING_S)
    _predict(mean, moved_m, kept)
    mean[TILT] += (1 - kept) * track.usual_tilt
    mean[HEADING] -= moved_m * track.steered_per_m
    mean[OFFSET] -= moved_m**2 / 2 * track.steered_per_m
    for _ in range(2):
        for i in range(UNKNOWNS):
            _predict(covariance[i], moved_m, kept)
        for i in range(UNKNOWNS):
            for j in range(i):
                covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]

    exposure = moved_m + elapsed_s
    covariance[OFFSET, OFFSET] += exposure * (
        OFFSET_NOISE_M**2 + (SIDESLIP_LEVER_M * track.steered_per_m) ** 2
    )
    covariance[HEADING, HEADING] += exposure * HEADING_NOISE_RAD**2 + (moved_m * turn_spread) ** 2
    covariance[WIDTH, WIDTH] += exposure * WIDTH_NOISE_M**2
    covariance[TILT, TILT] += (1 - kept**2) * (PITCH_SPREAD_RAD / track.height_m) ** 2
    for side in range(2):
        if track.guide[side] != NO_GUIDE:
            covariance[GAP + side, GAP + side] += exposure * GAP_NOISE_M**2
    sharpest = 0.0
    for knot in range(KNOTS // 2):
        sharpest = max(sharpest, abs(mean[CURVATURE + knot]))
    bend = exposure * (CURVATURE_NOISE_PER_M + BEND_NOISE * sharpest) ** 2
    # Where little of the road was seen, as at night, a bend can begin unannounced.
    bend *= SEEN_BEND_GAIN + UNSEEN_BEND_GAIN * max(1 - track.reach_m / USUAL_REACH_M, 0.0)
    bend *= MISSED_BEND_GAIN if track.leaves_road else 1.0
    for i in range(KNOTS):
        covariance[CURVATURE + i, CURVATURE + i] += OWN_BEND_SHARE * bend
        for j in range(KNOTS):
            covariance[CURVATURE + i, CURVATURE + j] += bend * (
                COMMON_BEND_SHARE + FAR_BEND_SHARE * min(i, j) ** 2
            )
    return moved_m


@kernel
def _predict(unknowns: Record, moved_m: float, tilt_kept: float) -> None:
    """The linear part of driving on: the curvature ahead slides towards us."""
    whole = int(moved_m / KNOT_M)
    part = moved_m / KNOT_M - whole
    before = unknowns[CURVATURE]
    for at in range(CURVATURE, UNKNOWNS):
        near, far = min(at + whole, UNKNOWNS - 1), min(at + whole + 1, UNKNOWNS - 1)
        unknowns[at] = (1 - part) * unknowns[near] + part * unknowns[far]
    turned = moved_m * (before + unknowns[CURVATURE]) / 2
    unknowns[OFFSET] += moved_m * (unknowns[HEADING] + turned / 2)
    unknowns[HEADING] += turned
    unknowns[TILT] *= tilt_kept


@kernel
def reset_variance(track: Record, unknown: int, spread: float) -> None:
    """Forget what was known of one unknown, but for its value."""
    for other in range(UNKNOWNS):
        track.covariance[unknown, other] = track.covariance[other, unknown] = 0.0
    track.covariance[unknown, unknown] = spread**2
