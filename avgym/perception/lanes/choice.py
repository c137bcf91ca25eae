"""Which of the lines that run beside the tracked shape bound our lane."""

import math

import numpy as np

from avgym.core.kernel import inlined, kernel
from avgym.perception.lanes.curves import LEAST_COS, cross, curvature_at, trace
from avgym.perception.lanes.grid import Record, Records
from avgym.perception.lanes.track import (
    CURVATURE,
    CURVES,
    EDGE_GUIDE,
    GAP,
    HEADING,
    LEFT,
    NO_GUIDE,
    NODE_M,
    OFFSET,
    PAINT_GUIDE,
    RIGHT,
    TILT,
    USUAL_WIDTH_M,
    WIDTH,
    loosen,
    sign_of,
)

NARROWEST_M = 2.3
WIDEST_M = 8.8
PROFILE_REACH_M = 32.0
BIN_M = 0.1
BINS = 192
ROAD_BINS = 30
CHANCE_FACTOR = 2.0
"""Times the spread that stray marks give the histogram, which a line must exceed."""
MOST_LINES = 24
FAINTEST = 0.006
"""Support is the share of the rows in which a line is clearly marked. Less than this is none."""
HALF_BELIEVED = 0.05
LEAST_EDGE = 0.08
EDGE_BELIEF = 0.4
FADED = 0.04
SOLID = 0.3
"""With this much support on either side, a lane needs no guide."""
SAME_LINE_M = 0.35
PATIENCE = 3
WIDTH_MEMORY_M = 150.0

_PAINT, _EDGE = range(2)
CHOICE = np.dtype(
    [
        ("profile", "f8", (2, BINS)),
        ("lines", "i8"),
        ("beside_m", "f8", (MOST_LINES,)),
        ("belief", "f8", (MOST_LINES,)),
        ("is_paint", "u1", (MOST_LINES,)),
    ],
    align=True,
)


@inlined
def belief_in(support: float) -> float:
    return support / (support + HALF_BELIEVED)


@kernel
def list_lines(track: Record, rows: Records, choice: Record) -> None:
    """The peaks of a histogram of how far right of the centre line the marks lie."""
    profile = choice.profile
    for index in range(BINS):
        profile[_PAINT, index] = profile[_EDGE, index] = 0.0
    spare = np.int64(CURVES)
    cross(track, rows, spare, 0.0)
    for index in range(track.crossed_rows[spare]):
        row, node = rows[index], track.cross_node[spare, index]
        if node * NODE_M > PROFILE_REACH_M:
            break
        below, part = int(node), node - int(node)
        sin = (1 - part) * track.node_sin[below] + part * track.node_sin[below + 1]
        cos, bend = max(math.sqrt(1 - sin * sin), LEAST_COS), curvature_at(track, node * NODE_M)
        stretch = 1 + track.mean[TILT] * row.ahead_m
        for mark in range(row.marks):
            across_m = (row.mark_right_m[mark] - track.cross_right_m[spare, index]) / stretch
            at = (across_m * cos - bend * (across_m * sin) ** 2 / 2) / BIN_M + BINS // 2
            if 0 <= at < BINS - 1:
                kind = _PAINT if row.mark_is_paint[mark] else _EDGE
                weight = row.mark_weight[mark] / len(rows)
                profile[kind, int(at)] += weight * (1 - at + int(at))
                profile[kind, int(at) + 1] += weight * (at - int(at))

    choice.lines = 0
    for kind in range(2):
        votes, strays = profile[kind], 0.0
        for index in range(BINS // 2 - ROAD_BINS, BINS // 2 + ROAD_BINS):
            strays += min(votes[index], 0.4 / len(rows)) / (2 * ROAD_BINS)
        chance = CHANCE_FACTOR * math.sqrt(strays / len(rows))
        for index in range(8, BINS - 8):
            mass = votes[index - 1] + votes[index] + votes[index + 1]
            if mass < FAINTEST or choice.lines == MOST_LINES:
                continue
            highest, clutter = True, 0.0
            for away in range(1, 5):
                for at in (index - away, index + away):
                    other = votes[at - 1] + votes[at] + votes[at + 1]
                    highest &= other < mass or (other == mass and at > index)
                clutter += votes[index - away - 3] + votes[index + away + 3]
            support = mass - 3 / 8 * clutter - chance
            if highest and support > (FAINTEST if kind == _PAINT else LEAST_EDGE):
                line = choice.lines
                shift = (votes[index + 1] - votes[index - 1]) / mass
                choice.beside_m[line] = (index + shift - BINS // 2) * BIN_M
                choice.belief[line] = belief_in(support) * (1 if kind == _PAINT else EDGE_BELIEF)
                choice.is_paint[line] = kind == _PAINT
                choice.lines += 1


@inlined
def _vehicle_m(track: Record) -> float:
    return float(-track.mean[OFFSET] * math.cos(track.mean[HEADING]))


@kernel
def _best_pair(track: Record, choice: Record, fresh: bool) -> tuple[int, int]:
    """The lines to the left and right of the vehicle that make the likeliest lane; -1 for none."""
    vehicle_m, beside_m = _vehicle_m(track), choice.beside_m
    known = track.known_width_m > 0 and track.width_age_m < WIDTH_MEMORY_M and not fresh
    expected_m = track.known_width_m if track.known_width_m > 0 else USUAL_WIDTH_M
    best, pair = 0.0, (-1, -1)
    for left in range(-1, choice.lines):
        if left >= 0 and beside_m[left] > vehicle_m:
            continue
        for right in range(-1, choice.lines):
            if (right >= 0 and beside_m[right] <= vehicle_m) or max(left, right) < 0:
                continue
            if min(left, right) >= 0:
                left_m, right_m = beside_m[left], beside_m[right]
                if not NARROWEST_M < right_m - left_m < WIDEST_M:
                    continue
                score = choice.belief[left] + choice.belief[right]
                odd = math.log((right_m - left_m) / expected_m)
                score -= 1.5 * abs(odd) if known else min(0.25, max(-0.8 * odd, 0.4 * odd))
            else:
                only = max(left, right)
                if abs(beside_m[only] - vehicle_m) > WIDEST_M / 2:
                    continue
                left_m, right_m = min(beside_m[only], vehicle_m), max(beside_m[only], vehicle_m)
                score = choice.belief[only] - 0.03 * (right_m - left_m)
            for line in range(choice.lines):
                at_m = beside_m[line]
                if choice.is_paint[line] and left_m < at_m < right_m:
                    # An arrow or a stain in the middle of a lane would leave no lane beside it.
                    rest_m = right_m - at_m if at_m < vehicle_m else at_m - left_m
                    divides = min(at_m - left_m, right_m - at_m) > 0.4 * (right_m - left_m)
                    if rest_m <= NARROWEST_M:
                        score -= 0.2 * choice.belief[line]
                    elif divides and abs(at_m - vehicle_m) > 1:
                        score -= 3 * choice.belief[line]
                    else:
                        score -= choice.belief[line]
            if score > best:
                best, pair = score, (left, right)
    return pair


@kernel
def _is_two_lanes(choice: Record, left_m: float, right_m: float) -> bool:
    """Whether the lane next door is half as wide, so that a line between must be missing."""
    half_m = (right_m - left_m) / 2
    for line in range(choice.lines if half_m > NARROWEST_M + 0.2 else 0):
        beyond_m = max(left_m - choice.beside_m[line], choice.beside_m[line] - right_m)
        if choice.belief[line] > 0.6 and abs(beyond_m / half_m - 1) < 0.1:
            return True
    return False


@kernel
def choose_lines(track: Record, choice: Record) -> bool:
    """Put a new track between the best lines. A missing one is placed by the width last known."""
    left, right = _best_pair(track, choice, np.bool_(False))
    if max(left, right) < 0:
        return False
    left_m, right_m, vehicle_m = choice.beside_m[left], choice.beside_m[right], _vehicle_m(track)
    middle_m = (left_m + right_m) / 2
    if min(left, right) < 0:
        only_m = choice.beside_m[max(left, right)]
        away_m, width_m = abs(only_m - vehicle_m), track.known_width_m
        if width_m < away_m + 0.3:
            width_m = max(USUAL_WIDTH_M, 2 * away_m if away_m > 2.3 else 0.0)
        left_m, right_m = (only_m, only_m + width_m) if right < 0 else (only_m - width_m, only_m)
    elif abs(vehicle_m - middle_m) > 0.8 and _is_two_lanes(choice, left_m, right_m):
        left_m, right_m = (left_m, middle_m) if vehicle_m < middle_m else (middle_m, right_m)
    for side in range(2):
        line = right if side else left
        track.guide[side] = EDGE_GUIDE if line >= 0 and not choice.is_paint[line] else NO_GUIDE
        track.mean[GAP + side] = 0.0
    move_lines(track, left_m, right_m)
    return True


@kernel
def review_lines(track: Record, choice: Record) -> bool:
    """Let a running track take up better lines, once they have been seen a few times."""
    left, right = _best_pair(track, choice, np.bool_(True))
    half_m = track.mean[WIDTH] / 2
    width_is_known = track.known_width_m > 0 and track.width_age_m < WIDTH_MEMORY_M
    left_m, right_m, patience = -half_m, half_m, PATIENCE
    for side in range(2):
        line = right if side else left
        if line < 0:
            continue
        outward_m = sign_of(side) * choice.beside_m[line] - half_m
        if choice.is_paint[line]:
            clear = choice.belief[line] > 0.45
            better = belief_in(track.paint[side]) < choice.belief[line] - 0.3
            near = outward_m < 0.8 or not width_is_known
        else:
            clear = track.paint[side] < FADED and not width_is_known
            better = near = True
        if clear and (outward_m < -SAME_LINE_M or (outward_m > SAME_LINE_M and better and near)):
            patience = 1 if outward_m < 0 and not width_is_known else patience
            left_m = choice.beside_m[line] if side == LEFT else left_m
            right_m = choice.beside_m[line] if side == RIGHT else right_m
    disputed = (
        left_m != -half_m or right_m != half_m
    ) and NARROWEST_M < right_m - left_m < WIDEST_M
    disputed &= not _is_two_lanes(choice, left_m, right_m)
    track.doubts = track.doubts + 1 if disputed else max(track.doubts - 1, 0)
    if not disputed or track.doubts <= patience:
        return False
    track.guide[LEFT] = track.guide[RIGHT] = NO_GUIDE
    track.doubts = 0
    move_lines(track, left_m, right_m)
    return True


@kernel
def review_guides(track: Record, choice: Record) -> None:
    """Give a weakly painted lane the nearest clear line or edge outside it, on each side."""
    weak = (
        max(
            min(track.paint[LEFT], track.support[LEFT]),
            min(track.paint[RIGHT], track.support[RIGHT]),
        )
        < SOLID
    )
    for side in range(2):
        bare = track.guide[side] == EDGE_GUIDE and abs(track.mean[GAP + side]) < SAME_LINE_M
        needed = weak or track.paint[side] < FADED
        if track.support[2 + side] > 2 * FADED and (needed or bare):
            continue
        best, track.guide[side] = 0.0, NO_GUIDE
        for line in range(choice.lines if needed else 0):
            gap_m = sign_of(side) * choice.beside_m[line] - track.mean[WIDTH] / 2
            score = choice.belief[line] / (1 + 2 * abs(gap_m))
            clear = gap_m > SAME_LINE_M or (track.paint[side] < FADED and not choice.is_paint[line])
            if (
                clear
                and gap_m > -SAME_LINE_M
                and choice.belief[line] > 0.45 * (1 if choice.is_paint[line] else EDGE_BELIEF)
                and score > best
            ):
                best, track.mean[GAP + side] = score, gap_m
                track.guide[side] = PAINT_GUIDE if choice.is_paint[line] else EDGE_GUIDE
        loosen(track, GAP + side, 0.1)


@kernel
def move_lines(track: Record, left_m: float, right_m: float) -> None:
    """Make the lane the one between two places, given from its present centre line."""
    shift_m = (left_m + right_m) / 2
    track.mean[OFFSET] += shift_m / math.cos(track.mean[HEADING])
    track.mean[WIDTH] = right_m - left_m
    for knot in range(CURVATURE, len(track.mean)):
        track.mean[knot] /= max(1 - track.mean[knot] * shift_m, 0.5)
    loosen(track, np.int64(OFFSET), 0.2)
    loosen(track, np.int64(WIDTH), 0.3)
    trace(track)
