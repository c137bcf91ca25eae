"""One frame's work, from pixels to a lane: follow the track, or search when there is none."""

import math
from typing import NamedTuple

import numpy as np

from avgym.core.camera import Camera
from avgym.core.kernel import inlined, kernel
from avgym.core.types import Image, Motion, Singles, Size
from avgym.perception.lanes.choice import (
    CHOICE,
    FADED,
    NARROWEST_M,
    WIDEST_M,
    belief_in,
    choose_lines,
    list_lines,
    move_lines,
    review_guides,
    review_lines,
)
from avgym.perception.lanes.curves import cross, curvature_at, trace
from avgym.perception.lanes.fit import FIT, TRACKED_WINDOW_M, fit_lane
from avgym.perception.lanes.grid import (
    FEWEST_ROWS,
    MIDDLE,
    Pixels,
    Record,
    Records,
    build_grid,
    warp,
)
from avgym.perception.lanes.lane import Lane, no_lane
from avgym.perception.lanes.marks import FILTERS_SHAPE, MARGIN_CELLS, find_marks
from avgym.perception.lanes.search import SEARCH, search_shape
from avgym.perception.lanes.track import (
    EDGE_GUIDE,
    GAP,
    HEADING,
    LEFT,
    NO_GUIDE,
    NODE_M,
    OFFSET,
    RIGHT,
    TILT,
    TRACK,
    WIDTH,
    advance,
    from_centre_m,
)

REVIEW_FRAMES = 6
"""A healthy track reads only the ground near its lines, and looks at all of it this often."""
SHAKY = 0.12
LEAST_TO_KEEP = 0.04
"""The support that a lane needs: while it is tracked, when it is new, and on a single new line."""
LEAST_TO_START = 0.1
LEAST_ALONE = 0.15
GUIDE_SUPPORT = 0.5
KEEPING_MERIT = 0.25
"""By how much a new lane must beat the tracked one."""
SURPRISING_TURN_RAD = 0.15
SURPRISING_JUMP_M = 2.0
"""A new lane this far from the tracked one loses the merit of one line."""
UNDENIABLE_MERIT = 2.1
"""Unless it is this good, as after a cut in a video."""
CONVINCING_MERIT = 1.7
STRAIGHT_M = 20.0
STRAIGHT_PER_M = 0.003
"""A lane this good, long and straight spares the search among bends."""
COAST_S = 2.0
"""How long an unseen lane is still expected. It is never reported in that time."""
PAINT_MEMORY_M = 8.0
TILT_MEMORY_S = 4.0
CROSSED_M = 0.15
"""How far over a line the camera must be for the next lane to become ours."""

_WORK = np.dtype(
    [("fit", FIT), ("search", SEARCH), ("choice", CHOICE), ("filters", "f4", FILTERS_SHAPE)],
    align=True,
)


class LaneState(NamedTuple):
    """All that `find_lane` needs for frames of one size from one camera."""

    rows: Records
    pixels: Pixels
    tracks: Records
    """The track, and two spares for a search to try."""
    work: Records


def new_state(camera: Camera, size: Size) -> LaneState:
    state = LaneState(*build_grid(camera, size), np.zeros(3, TRACK), np.zeros(1, _WORK))
    state.tracks["height_m"] = camera.height_m
    return state


def forget(state: LaneState) -> None:
    height_m = state.tracks["height_m"][0]
    state.tracks.view(np.uint8).fill(0)
    state.tracks["height_m"] = height_m


@kernel
def find_lane(state: LaneState, frame: Image, motion: Motion) -> Lane:
    """The lane in the next frame, which must be contiguous and of the state's size."""
    rows, track, work = state.rows, state.tracks[0], state.work[0]
    if len(rows) == 0:
        return no_lane()
    moved_m = advance(track, motion)
    track.frames += 1
    seen, whole = False, _needs_review(track)
    if track.alive:
        trace(track)
    faded = min(track.paint[LEFT], track.paint[RIGHT]) < 2 * FADED
    had_edges = whole and (faded or not track.alive or _is_shaky(track))
    _look(state, frame, whole, had_edges)
    if track.alive:
        seen = _follow(track, rows, work, whole, moved_m)
    if not seen or (whole and _is_shaky(track)):
        if not had_edges:
            _look(state, frame, np.bool_(True), np.bool_(True))
        best, best_merit = 0, _merit(track) + KEEPING_MERIT if seen else 0.3
        for attempt in range(1, 3):
            state.tracks[attempt] = track
            rival = state.tracks[attempt]
            if not _search(rival, rows, work, attempt == 1):
                continue
            merit = _merit(rival)
            if track.alive and merit < UNDENIABLE_MERIT:
                merit -= _surprise(track, rival)
            if merit > best_merit:
                best, best_merit = attempt, merit + KEEPING_MERIT / 5
            straight = (
                rival.reach_m > STRAIGHT_M and abs(curvature_at(rival, 10.0)) < STRAIGHT_PER_M
            )
            if straight and best_merit > CONVINCING_MERIT:
                break
        if best > 0:
            state.tracks[0], seen = state.tracks[best], True
    elapsed_s = motion.elapsed_s if motion.elapsed_s > 0 else 0.1
    if not seen:
        track.unseen_s += elapsed_s
        track.alive &= track.unseen_s < COAST_S and _is_plausible(track)
        return no_lane()
    _remember(track, elapsed_s)
    return _describe(track)


@inlined
def _needs_review(track: Record) -> bool:
    if not track.alive or track.unseen_s > 0 or track.doubts > 0 or track.frames < 3:
        return True
    return bool(track.frames % (2 if _is_shaky(track) else REVIEW_FRAMES) == 0)


@kernel
def _is_shaky(track: Record) -> bool:
    usual = track.paint[LEFT] + track.paint[RIGHT]
    return bool(_total_support(track) < max(SHAKY, usual / 3))


@kernel
def _look(state: LaneState, frame: Image, whole: bool, with_edges: bool) -> None:
    """Warp and mark the whole grid, or only as far as the outermost curves that are followed."""
    rows, track = state.rows, state.tracks[0]
    for side in range(0 if whole else 2):
        curve = side if track.guide[side] == NO_GUIDE else 2 + side
        cross(track, rows, side, from_centre_m(track, curve))
    for index in range(len(rows)):
        row = rows[index]
        row.first, row.end = row.first_seen, row.end_seen
        if not whole and index < min(track.crossed_rows[LEFT], track.crossed_rows[RIGHT]):
            margin = TRACKED_WINDOW_M / row.cell_m + MARGIN_CELLS + 3
            left, right = track.cross_right_m[LEFT, index], track.cross_right_m[RIGHT, index]
            row.first = max(row.first, int(left / row.cell_m + MIDDLE - margin))
            row.end = max(min(row.end, int(right / row.cell_m + MIDDLE + margin)), row.first)
    warp(frame, rows, state.pixels)
    filters: Singles = state.work[0].filters
    find_marks(
        rows, filters, with_edges or max(track.guide[LEFT], track.guide[RIGHT]) == EDGE_GUIDE
    )


@kernel
def _follow(track: Record, rows: Records, work: Record, review: bool, moved_m: float) -> bool:
    fit_lane(track, rows, work.fit, np.bool_(False))
    fresh = 1 - math.exp(-max(moved_m, 0.3) / PAINT_MEMORY_M)
    for side in range(2):
        track.paint[side] += fresh * (track.support[side] - track.paint[side])
    if not _is_plausible(track):
        return False
    seen = _total_support(track) > LEAST_TO_KEEP
    if review:
        list_lines(track, rows, work.choice)
        if not review_lines(track, work.choice):
            review_guides(track, work.choice)
    width_m, offset_m = track.mean[WIDTH], track.mean[OFFSET] * math.cos(track.mean[HEADING])
    if abs(offset_m) > width_m / 2 + CROSSED_M:
        crossed = LEFT if offset_m > 0 else RIGHT
        shift_m = -math.copysign(width_m, offset_m)
        move_lines(track, shift_m - width_m / 2, shift_m + width_m / 2)
        track.paint[1 - crossed], track.paint[crossed] = track.paint[crossed], 0.0
        track.support[1 - crossed], track.support[crossed] = track.support[crossed], 0.0
        track.guide[LEFT] = track.guide[RIGHT] = NO_GUIDE
        track.width_age_m = np.inf
    return seen


@kernel
def _search(track: Record, rows: Records, work: Record, straight: bool) -> bool:
    if not search_shape(track, rows, work.search, straight):
        return False
    trace(track)
    # The second choice is made along the fitted shape, where faint lines stand out better.
    for _ in range(2):
        list_lines(track, rows, work.choice)
        if not choose_lines(track, work.choice):
            return False
        fit_lane(track, rows, work.fit, np.bool_(True))
    for side in range(2):
        track.paint[side] = track.support[side]
    left, right = _support(track, LEFT), _support(track, RIGHT)
    least = LEAST_TO_START if min(left, right) > FADED / 2 else LEAST_ALONE
    return _is_plausible(track) and left + right > least * math.sqrt(FEWEST_ROWS / len(rows))


@inlined
def _support(track: Record, side: int) -> float:
    return float(track.support[side] + GUIDE_SUPPORT * track.support[2 + side])


@kernel
def _total_support(track: Record) -> float:
    return _support(track, LEFT) + _support(track, RIGHT)


@kernel
def _merit(track: Record) -> float:
    """Up to 3. Two faint lines are worth more than a single clear one."""
    both = belief_in(_support(track, LEFT) / 2) + belief_in(_support(track, RIGHT) / 2)
    return both + _total_support(track) / 2


@inlined
def _surprise(track: Record, rival: Record) -> float:
    turn_rad = abs(rival.mean[HEADING] - track.mean[HEADING])
    jump_m = abs(rival.mean[OFFSET] - track.mean[OFFSET])
    return float(min(turn_rad / SURPRISING_TURN_RAD + jump_m / SURPRISING_JUMP_M, 1.0))


@kernel
def _is_plausible(track: Record) -> bool:
    fits = NARROWEST_M - 0.2 < track.mean[WIDTH] < WIDEST_M + 0.2
    return bool(fits and abs(track.mean[HEADING]) < 0.8 and abs(track.mean[OFFSET]) < WIDEST_M)


@inlined
def _remember(track: Record, elapsed_s: float) -> None:
    track.alive, track.unseen_s = True, 0.0
    bounded = True
    for side in range(2):
        bare = track.support[2 + side] > 2 * FADED and abs(track.mean[GAP + side]) < 0.3
        bounded &= track.paint[side] > FADED or bare
    if bounded:
        track.known_width_m, track.width_age_m = track.mean[WIDTH], 0.0
        share = max(min(elapsed_s / TILT_MEMORY_S, 1.0), 1 / (track.frames + 1))
        track.usual_tilt += share * (track.mean[TILT] - track.usual_tilt)


@kernel
def _mean_curvature(track: Record, from_m: float, to_m: float) -> float:
    total = 0.0
    for step in range(8):
        total += curvature_at(track, from_m + (step + 0.5) / 8 * (to_m - from_m))
    return total / 8


@kernel
def _confidence(track: Record, side: int) -> float:
    paint = belief_in((track.paint[side] + track.support[side]) / 2) / belief_in(1.0)
    return max(paint, GUIDE_SUPPORT * belief_in(track.support[2 + side]))


@kernel
def _describe(track: Record) -> Lane:
    heading_rad, centre_m = track.mean[HEADING], track.node_right_m
    return Lane(
        True,
        _confidence(track, np.int64(LEFT)),
        _confidence(track, np.int64(RIGHT)),
        track.mean[OFFSET] * math.cos(heading_rad),
        heading_rad,
        _mean_curvature(track, 0.0, 10.0),
        _mean_curvature(track, 20.0, 40.0),
        track.mean[WIDTH],
        track.reach_m,
        centre_m[int(5 / NODE_M)],
        centre_m[int(10 / NODE_M)],
        centre_m[int(15 / NODE_M)],
        centre_m[int(20 / NODE_M)],
        centre_m[int(30 / NODE_M)],
    )
