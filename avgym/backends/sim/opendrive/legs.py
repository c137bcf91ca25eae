"""Driving lanes as legs of a journey, each joined to the one that lies straight on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.opendrive.geometry import Complexes, distances, spaced
from avgym.backends.sim.opendrive.links import LaneKey, successors
from avgym.backends.sim.opendrive.network import Network, cut_across
from avgym.core.types import Floats

SAMPLE_STEP_M = 0.25
MIN_LANE_WIDTH_M = 2.2
MIN_RADIUS_M = 2.0
STEP_SLACK_M = 0.01
MAX_SIDEWAYS_STEP_M = 0.15
MAX_JOIN_GAP_M = 1.0
MAX_JOIN_TURN_RAD = math.radians(30)
# Motorways bend through their junctions, and slip roads merge, by up to about 35 degrees.
STRAIGHT_ON_RAD = math.radians(40)
FORK_LOOKAHEAD_M = 30.0
APPROACH_M = 10.0
MAX_LOOKAHEAD_LEGS = 1000


@dataclass(eq=False, slots=True)
class Leg:
    """A stretch of one lane that is wide enough to drive, in the direction of its traffic."""

    points_m: Complexes
    width_m: Floats
    heading_rad: Floats
    """Of the road, which a lane that changes width does not quite follow."""
    along_m: Floats
    junction: str | None
    choices: list["Leg"] = field(default_factory=list, repr=False)
    next: "Leg | None" = field(default=None, repr=False)

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1])


def build_legs(network: Network) -> list[Leg]:
    onward = successors(network)
    legs: list[Leg] = []
    entries: dict[LaneKey, Leg] = {}
    exits: dict[LaneKey, Leg] = {}
    for key, lane in _whole_lanes(network, onward):
        previous = None
        for run in _drivable_runs(lane):
            points = lane.points_m[run]
            leg = Leg(
                points, lane.width_m[run], lane.heading_rad[run], distances(points), lane.junction
            )
            legs.append(leg)
            if previous and _meets(previous, leg):
                previous.choices.append(leg)
            previous = leg
            if run.start == 0:
                entries[key] = leg
            if run.stop == len(lane.points_m):
                exits[key] = leg
    for key, leg in exits.items():
        linked = (entries[target] for target in onward[key] if target in entries)
        leg.choices = [other for other in linked if _meets(leg, other)]
    for leg in legs:
        leg.next = _straight_on(leg)
    return legs


def runs(flags: NDArray[np.bool_]) -> list[slice]:
    """Each unbroken run of true values."""
    changes = np.flatnonzero(np.diff(np.concatenate(([False], flags, [False])))).tolist()
    return [slice(start, stop) for start, stop in zip(changes[::2], changes[1::2], strict=True)]


def _drivable_runs(lane: Leg) -> list[slice]:
    """The lane's points, split where it is too narrow, steps sideways or folds over."""
    wide = lane.width_m >= MIN_LANE_WIDTH_M
    facing = np.exp(1j * lane.heading_rad)
    step_m = np.diff(lane.points_m) / facing[1:]
    least_m = MIN_RADIUS_M * np.abs(np.diff(facing)) - STEP_SLACK_M
    smooth = (np.abs(step_m.imag) <= MAX_SIDEWAYS_STEP_M) & (step_m.real >= least_m)
    steps = wide[:-1] & wide[1:] & smooth
    return [slice(run.start, run.stop + 1) for run in runs(steps)]


def _whole_lanes(
    network: Network, driving: dict[LaneKey, list[LaneKey]]
) -> Iterator[tuple[LaneKey, Leg]]:
    for road in network.roads.values():
        for index, section in enumerate(road.sections):
            cuts = cut_across(road, section, spaced(section.start_m, section.end_m, SAMPLE_STEP_M))
            for lane_id in section.lanes:
                if (key := LaneKey(road.id, index, lane_id)) in driving:
                    forward = road.runs_forward(section, lane_id)
                    order = slice(None, None, 1 if forward else -1)
                    points, width_m = cuts.centre(lane_id)[order], cuts.width_m(lane_id)[order]
                    heading = cuts.heading_rad[order] + (0.0 if forward else math.pi)
                    yield key, Leg(points, width_m, heading, distances(points), road.junction)


def _meets(leg: Leg, other: Leg) -> bool:
    gap_m = abs(other.points_m[0] - leg.points_m[-1])
    turn_rad = _angle(leg.heading_rad[-1], other.heading_rad[0])
    return bool(gap_m <= MAX_JOIN_GAP_M and turn_rad <= MAX_JOIN_TURN_RAD)


def _straight_on(leg: Leg) -> Leg | None:
    options = []
    for other in leg.choices:
        entering = other.junction is not None and other.junction != leg.junction
        if not entering and len(leg.choices) == 1:
            return other
        end, heading_rad = _outcome(other)
        if not entering or _angle(leg.heading_rad[-1], heading_rad) <= STRAIGHT_ON_RAD:
            # In a bend, straight on is round the bend, and the way that goes straight is an exit.
            bend_rad = _last_curvature_per_m(leg) * abs(end - leg.points_m[-1])
            turn_rad = _angle(leg.heading_rad[-1] + bend_rad, heading_rad)
            # Of two ways that end up parallel, one changes lane.
            bearing_rad = float(np.angle(end - leg.points_m[-1]))
            drift_rad = _angle(leg.heading_rad[-1] + bend_rad / 2, bearing_rad)
            options.append((turn_rad + drift_rad, other))
    return min(options, key=lambda option: option[0])[1] if options else None


def _last_curvature_per_m(leg: Leg) -> float:
    index = min(int(leg.along_m.searchsorted(leg.length_m - APPROACH_M)), len(leg.along_m) - 2)
    turn_rad = math.remainder(leg.heading_rad[-1] - leg.heading_rad[index], math.tau)
    return turn_rad / max(leg.length_m - float(leg.along_m[index]), SAMPLE_STEP_M)


def _outcome(leg: Leg) -> tuple[complex, float]:
    """The place and heading on leaving the leg's junction or, if it has none, a little way on."""
    left_m = math.inf if leg.junction else FORK_LOOKAHEAD_M
    for _ in range(MAX_LOOKAHEAD_LEGS):
        within = [other for other in leg.choices if other.junction == leg.junction]
        if not within or leg.length_m >= left_m:
            break
        left_m -= leg.length_m
        leg = within[0]
    index = min(int(leg.along_m.searchsorted(left_m)), len(leg.along_m) - 1)
    return complex(leg.points_m[index]), float(leg.heading_rad[index])


def _angle(one_rad: float, other_rad: float) -> float:
    return abs(math.remainder(other_rad - one_rad, math.tau))
