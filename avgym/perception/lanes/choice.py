"""Which of the lines that run beside the tracked shape bound our lane."""

import math

import numpy as np

from avgym.core.kernel import inlined, kernel
from avgym.perception.lanes.curves import LEAST_COS, cross, curvature_at, trace
from avgym.perception.lanes.grid import Record, Records
from avgym.perception.lanes.track import (
    GAP,
    HEADING,
    LEFT,
    NODE_M,
    OFFSET,
    RIGHT,
    TILT,
    USUAL_WIDTH_M,
    WIDTH,
    from_centre_m,
    loosen,
    sign_of,
)

NARROWEST_M = 2.3
WIDEST_M = 8.8
PROFILE_REACH_M = 32.0
BIN_M = 0.1
BINS = 192
MOST_LINES = 24
FAINTEST = 0.012
"""Support is the share of the rows in which a line is clearly marked. Less than this is none."""
HALF_BELIEVED = 0.05
LEAST_EDGE = 0.15
EDGE_BELIEF = 0.4
FADED = 0.04
"""A line with less support than this needs a guide."""
SAME_LINE_M = 0.35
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
    spare = np.int64(2)
    crossed = track.crossed_rows[spare]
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
    track.crossed_rows[spare] = min(crossed, 0)

    choice.lines = 0
    for kind in range(2):
        votes = profile[kind]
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
            support = mass - 3 / 8 * clutter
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
def _best_pair(track: Record, choice: Record) -> tuple[int, int]:
    """The lines to the left and right of the vehicle that make the likeliest lane; -1 for none."""
    vehicle_m, beside_m = _vehicle_m(track), choice.beside_m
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
                score -= min(0.25, 0.8 * abs(odd) if odd < 0 else 0.4 * odd)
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
                    score -= choice.belief[line] * (1.0 if rest_m > NARROWEST_M else 0.2)
            if score > best:
                best, pair = score, (left, right)
    return pair


@kernel
def choose_lines(track: Record, choice: Record) -> bool:
    """Put a new track between the best lines. A missing one is placed by the width last known."""
    left, right = _best_pair(track, choice)
    if max(left, right) < 0:
        return False
    left_m, right_m = choice.beside_m[left], choice.beside_m[right]
    if min(left, right) < 0:
        only_m = choice.beside_m[max(left, right)]
        away_m = abs(only_m - _vehicle_m(track))
        width_m = track.known_width_m
        if width_m < away_m + 0.3:
            width_m = max(USUAL_WIDTH_M, 2 * away_m if away_m > 2.6 else 0.0)
        left_m, right_m = (only_m, only_m + width_m) if right < 0 else (only_m - width_m, only_m)
    track.guided[LEFT] = left >= 0 and not choice.is_paint[left]
    track.guided[RIGHT] = right >= 0 and not choice.is_paint[right]
    move_lines(track, left_m, right_m)
    return True


@kernel
def review_lines(track: Record, choice: Record) -> None:
    """Let a running track take up better lines, and find guides for those that have faded."""
    left, right = _best_pair(track, choice)
    left_m, right_m = from_centre_m(track, LEFT), from_centre_m(track, RIGHT)
    width_is_known = track.known_width_m > 0 and track.width_age_m < WIDTH_MEMORY_M
    new_left_m, new_right_m, urgent = left_m, right_m, False
    for side in range(2):
        line = right if side else left
        if line < 0 or not choice.is_paint[line] or choice.belief[line] < 0.5:
            continue
        outward_m = sign_of(side) * choice.beside_m[line] - right_m
        faded = track.paint[side] < FADED
        if outward_m < -SAME_LINE_M or (
            outward_m > SAME_LINE_M
            and (faded or belief_in(track.paint[side]) < choice.belief[line] - 0.3)
            and (outward_m < 1.2 or not width_is_known)
        ):
            urgent |= faded and not width_is_known
            if side == LEFT:
                new_left_m = choice.beside_m[line]
            else:
                new_right_m = choice.beside_m[line]
    disputed = new_left_m != left_m or new_right_m != right_m
    disputed &= NARROWEST_M < new_right_m - new_left_m < WIDEST_M
    track.doubts = track.doubts + 1 if disputed else 0
    if disputed and (urgent or track.doubts > 3):
        track.guided[LEFT] = track.guided[RIGHT] = False
        track.doubts = 0
        move_lines(track, new_left_m, new_right_m)
        return
    for side in range(2):
        if track.paint[side] > 2 * FADED and track.support[side] > 2 * FADED:
            track.guided[side] = False
        elif track.support[side] < FADED and track.support[2 + side] < FADED:
            _find_guide(track, choice, side)


@inlined
def _find_guide(track: Record, choice: Record, side: int) -> None:
    best, track.guided[side] = 0.0, False
    for line in range(choice.lines):
        gap_m = sign_of(side) * choice.beside_m[line] - track.mean[WIDTH] / 2
        score = choice.belief[line] / (1 + 0.2 * abs(gap_m))
        if gap_m > (SAME_LINE_M if choice.is_paint[line] else -SAME_LINE_M) and score > best:
            best, track.guided[side], track.mean[GAP + side] = score, True, gap_m
    loosen(track, GAP + side, 0.1)


@kernel
def move_lines(track: Record, left_m: float, right_m: float) -> None:
    """Make the lane the one between two places, given from its present centre line."""
    shift_m = (left_m + right_m) / 2
    track.mean[OFFSET] += shift_m / math.cos(track.mean[HEADING])
    track.mean[WIDTH] = right_m - left_m
    for knot in range(GAP + 2, len(track.mean)):
        track.mean[knot] /= max(1 - track.mean[knot] * shift_m, 0.5)
    loosen(track, OFFSET, 0.2)
    loosen(track, WIDTH, 0.3)
    trace(track)
