"""One frame's work, from pixels to a lane: follow the track, or search when there is none."""

import math

import numpy as np

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.records import Record, Records
from avgym.core.types import Image, Motion
from avgym.perception.lanes.choice import (
    FADED,
    PRESENT,
    choose_lines,
    move_lines,
    review_guides,
    review_lines,
)
from avgym.perception.lanes.curves import cross, trace
from avgym.perception.lanes.filters import MARGIN_CELLS, warp
from avgym.perception.lanes.fit import fit_lane
from avgym.perception.lanes.free_space import freest_arc, has_room
from avgym.perception.lanes.grid import MIDDLE
from avgym.perception.lanes.lane import MOST_USUAL_OFFSET_M, OFFSET_MEMORY_S, Lane, no_lane
from avgym.perception.lanes.lines import list_lines
from avgym.perception.lanes.marks import find_marks
from avgym.perception.lanes.measures import measure, measure_arc
from avgym.perception.lanes.scoring import (
    LEAST_SCORE,
    SWITCHING_MARGIN,
    candidate_score,
    is_convincing,
    is_plausible,
    is_seen,
    is_weak,
    is_worth_starting,
    track_score,
)
from avgym.perception.lanes.search import search_shape
from avgym.perception.lanes.state import LaneState
from avgym.perception.lanes.surface import (
    keep_to_road,
    learn_tint,
    leaves_road,
    runs_on_verge,
    tint_ahead,
)
from avgym.perception.lanes.track import (
    CURVATURE,
    EDGE_GUIDE,
    GAP,
    HEADING,
    LEFT,
    NO_GUIDE,
    OFFSET,
    RIGHT,
    TILT,
    WIDTH,
    advance,
    from_centre_m,
)
from avgym.perception.lanes.windows import TRACKED_WINDOW_M

REVIEW_FRAMES = 6
"""A healthy track reads only the ground near its lines, and looks at all of it this often."""
WEAK_REVIEW_FRAMES = 2
FIRST_FRAMES = 3
EXTRA_CELLS = 3
COAST_S = 2.0
"""How long an unseen lane is still expected. It is never reported in that time."""
PAINT_MEMORY_M = 8.0
CLEAR_PAINT = 0.15
CONFIRMED_M = 25.0
"""Fainter lines must last this far before their width is remembered: rain can fake one briefly."""
TILT_MEMORY_S = 4.0
CROSSED_M = 0.15
"""How far over a line the camera must be for the next lane to become ours."""
BARE_GAP_M = 0.3
"""An edge this near to where a line should be bounds the lane itself."""
LONE_LINE_M, ROOMY_M, WIDENING_M = 60.0, 5.0, 0.2
"""After that far beside one line, the lane grows to this width, by a step at each review. A car in
its middle is still inside a usual lane whose other line is too faint to see."""
INSIDE_LINE_M = 0.6
"""A lane with verge this far inside one of its lines is a wrong one."""
USUAL_STEP_S = 0.1
ARC_MEMORY_S = 0.25
LEAST_STEP_M = 0.3
"""A frame counts as this far at least, so that the memories also move at a standstill."""
BETTER_CANDIDATE = SWITCHING_MARGIN / 5


@kernel
def find_lane(state: LaneState, frame: Image, motion: Motion) -> Lane:
    """The lane in the next frame, which must be contiguous and of the state's size."""
    aim(state, motion)
    while look(state, frame):
        pass
    return conclude(state, motion)


@borrowing
def aim(state: LaneState, motion: Motion) -> None:
    """Begin on a frame, by choosing the cells that `look` will need."""
    track, work = state.tracks[0], state.work[0]
    work.moved_m = advance(track, motion)
    track.frames += 1
    work.whole, work.seen, work.searching = _needs_review(track), False, False
    faded = min(track.paint[LEFT], track.paint[RIGHT]) < PRESENT
    unsure = faded or track.is_oddly_wide or not track.alive or is_weak(track)
    work.with_edges = work.whole and unsure
    _choose_cells(track, state.rows, work.whole)


@kernel
def look(state: LaneState, frame: Image) -> bool:
    """Read the chosen cells. True means that more are now chosen, for another look."""
    rows, track, work = state.rows, state.tracks[0], state.work[0]
    if len(rows) == 0:
        return False
    warp(frame, rows, state.pixels)
    by_edge = max(track.guide[LEFT], track.guide[RIGHT]) == EDGE_GUIDE
    find_marks(rows, work.ridges, work.with_edges or by_edge)
    if track.frames == 1:
        learn_tint(track, rows, 0.0)
    track.road_tint = tint_ahead(rows, track.usual_tint)
    keep_to_road(rows, track.road_tint, work.with_edges or by_edge)
    if not work.searching:
        work.seen = track.alive and _follow(track, rows, work, work.whole, work.moved_m)
        work.searching = not work.seen or (work.whole and is_weak(track))
        if work.searching and not work.with_edges:
            work.whole = work.with_edges = True
            _choose_cells(track, rows, work.whole)
            return True
    if work.searching:
        work.seen |= _replace(
            state, track_score(track) + SWITCHING_MARGIN if work.seen else LEAST_SCORE
        )
    return False


@borrowing
def conclude(state: LaneState, motion: Motion) -> Lane:
    track, work = state.tracks[0], state.work[0]
    elapsed_s = motion.elapsed_s if motion.elapsed_s > 0 else USUAL_STEP_S
    learn_tint(track, state.rows, elapsed_s)
    track.leaves_road = work.seen and leaves_road(track, state.rows)
    if not work.seen:
        track.unseen_s += elapsed_s
        track.alive &= track.unseen_s < COAST_S and is_plausible(track)
        return _free_space(track, state.rows, work, elapsed_s)
    track.free_heading_rad, track.free_per_m = track.mean[HEADING], track.mean[CURVATURE + 1]
    _remember(track, elapsed_s, work.moved_m)
    sharpest_per_m = 0.0
    if track.leaves_road and work.whole:
        arc = freest_arc(state.rows, work.free_space, track.road_tint, track.free_per_m)
        sharpest_per_m = abs(arc[1])
    return measure(track, sharpest_per_m)


@inlined
def _free_space(track: Record, rows: Records, work: Record, elapsed_s: float) -> Lane:
    expected = track.mean[CURVATURE + 1] if track.alive else track.free_per_m
    heading_rad, per_m, free_m = freest_arc(rows, work.free_space, track.road_tint, expected)
    if free_m == 0:
        return no_lane()
    share = min(elapsed_s / ARC_MEMORY_S, 1.0)
    track.free_heading_rad += share * (heading_rad - track.free_heading_rad)
    track.free_per_m += share * (per_m - track.free_per_m)
    return measure_arc(track.free_heading_rad, track.free_per_m, free_m)


@inlined
def _needs_review(track: Record) -> bool:
    if (
        not track.alive
        or track.unseen_s > 0
        or track.disagreements > 0
        or track.leaves_road
        or track.frames < FIRST_FRAMES
    ):
        return True
    return bool(track.frames % (WEAK_REVIEW_FRAMES if is_weak(track) else REVIEW_FRAMES) == 0)


@borrowing
def _choose_cells(track: Record, rows: Records, whole: bool) -> None:
    """The whole grid, or only as far as the outermost curves that are followed."""
    if track.alive:
        trace(track)
    for side in range(0 if whole else 2):
        curve = side if track.guide[side] == NO_GUIDE else 2 + side
        cross(track, rows, side, from_centre_m(track, curve))
    for index in range(len(rows)):
        row = rows[index]
        row.first, row.end = row.first_seen, row.end_seen
        if not whole and index < min(track.crossed_rows[LEFT], track.crossed_rows[RIGHT]):
            margin = TRACKED_WINDOW_M / row.cell_m + MARGIN_CELLS + EXTRA_CELLS
            left, right = track.cross_right_m[LEFT, index], track.cross_right_m[RIGHT, index]
            row.first = min(max(row.first, int(left / row.cell_m + MIDDLE - margin)), row.end)
            row.end = max(min(row.end, int(right / row.cell_m + MIDDLE + margin)), row.first)


@inlined
def _follow(track: Record, rows: Records, work: Record, review: bool, moved_m: float) -> bool:
    fit_lane(track, rows, work.fit)
    fresh = 1 - math.exp(-max(moved_m, LEAST_STEP_M) / PAINT_MEMORY_M)
    for side in range(2):
        track.paint[side] += fresh * (track.support[side] - track.paint[side])
    if not is_plausible(track):
        return False
    seen = is_seen(track)
    if review and _covers_verge(track, rows):
        track.alive = False
        return False
    if review:
        list_lines(track, rows, work.lines)
        if not review_lines(track, work.lines):
            review_guides(track, work.lines)
        _keep_clear(track, rows, work)
    width_m, offset_m = track.mean[WIDTH], track.mean[OFFSET] * math.cos(track.mean[HEADING])
    shift_m = -math.copysign(width_m, offset_m)
    if abs(offset_m) > width_m / 2 + CROSSED_M and _is_lane_beside(track, rows, shift_m):
        crossed = LEFT if offset_m > 0 else RIGHT
        move_lines(track, shift_m - width_m / 2, shift_m + width_m / 2)
        track.paint[1 - crossed], track.paint[crossed] = track.paint[crossed], 0.0
        track.support[1 - crossed], track.support[crossed] = track.support[crossed], 0.0
        track.guide[LEFT] = track.guide[RIGHT] = NO_GUIDE
        track.width_age_m = np.inf
    return seen


@borrowing
def _covers_verge(track: Record, rows: Records) -> bool:
    inside_m = track.mean[WIDTH] / 2 - INSIDE_LINE_M
    return runs_on_verge(track, rows, -inside_m) or runs_on_verge(track, rows, inside_m)


@inlined
def _is_lane_beside(track: Record, rows: Records, shift_m: float) -> bool:
    """Its inner part has been read even if the whole grid has not."""
    inner_m = math.copysign(track.mean[WIDTH] / 2 + TRACKED_WINDOW_M, shift_m)
    return not (runs_on_verge(track, rows, inner_m) or runs_on_verge(track, rows, shift_m))


@inlined
def _keep_clear(track: Record, rows: Records, work: Record) -> None:
    """On a wide road with one line, the lane need not hug that line."""
    side, half_m = LEFT if track.paint[LEFT] < track.paint[RIGHT] else RIGHT, track.mean[WIDTH] / 2
    unconfirmed = track.known_width_m == 0 or track.width_age_m > LONE_LINE_M
    alone = track.paint[side] < FADED and unconfirmed and track.driven_m > LONE_LINE_M
    if alone and 2 * half_m < ROOMY_M and has_room(track, rows, work.free_space, side):
        track.guide[side] = NO_GUIDE
        move_lines(track, -half_m - WIDENING_M * (1 - side), half_m + WIDENING_M * side)


@inlined
def _replace(state: LaneState, to_beat: float) -> bool:
    """Search for a nearly straight lane, then for any. The better one may take over the track."""
    tracks, best = state.tracks, 0
    for attempt in range(1, len(tracks)):
        tracks[attempt] = tracks[0]
        candidate = tracks[attempt]
        if _search(candidate, state.rows, state.work[0], attempt == 1):
            score = candidate_score(candidate, tracks[0])
            if score > to_beat:
                best, to_beat = attempt, score + BETTER_CANDIDATE
                if is_convincing(candidate):
                    break
    if best > 0:
        tracks[0] = tracks[best]
    return best > 0


@inlined
def _search(track: Record, rows: Records, work: Record, straight: bool) -> bool:
    if not search_shape(track, rows, work.search, straight):
        return False
    trace(track)
    # The second choice is made along the fitted shape, where faint lines stand out better.
    for _ in range(2):
        list_lines(track, rows, work.lines)
        if not choose_lines(track, work.lines):
            return False
        fit_lane(track, rows, work.fit)
    for side in range(2):
        track.paint[side] = track.support[side]
    return is_worth_starting(track, len(rows)) and not _covers_verge(track, rows)


@inlined
def _remember(track: Record, elapsed_s: float, moved_m: float) -> None:
    track.alive, track.is_new, track.unseen_s = True, False, 0.0
    lately = min(elapsed_s / OFFSET_MEMORY_S, 1.0)
    track.usual_offset_m += lately * (
        min(max(track.mean[OFFSET], -MOST_USUAL_OFFSET_M), MOST_USUAL_OFFSET_M)
        - track.usual_offset_m
    )
    bounded = True
    for side in range(2):
        bare = track.support[2 + side] > PRESENT and abs(track.mean[GAP + side]) < BARE_GAP_M
        bounded &= track.paint[side] > FADED or bare
    step_m = max(moved_m, LEAST_STEP_M) * (1 if bounded else -2)
    track.bounded_m = min(max(track.bounded_m + step_m, 0.0), CONFIRMED_M)
    if track.bounded_m == CONFIRMED_M or min(track.paint[LEFT], track.paint[RIGHT]) > CLEAR_PAINT:
        track.known_width_m, track.width_age_m = track.mean[WIDTH], 0.0
        share = max(min(elapsed_s / TILT_MEMORY_S, 1.0), 1 / (track.frames + 1))
        track.usual_tilt += share * (track.mean[TILT] - track.usual_tilt)
