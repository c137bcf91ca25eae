"""Routes from A to B, with turns and lane changes. Points are in OpenDRIVE's axes."""

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import count, groupby
from typing import NamedTuple

import numpy as np

from avgym.backends.backend import Itinerary, Manoeuvre
from avgym.backends.sim.layout import Route
from avgym.backends.sim.opendrive.geometry import distances, spaced, to_layout
from avgym.backends.sim.opendrive.lane_graph import LaneSegment
from avgym.backends.sim.opendrive.routes import POINT_STEP_M, Routes, route_through
from avgym.core.types import Floats
from avgym.errors import AvgymError

CHANGE_FROM_M, CHANGE_M, CHANGE_COST_M = 3.0, 32.0, 40.0
"""A lane change starts this far into a segment, takes this long, and counts as this detour."""
TURN_RAD = math.radians(40)
TURNS, MOST_EXTRA_M, TRIES = 2, 320.0, 60
"""A drawn route has this many turns, and is at most this much longer than was asked for."""
CLEAR_M = 20.0
"""A drawn route begins and ends about this far from a junction."""
ON_LANE_M, SHOWN_M, GOAL_WITHIN_M = 2.5, 200.0, 2000.0
"""A satnav shows streets within the second of its route. Random places lie within the third."""


class Leg(NamedTuple):
    """One segment's length of a route. It ends on a neighbour if the lane is changed."""

    first: LaneSegment
    last: LaneSegment


class Crossing(NamedTuple):
    """A way through a junction."""

    from_m: float
    to_m: float
    approach: LaneSegment
    junction: str


class Plan(NamedTuple):
    route: Route
    manoeuvres: tuple[Manoeuvre, ...]
    crossings: tuple[Crossing, ...]
    room_m: Floats
    height_m: Floats
    legs: tuple[tuple[float, Leg], ...]
    """Each with where it begins."""

    @property
    def turns(self) -> list[Manoeuvre]:
        """Those that it completes."""
        whole = (
            one for one in self.manoeuvres if one.to_m < len(self.route.points_m) * POINT_STEP_M
        )
        return [one for one in whole if one.command in ("left", "right")]


class Planner:
    def __init__(self, segments: list[LaneSegment], starts: Routes, origin_m: complex = 0j) -> None:
        self._starts, self._origin_m = starts, origin_m
        self.segments = [segment for segment in segments if segment.junction is None]
        self._streets_m = to_layout(
            np.concatenate([one.points_m[one.every(2.0)] for one in segments])
        )

    def draw(self, rng: np.random.Generator, length_m: float) -> Plan:
        """The shortest ways to one random place after another, for at least `length_m`.

        On a map that has too few junctions, it is the one with the most turns that was found.
        """
        plans = []
        for _ in range(TRIES):
            first, start_m = self._starts.start(rng)
            start_m = max(min(start_m, first.length_m - CLEAR_M), 0.0)
            plan = self._wander(rng, first, start_m, length_m)
            long_enough = len(plan.route.points_m) > length_m / POINT_STEP_M
            if long_enough and len(plan.turns) >= TURNS:
                return plan
            plans.append(((long_enough, len(plan.turns), len(plan.route.points_m)), plan))
        return max(plans, key=lambda scored: scored[0])[1]

    def through(self, waypoints: Sequence[complex]) -> Plan:
        """The shortest way past each of these points of the file, but for those in junctions."""
        nearest = [self._nearest(point - self._origin_m) for point in waypoints]
        places = [(segment, at_m) for away_m, segment, at_m in nearest if away_m < ON_LANE_M]
        if len(places) < 2:
            raise AvgymError("fewer than two of its waypoints are on this map's lanes")
        (first, start_m), reached_m = places[0], places[0][1]
        legs = [Leg(first, first)]
        for segment, at_m in places[1:]:
            here = legs[-1].last
            beside = segment in here.crossable and legs[-1].first is here and at_m > reached_m
            if beside and len(legs) > 1:
                legs[-1] = Leg(here, segment)
            elif not (segment is here or segment in here.sides.values()) or at_m < reached_m:
                ways = _shortest_ways(here)
                goals = [one for one in (segment, *segment.sides.values()) if one in ways]
                if not goals:
                    raise AvgymError("no way leads from one of its waypoints to the next")
                legs += _way_to(goals[0], ways, here)
            reached_m = at_m
        return lay_out(legs, start_m, sum(leg.first.length_m for leg in legs[:-1]) + reached_m)

    def itinerary(self, plan: Plan) -> Itinerary:
        signs = (one.from_m for one in plan.crossings if one.approach.has("stop"))
        points_m, streets_m = plan.route.points_m, self._streets_m
        low_m, high_m = points_m.min(axis=0) - SHOWN_M, points_m.max(axis=0) + SHOWN_M
        streets_m = streets_m[((streets_m > low_m) & (streets_m < high_m)).all(axis=1)]
        return Itinerary(points_m, plan.manoeuvres, streets_m, plan.room_m, tuple(signs))

    def _wander(
        self, rng: np.random.Generator, first: LaneSegment, start_m: float, length_m: float
    ) -> Plan:
        legs, most_m = [Leg(first, first)], start_m + length_m + MOST_EXTRA_M
        while sum(leg.first.length_m for leg in legs) < most_m:
            ways = _shortest_ways(here := legs[-1].last, GOAL_WITHIN_M)
            goals = [one for one in ways if one.junction is None and one.length_m > POINT_STEP_M]
            if not goals:
                break
            legs += _way_to(goals[rng.integers(len(goals))], ways, here)
        whole = lay_out(legs, start_m, most_m)
        end_m = max([length_m, *(turn.to_m + CLEAR_M for turn in whole.turns[:TURNS])])
        for one in whole.manoeuvres:
            if one.from_m - CLEAR_M / 2 < end_m < one.to_m + CLEAR_M:
                end_m = one.to_m + CLEAR_M
        return lay_out(legs, start_m, min(start_m + end_m, most_m))

    def _nearest(self, point: complex) -> tuple[float, LaneSegment, float]:
        """How far away the nearest lane is, which it is, and where along it."""
        segment = min(self.segments, key=lambda one: np.abs(one.points_m - point).min())
        away_m = np.abs(segment.points_m - point)
        return float(away_m.min()), segment, float(segment.along_m[away_m.argmin()])


def _shortest_ways(
    start: LaneSegment, most_m: float = math.inf
) -> dict[LaneSegment, tuple[LaneSegment, Leg]]:
    """Dijkstra's search from the end of `start`: for each segment, the one before and the leg."""
    ways: dict[LaneSegment, tuple[LaneSegment, Leg]] = {}
    queue: list[tuple[float, int, LaneSegment, Leg]] = []
    order = count()

    def leave(segment: LaneSegment, cost_m: float) -> None:
        for first in segment.choices:
            long_enough = first.length_m > CHANGE_FROM_M + CHANGE_M + CLEAR_M / 2
            for last in (first, *(first.crossable if long_enough else ())):
                total_m = cost_m + first.length_m + CHANGE_COST_M * (last is not first)
                heapq.heappush(queue, (total_m, next(order), segment, Leg(first, last)))

    leave(start, 0.0)
    while queue:
        cost_m, _, before, leg = heapq.heappop(queue)
        if leg.last not in ways:
            ways[leg.last] = before, leg
            if cost_m < most_m or leg.last.junction:
                leave(leg.last, cost_m)
    return ways


def _way_to(
    goal: LaneSegment, ways: dict[LaneSegment, tuple[LaneSegment, Leg]], start: LaneSegment
) -> list[Leg]:
    legs: list[Leg] = []
    while not legs or goal is not start:
        goal, leg = ways[goal]
        legs.append(leg)
    return legs[::-1]


def lay_out(legs: Sequence[Leg], start_m: float, end_m: float) -> Plan:
    """The stretch between those distances from the beginning of the first leg."""
    parts = [_points_of(leg) for leg in legs]
    counts = [len(part) for part in parts]
    points = np.concatenate(parts)
    along_m = distances(points)
    at_m = spaced(start_m, max(min(end_m, along_m[-1]), start_m + POINT_STEP_M), POINT_STEP_M)
    owner = np.repeat(np.arange(len(legs)), counts)[along_m.searchsorted(at_m, side="right") - 1]
    route = route_through([leg.first for leg in legs], points, along_m, at_m)
    begins_m = (np.append(along_m[np.cumsum([0, *counts[:-1]])], along_m[-1]) - start_m).tolist()
    length_m = at_m[-1] - start_m
    manoeuvres, crossings = [], []
    for junction, group in groupby(range(len(legs)), lambda at: legs[at].first.junction):
        places = [at for at in group if begins_m[at] < length_m]
        if junction is None:
            changing = (at for at in places if legs[at].first is not legs[at].last)
            manoeuvres += [_change(legs[at], begins_m[at]) for at in changing]
        elif places and places[0]:
            span_m, approach = (begins_m[places[0]], begins_m[places[-1] + 1]), legs[places[0] - 1]
            crossings.append(Crossing(*span_m, approach.last, junction))
            manoeuvres.append(Manoeuvre(_turn(approach.last, legs[places[-1]].last), *span_m))
    room_m = np.array([np.maximum(_room_m(leg.first), _room_m(leg.last)) for leg in legs])[owner]
    placed = tuple(zip(begins_m, legs, strict=False))
    height_m = np.interp(at_m, along_m, np.concatenate([leg.first.height_m for leg in legs]))
    return Plan(route, tuple(manoeuvres), tuple(crossings), room_m, height_m, placed)


def _points_of(leg: Leg) -> np.ndarray:
    first, last = leg
    if first is last:
        return first.points_m
    done = np.clip((first.along_m - CHANGE_FROM_M) / CHANGE_M, 0.0, 1.0)
    share = (1 - np.cos(np.pi * done)) / 2
    return np.asarray(first.points_m + (last.points_m - first.points_m) * share)


def _change(leg: Leg, begins_m: float) -> Manoeuvre:
    command = "change_right" if leg.first.sides.get(1) is leg.last else "change_left"
    return Manoeuvre(command, begins_m + CHANGE_FROM_M, begins_m + CHANGE_FROM_M + CHANGE_M)


def _turn(approach: LaneSegment, last: LaneSegment) -> str:
    left_rad = math.remainder(last.heading_rad[-1] - approach.heading_rad[-1], math.tau)
    return "straight" if abs(left_rad) < TURN_RAD else "left" if left_rad > 0 else "right"


@lru_cache(maxsize=2048)
def _room_m(segment: LaneSegment) -> tuple[float, ...]:
    if segment.junction is not None:
        return math.inf, math.inf
    return tuple(
        float(segment.width_m.mean() / 2 + sum(one.width_m.mean() for one in segment.beside(side)))
        for side in (-1, 1)
    )
