"""Which of the lines that run beside the tracked shape bound our lane."""

import math

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record
from avgym.perception.lanes.curves import trace
from avgym.perception.lanes.lane import NARROWEST_M, USUAL_WIDTH_M, WIDEST_M
from avgym.perception.lanes.lines import EDGE_CONFIDENCE, LEAST_CLARITY, NARROW_M, confidence_from
from avgym.perception.lanes.track import (
    CURVATURE,
    EDGE_GUIDE,
    GAP,
    HEADING,
    LEFT,
    NO_GUIDE,
    OFFSET,
    PAINT_GUIDE,
    RIGHT,
    WIDTH,
    reset_variance,
    sign_of,
)

FADED = 0.04
"""A line with less support than this is as good as gone."""
PRESENT = 2 * FADED
SOLID = 0.3
"""With this much support on either side, a lane needs no guide."""
SAME_LINE_M = 0.35
CONFIRMATIONS = 3
"""Reviews in which other lines must be better, before a lane of known width takes them."""
WIDTH_MEMORY_M = 150.0
LIKE_NEIGHBOUR = 0.8
"""The lanes of a road are alike. That tells a bare edge from a kerb or a rail beyond it."""
UNDER_VEHICLE_M = 0.8
CENTRED_M = 0.5
FIRST_DASHES_M = 40.0
NARROWEST_HALF_M = NARROWEST_M + 0.2
OFF_CENTRE_M = 0.8
SAME_WIDTH_SHARE = 0.1
ODDLY_WIDE_M = 1.0
"""Wider than the neighbouring lane by this much."""
INSIDE_M = 0.3
"""A line that is placed by the known width must leave the vehicle this far inside the lane."""
MOST_WIDENING_M = 0.8
GUIDE_HALVING_M = 0.5
LEAST_RADIUS_SHARE = 0.5
# Standard deviations, after a line or a guide is changed.
MOVED_OFFSET_SPREAD_M = 0.2
MOVED_WIDTH_SPREAD_M = 0.3
GAP_SPREAD_M = 0.1
# Confidences in a line, from 0 to 1.
FAINT_LINE = 0.4
CLEAR_LINE = 0.45
SURE_NEIGHBOUR = 0.6
CLEARER_BY = 0.3
# A pair of lines scores its two confidences, less these costs. The first three are for each unit of
# log(width / expected width), and the last three for each unit of the offending line's confidence.
KNOWN_WIDTH_COST = 1.5
NARROW_COST = 0.8
WIDE_COST = 0.4
MOST_WIDTH_COST = 0.25
LONE_LINE_COST_PER_M = 0.03
UNDER_VEHICLE_COST = 2
STAIN_COST = 0.2
DIVIDER_COST = 3
DIVIDING_SHARE = 0.4
DIVIDER_AWAY_M = 1
"""A divider leaves `DIVIDING_SHARE` of the width on both sides, and is this far from us."""


@inlined
def _width_is_known(track: Record) -> bool:
    return bool(track.known_width_m > 0 and track.width_age_m < WIDTH_MEMORY_M)


@inlined
def _vehicle_m(track: Record) -> float:
    return float(-track.mean[OFFSET] * math.cos(track.mean[HEADING]))


@inlined
def _is_smear(lines: Record, line: int, width_m: float) -> bool:
    if line < 0 or width_m > NARROW_M or not lines.is_paint[line]:
        return False
    return bool(lines.clarity[line] < LEAST_CLARITY)


@kernel
def _neighbour(lines: Record, left_m: float, right_m: float, width_m: float) -> float:
    """The confidence in a painted line that would bound a neighbouring lane of that width."""
    confidence = 0.0
    for line in range(lines.count):
        beyond_m = max(left_m - lines.beside_m[line], lines.beside_m[line] - right_m)
        if lines.is_paint[line] and abs(beyond_m / width_m - 1) < SAME_WIDTH_SHARE:
            confidence = max(confidence, lines.confidence[line])
    return confidence


@kernel
def _best_pair(track: Record, lines: Record) -> tuple[int, int]:
    """The lines to the left and right of the vehicle that make the likeliest lane; -1 for none."""
    vehicle_m, beside_m = _vehicle_m(track), lines.beside_m
    known = track.is_new and _width_is_known(track)
    expected_m = track.known_width_m if track.known_width_m > 0 else USUAL_WIDTH_M
    best, pair = 0.0, (-1, -1)
    for left in range(-1, lines.count):
        if left >= 0 and beside_m[left] > vehicle_m:
            continue
        for right in range(-1, lines.count):
            if (right >= 0 and beside_m[right] <= vehicle_m) or max(left, right) < 0:
                continue
            if min(left, right) >= 0:
                left_m, right_m = beside_m[left], beside_m[right]
                width_m = right_m - left_m
                smeared = _is_smear(lines, left, width_m) or _is_smear(lines, right, width_m)
                if smeared or not NARROWEST_M < width_m < WIDEST_M:
                    continue
                score = lines.confidence[left] + lines.confidence[right]
                odd = math.log(width_m / expected_m)
                score -= (
                    KNOWN_WIDTH_COST * abs(odd)
                    if known
                    else min(MOST_WIDTH_COST, max(-NARROW_COST * odd, WIDE_COST * odd))
                )
                if not (lines.is_paint[left] and lines.is_paint[right]):
                    score += LIKE_NEIGHBOUR * _neighbour(lines, left_m, right_m, width_m)
                # A faint line under the vehicle is more likely a raindrop than the lane's edge.
                for line in (left, right):
                    if (
                        abs(beside_m[line] - vehicle_m) < UNDER_VEHICLE_M
                        and lines.confidence[line] < FAINT_LINE
                    ):
                        score -= UNDER_VEHICLE_COST * lines.confidence[line]
            else:
                only = max(left, right)
                if abs(beside_m[only] - vehicle_m) > WIDEST_M / 2:
                    continue
                left_m, right_m = min(beside_m[only], vehicle_m), max(beside_m[only], vehicle_m)
                score = lines.confidence[only] - LONE_LINE_COST_PER_M * (right_m - left_m)
            for line in range(lines.count):
                at_m = beside_m[line]
                if lines.is_paint[line] and left_m < at_m < right_m:
                    # An arrow or a stain in the middle of a lane would leave no lane beside it.
                    rest_m = right_m - at_m if at_m < vehicle_m else at_m - left_m
                    divides = min(at_m - left_m, right_m - at_m) > DIVIDING_SHARE * (
                        right_m - left_m
                    )
                    if rest_m <= NARROWEST_M:
                        score -= STAIN_COST * lines.confidence[line]
                    elif divides and abs(at_m - vehicle_m) > DIVIDER_AWAY_M:
                        score -= DIVIDER_COST * lines.confidence[line]
                    else:
                        score -= lines.confidence[line]
            if score > best:
                best, pair = score, (left, right)
    return pair


@kernel
def _is_two_lanes(track: Record, lines: Record, left_m: float, right_m: float) -> bool:
    """Whether a line between must be missing, as in the gap between two dashes.

    Either the neighbouring lane is half as wide, or we drive down the middle of one half.
    """
    half_m = (right_m - left_m) / 2
    if half_m < NARROWEST_HALF_M:
        return False
    aside_m = abs(_vehicle_m(track) - (left_m + right_m) / 2)
    centred = track.driven_m < FIRST_DASHES_M and abs(aside_m - half_m / 2) < CENTRED_M
    return bool(centred or _neighbour(lines, left_m, right_m, half_m) > SURE_NEIGHBOUR)


@kernel
def _is_wider_than_neighbour(lines: Record, half_m: float) -> bool:
    """If so, what passes for a line may be a kerb or a rail, and the road's edge lie within."""
    for line in range(lines.count):
        beyond_m = abs(lines.beside_m[line]) - half_m
        if (
            lines.confidence[line] > CLEAR_LINE
            and NARROWEST_M < beyond_m < 2 * half_m - ODDLY_WIDE_M
        ):
            return True
    return False


@kernel
def choose_lines(track: Record, lines: Record) -> bool:
    """Put a new track between the best lines. A missing one is placed by the width last known."""
    left, right = _best_pair(track, lines)
    if max(left, right) < 0:
        return False
    left_m, right_m, vehicle_m = lines.beside_m[left], lines.beside_m[right], _vehicle_m(track)
    middle_m = (left_m + right_m) / 2
    if min(left, right) < 0:
        only_m = lines.beside_m[max(left, right)]
        away_m, width_m = abs(only_m - vehicle_m), track.known_width_m
        if width_m < away_m + INSIDE_M:
            width_m = max(USUAL_WIDTH_M, 2 * away_m if away_m > NARROWEST_M else 0.0)
        left_m, right_m = (only_m, only_m + width_m) if right < 0 else (only_m - width_m, only_m)
    elif abs(vehicle_m - middle_m) > OFF_CENTRE_M and _is_two_lanes(track, lines, left_m, right_m):
        left_m, right_m = (left_m, middle_m) if vehicle_m < middle_m else (middle_m, right_m)
    for side in range(2):
        line = right if side else left
        track.guide[side] = EDGE_GUIDE if line >= 0 and not lines.is_paint[line] else NO_GUIDE
        track.mean[GAP + side] = 0.0
    move_lines(track, left_m, right_m)
    return True


@kernel
def review_lines(track: Record, lines: Record) -> bool:
    """Let a running track take up better lines, once they have been seen a few times."""
    left, right = _best_pair(track, lines)
    half_m = track.mean[WIDTH] / 2
    width_is_known = _width_is_known(track)
    left_m, right_m, confirmations = -half_m, half_m, CONFIRMATIONS
    track.is_oddly_wide = _is_wider_than_neighbour(lines, half_m)
    for side in range(2):
        line = right if side else left
        if line < 0:
            continue
        outward_m = sign_of(side) * lines.beside_m[line] - half_m
        if lines.is_paint[line]:
            clear = lines.confidence[line] > CLEAR_LINE
            clear &= not _is_smear(lines, line, 2 * half_m + outward_m)
            better = confidence_from(track.paint[side]) < lines.confidence[line] - CLEARER_BY
            near = outward_m < MOST_WIDENING_M or not width_is_known
        else:
            clear = track.paint[side] < FADED and not width_is_known
            clear |= track.is_oddly_wide and outward_m < -2 * SAME_LINE_M
            better = near = True
        if clear and (outward_m < -SAME_LINE_M or (outward_m > SAME_LINE_M and better and near)):
            confirmations = confirmations if width_is_known else 1 if outward_m < 0 else 2
            left_m = lines.beside_m[line] if side == LEFT else left_m
            right_m = lines.beside_m[line] if side == RIGHT else right_m
    disputed = (
        left_m != -half_m or right_m != half_m
    ) and NARROWEST_M < right_m - left_m < WIDEST_M
    disputed &= not _is_two_lanes(track, lines, left_m, right_m)
    track.disagreements = track.disagreements + 1 if disputed else max(track.disagreements - 1, 0)
    if not disputed or track.disagreements <= confirmations:
        return False
    track.guide[LEFT] = track.guide[RIGHT] = NO_GUIDE
    track.disagreements = 0
    move_lines(track, left_m, right_m)
    return True


@kernel
def review_guides(track: Record, lines: Record) -> None:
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
        if track.support[2 + side] > PRESENT and (needed or bare):
            continue
        best, track.guide[side] = 0.0, NO_GUIDE
        for line in range(lines.count if needed else 0):
            gap_m = sign_of(side) * lines.beside_m[line] - track.mean[WIDTH] / 2
            score = lines.confidence[line] / (1 + abs(gap_m) / GUIDE_HALVING_M)
            clear = gap_m > SAME_LINE_M or (track.paint[side] < FADED and not lines.is_paint[line])
            if (
                clear
                and gap_m > -SAME_LINE_M
                and lines.confidence[line]
                > CLEAR_LINE * (1 if lines.is_paint[line] else EDGE_CONFIDENCE)
                and score > best
            ):
                best, track.mean[GAP + side] = score, gap_m
                track.guide[side] = PAINT_GUIDE if lines.is_paint[line] else EDGE_GUIDE
        reset_variance(track, GAP + side, GAP_SPREAD_M)


@kernel
def move_lines(track: Record, left_m: float, right_m: float) -> None:
    """Make the lane the one between two places, given from its present centre line."""
    shift_m = (left_m + right_m) / 2
    track.mean[OFFSET] += shift_m / math.cos(track.mean[HEADING])
    track.mean[WIDTH] = right_m - left_m
    for knot in range(CURVATURE, len(track.mean)):
        track.mean[knot] /= max(1 - track.mean[knot] * shift_m, LEAST_RADIUS_SHARE)
    reset_variance(track, OFFSET, MOVED_OFFSET_SPREAD_M)
    reset_variance(track, WIDTH, MOVED_WIDTH_SPREAD_M)
    trace(track)
