"""Driving lanes as a graph of segments, each linked to the one that lies straight on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from avgym._io.progress import logged
from avgym.backends.sim.opendrive.geometry import Complexes, distances, spaced
from avgym.backends.sim.opendrive.links import LaneKey, successors
from avgym.backends.sim.opendrive.network import Network, Signal, cut_across
from avgym.core.types import Floats

SAMPLE_STEP_M = 0.25
LARGE_M, STRIDES, THINNED_TO_M = 100e3, (8, 4, 2), 0.002
"""With that much road, a map keeps only one sample in so many, where it loses no more than this."""
MIN_LANE_WIDTH_M = 2.2
MIN_RADIUS_M = 2.0
STEEPEST = 0.2
"""Steeper grades and banks are cut to this, which a vehicle can still climb."""
STEP_SLACK_M = 0.01
MAX_SIDEWAYS_STEP_M = 0.15
MAX_JOIN_GAP_M = 1.0
MAX_JOIN_TURN_RAD = math.radians(30)
# Motorways bend through their junctions, and slip roads merge, by up to about 35 degrees.
STRAIGHT_ON_RAD = math.radians(40)
FORK_LOOKAHEAD_M = 30.0
APPROACH_M = 10.0
MAX_LOOKAHEAD_SEGMENTS = 1000
SIGNAL_WITHIN_M = 30.0
"""A signal this near the end of a road is for the junction there."""


@dataclass(eq=False, slots=True)
class LaneSegment:
    """A stretch of one lane that is wide enough to drive, in the direction of its traffic."""

    points_m: Complexes
    width_m: Floats
    heading_rad: Floats
    """Of the road, which a lane that changes width does not quite follow."""
    along_m: Floats
    junction: str | None
    slopes: Floats
    """As in a `Route`."""
    height_m: Floats
    road: str
    choices: list["LaneSegment"] = field(default_factory=list, repr=False)
    next: "LaneSegment | None" = field(default=None, repr=False)
    sides: dict[int, "LaneSegment"] = field(default_factory=dict, repr=False)
    """The lanes that run with it from end to end: -1 on its left, and 1 on its right."""
    crossable: list["LaneSegment"] = field(default_factory=list, repr=False)
    """Those of them that lie beyond a dashed line."""
    signal: Signal | None = None
    """For the junction at its end, where its stop line is."""

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1])

    def every(self, step_m: float, from_m: float = 0.0) -> slice:
        """Its samples that are about that far apart."""
        per_m = (len(self.along_m) - 1) / max(self.length_m, SAMPLE_STEP_M)
        return slice(round(from_m * per_m), None, max(round(step_m * per_m), 1))

    def has(self, kind: str) -> bool:
        return bool(self.signal and self.signal.kind == kind)

    def beside(self, side: int) -> Iterator["LaneSegment"]:
        """Outwards on that side."""
        lane = self
        while side in lane.sides:
            yield (lane := lane.sides[side])


def build_lane_graph(network: Network) -> list[LaneSegment]:
    onward = successors(network)
    segments: list[LaneSegment] = []
    entries: dict[LaneKey, LaneSegment] = {}
    exits: dict[LaneKey, LaneSegment] = {}
    for key, lane, stride in _whole_lanes(network, onward):
        previous = None
        for run in _drivable_runs(lane):
            kept = np.append(np.arange(run.start, run.stop - 1, stride), run.stop - 1)
            points, width_m, heading = (
                lane.points_m[kept],
                lane.width_m[kept],
                lane.heading_rad[kept],
            )
            relief = lane.slopes[kept], lane.height_m[kept]
            segment = LaneSegment(
                points, width_m, heading, distances(points), lane.junction, *relief, key.road
            )
            segments.append(segment)
            if previous and _meets(previous, segment):
                previous.choices.append(segment)
            previous = segment
            if run.start == 0:
                entries[key] = segment
            if run.stop == len(lane.points_m):
                exits[key] = segment
    for key, segment in exits.items():
        linked = (entries[target] for target in onward[key] if target in entries)
        segment.choices = [other for other in linked if _meets(segment, other)]
    for segment in segments:
        segment.next = _straight_on(segment)
    _pair_sides(network, {key: one for key, one in entries.items() if exits.get(key) is one})
    _add_signals(network, entries, exits)
    return segments


def _pair_sides(network: Network, whole: dict[LaneKey, LaneSegment]) -> None:
    for key, inner in whole.items():
        outer = whole.get(key._replace(lane=key.lane + (1 if key.lane > 0 else -1)))
        if (
            outer
            and inner.junction is None
            and _angle(inner.heading_rad[0], outer.heading_rad[0]) < 1
        ):
            left_m = (
                (outer.points_m[0] - inner.points_m[0]) / np.exp(1j * inner.heading_rad[0])
            ).imag
            side = -1 if left_m > 0 else 1
            inner.sides[side], outer.sides[-side] = outer, inner
            stripes = network.roads[key.road].sections[key.section].lanes[key.lane].stripes
            if not stripes or any(stripe.dash_m for stripe in stripes):
                inner.crossable.append(outer)
                outer.crossable.append(inner)


def _add_signals(
    network: Network, entries: dict[LaneKey, LaneSegment], exits: dict[LaneKey, LaneSegment]
) -> None:
    """A file may give a signal to the lanes before a junction, or to those inside it."""
    inside: dict[LaneSegment, Signal] = {}
    for control in network.controls:
        road = network.roads[control.road]
        for index, section in enumerate(road.sections):
            for lane_id in control.lanes & section.lanes.keys():
                key = LaneKey(road.id, index, lane_id)
                end_m = section.end_m if road.runs_forward(section, lane_id) else section.start_m
                if road.junction is not None and key in entries:
                    inside[entries[key]] = control.signal
                elif key in exits and abs(end_m - control.s_m) < SIGNAL_WITHIN_M:
                    exits[key].signal = control.signal
    for segment in exits.values():
        onward = [one for one in segment.choices if one.junction and segment.junction is None]
        own = segment.signal if onward else None
        segment.signal = next((inside[one] for one in onward if one in inside), own)


def runs(flags: NDArray[np.bool_]) -> list[slice]:
    """Each unbroken run of true values."""
    changes = np.flatnonzero(np.diff(np.concatenate(([False], flags, [False])))).tolist()
    return [slice(start, stop) for start, stop in zip(changes[::2], changes[1::2], strict=True)]


def _drivable_runs(lane: LaneSegment) -> list[slice]:
    """The lane's points, split where it is too narrow, steps sideways or folds over."""
    wide = lane.width_m >= MIN_LANE_WIDTH_M
    facing = np.exp(1j * lane.heading_rad)
    step_m = np.diff(lane.points_m) / facing[1:]
    least_m = MIN_RADIUS_M * np.abs(np.diff(facing)) - STEP_SLACK_M
    smooth = (np.abs(step_m.imag) <= MAX_SIDEWAYS_STEP_M) & (step_m.real >= least_m)
    steps = wide[:-1] & wide[1:] & smooth
    return [slice(run.start, run.stop + 1) for run in runs(steps)]


def is_large(network: Network) -> bool:
    return sum(road.sections[-1].end_m for road in network.roads.values()) > LARGE_M


def _whole_lanes(
    network: Network, driving: dict[LaneKey, list[LaneKey]]
) -> Iterator[tuple[LaneKey, LaneSegment, int]]:
    """Each with the stride at which its samples are kept. Lanes abreast have the same."""
    thinned = is_large(network)
    for road in logged(network.roads.values(), "Laying out roads"):
        for index, section in enumerate(road.sections):
            keys = [
                key for one in section.lanes if (key := LaneKey(road.id, index, one)) in driving
            ]
            s_m = spaced(section.start_m, section.end_m, SAMPLE_STEP_M)
            cuts, height_m = cut_across(road, section, s_m), road.elevation.at(s_m)
            slopes = np.column_stack([road.elevation.slope_at(s_m), road.superelevation.at(s_m)])
            slopes = slopes.clip(-STEEPEST, STEEPEST)
            centres = [cuts.centre(key.lane) for key in keys]
            stride = min(map(_stride, centres), default=1) if thinned else 1
            for key, centre in zip(keys, centres, strict=True):
                forward = road.runs_forward(section, key.lane)
                order = slice(None, None, 1 if forward else -1)
                points, width_m = centre[order], cuts.width_m(key.lane)[order]
                heading = cuts.heading_rad[order] + (0.0 if forward else math.pi)
                relief = slopes if forward else -slopes[::-1], height_m[order]
                lane = LaneSegment(
                    points, width_m, heading, distances(points), road.junction, *relief, road.id
                )
                yield key, lane, stride


def _stride(points_m: Complexes) -> int:
    """A chord over n samples strays by n² / 8 times their second difference."""
    bend_m = np.abs(np.diff(points_m, 2)).max(initial=0.0)
    return next((n for n in STRIDES if n**2 / 8 * bend_m < THINNED_TO_M), 1)


def _meets(segment: LaneSegment, other: LaneSegment) -> bool:
    gap_m = abs(other.points_m[0] - segment.points_m[-1])
    turn_rad = _angle(segment.heading_rad[-1], other.heading_rad[0])
    return bool(gap_m <= MAX_JOIN_GAP_M and turn_rad <= MAX_JOIN_TURN_RAD)


def _straight_on(segment: LaneSegment) -> LaneSegment | None:
    options = []
    for other in segment.choices:
        entering = other.junction is not None and other.junction != segment.junction
        if not entering and len(segment.choices) == 1:
            return other
        end, heading_rad = _outcome(other)
        if not entering or _angle(segment.heading_rad[-1], heading_rad) <= STRAIGHT_ON_RAD:
            # In a bend, straight on is round the bend, and the way that goes straight is an exit.
            bend_rad = _last_curvature_per_m(segment) * abs(end - segment.points_m[-1])
            turn_rad = _angle(segment.heading_rad[-1] + bend_rad, heading_rad)
            # Of two ways that end up parallel, one changes lane.
            bearing_rad = float(np.angle(end - segment.points_m[-1]))
            drift_rad = _angle(segment.heading_rad[-1] + bend_rad / 2, bearing_rad)
            options.append((turn_rad + drift_rad, other))
    return min(options, key=lambda option: option[0])[1] if options else None


def _last_curvature_per_m(segment: LaneSegment) -> float:
    index = min(
        int(segment.along_m.searchsorted(segment.length_m - APPROACH_M)), len(segment.along_m) - 2
    )
    turn_rad = math.remainder(segment.heading_rad[-1] - segment.heading_rad[index], math.tau)
    return turn_rad / max(segment.length_m - float(segment.along_m[index]), SAMPLE_STEP_M)


def _outcome(segment: LaneSegment) -> tuple[complex, float]:
    """The place and heading on leaving its junction or, if it has none, a little way on."""
    left_m = math.inf if segment.junction else FORK_LOOKAHEAD_M
    for _ in range(MAX_LOOKAHEAD_SEGMENTS):
        within = [other for other in segment.choices if other.junction == segment.junction]
        if not within or segment.length_m >= left_m:
            break
        left_m -= segment.length_m
        segment = within[0]
    index = min(int(segment.along_m.searchsorted(left_m)), len(segment.along_m) - 1)
    return complex(segment.points_m[index]), float(segment.heading_rad[index])


def _angle(one_rad: float, other_rad: float) -> float:
    return abs(math.remainder(other_rad - one_rad, math.tau))
