"""Routes from random starts along a map's segments."""

import math
from collections.abc import Iterator

import numpy as np

from avgym.backends.sim.layout import Route
from avgym.backends.sim.opendrive.document import MapError
from avgym.backends.sim.opendrive.geometry import Complexes, distances, spaced, to_layout
from avgym.backends.sim.opendrive.lane_graph import MIN_LANE_WIDTH_M, LaneSegment
from avgym.core.types import Floats
from avgym.errors import BadValueError

POINT_STEP_M = 1.0
WANTED_AHEAD_M = 100.0
SHORT_MAP_SHARE = 0.9
"""Where no lane runs for `WANTED_AHEAD_M`, starts leave this share of the longest run."""
MIN_ROUTE_M = 5.0
BLEND_M = 20.0
"""The distance over which a gap between two linked lanes is taken up."""
NEGLIGIBLE_GAP_M = 1e-3
MAX_EMPTY_SEGMENTS = 100


class Routes:
    def __init__(self, segments: list[LaneSegment]) -> None:
        segments = [
            segment for segment in segments if segment.junction is None and segment.length_m > 0
        ]
        lengths_m = np.array([segment.length_m for segment in segments])
        ahead_m = np.array(
            [
                sum(each.length_m for each in _walk(segment, segment.length_m + WANTED_AHEAD_M))
                for segment in segments
            ]
        )
        if not segments or ahead_m.max() < MIN_ROUTE_M:
            raise MapError(
                f"it has no driving lane outside junctions that is {MIN_LANE_WIDTH_M:g} m wide "
                f"and {MIN_ROUTE_M:g} m long"
            )
        wanted_m = min(WANTED_AHEAD_M, SHORT_MAP_SHARE * ahead_m.max())
        self._segments = segments
        # Every metre that may hold a start, laid end to end, so that one draw picks among them.
        self._bounds_m = np.append(0.0, np.cumsum(np.clip(ahead_m - wanted_m, 0.0, lengths_m)))

    def draw(self, rng: np.random.Generator, length_m: float) -> Route:
        if not 0 < length_m < math.inf:
            raise BadValueError(f"A route cannot be {length_m} m long. Give a positive length.")
        return follow(*self.start(rng), length_m)

    def start(self, rng: np.random.Generator) -> tuple[LaneSegment, float]:
        """A segment, and a distance into it."""
        pick_m = rng.random() * self._bounds_m[-1]
        index = int(self._bounds_m.searchsorted(pick_m, side="right")) - 1
        return self._segments[index], float(pick_m - self._bounds_m[index])


def follow(first: LaneSegment, start_m: float, length_m: float) -> Route:
    """The route that begins `start_m` into a segment."""
    segments = list(_walk(first, start_m + length_m + BLEND_M))
    points = np.concatenate([segment.points_m for segment in segments])
    counts = [len(segment.points_m) for segment in segments]
    points = _close_gaps(points, np.cumsum(counts)[:-1].tolist())
    along_m = distances(points)
    at_m = spaced(start_m, min(start_m + length_m, along_m[-1]), POINT_STEP_M)
    return route_through(segments, points, along_m, at_m)


def route_through(
    segments: list[LaneSegment], points: Complexes, along_m: Floats, at_m: Floats
) -> Route:
    """`points` stand for the segments' own, and lie at `along_m`. The route's lie at `at_m`."""
    counts = [len(segment.points_m) for segment in segments]
    in_junction = np.repeat([segment.junction is not None for segment in segments], counts)
    slopes = np.concatenate([segment.slopes for segment in segments])
    return Route(
        points_m=to_layout(np.interp(at_m, along_m, points)),
        width_m=np.interp(at_m, along_m, np.concatenate([segment.width_m for segment in segments])),
        in_junction=in_junction[along_m.searchsorted(at_m, side="right") - 1],
        slopes=np.column_stack([np.interp(at_m, along_m, one) for one in slopes.T]),
    )


def _walk(segment: LaneSegment | None, length_m: float) -> Iterator[LaneSegment]:
    # A ring of segments with next to no length would otherwise never add up.
    idle = 0
    while segment is not None and length_m > 0 and idle < MAX_EMPTY_SEGMENTS:
        yield segment
        covered_m = segment.length_m
        idle = 0 if covered_m > POINT_STEP_M / 10 else idle + 1
        length_m -= covered_m
        segment = segment.next


def _close_gaps(points: Complexes, joins: list[int]) -> Complexes:
    """Ease across each sideways step between segments, which a driver could not follow."""
    gaps = np.diff(points)[np.array(joins, np.intp) - 1]
    wide = np.flatnonzero(np.abs(gaps) > NEGLIGIBLE_GAP_M)
    if wide.size:
        along_m = distances(points)
        for index in wide:
            join = joins[index]
            stop = along_m.searchsorted(along_m[join] + BLEND_M)
            done = (along_m[join:stop] - along_m[join]) / BLEND_M
            points[join:stop] -= gaps[index] * (1 + np.cos(np.pi * done)) / 2
    return points
