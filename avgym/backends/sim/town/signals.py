"""A map's lights and stop signs as they stand by the road, and the timing of the lights."""

import cmath
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from avgym.backends.sim.opendrive.lane_graph import LaneSegment
from avgym.backends.sim.render.scene import ASPHALT, BILLBOARD, PATCH, WHITE, Scene, build_bvh
from avgym.backends.sim.render.sprites.traffic import PLAIN
from avgym.backends.sim.roadside import touches
from avgym.backends.sim.scenery import join
from avgym.backends.sim.traffic.actors import GREEN, RED, YELLOW, YELLOW_S
from avgym.backends.sim.traffic.street_furniture import STEEL

GREEN_S, ALL_RED_S = 10.0, 2.0
TURN_S = GREEN_S + YELLOW_S + ALL_RED_S
"""As in CARLA, a junction's groups of lights take turns."""
OVERHEAD_M, ON_POLE_M, SIGN_M = 5.4, 3.2, 2.3
FAR_SIDE_FROM_M, EARLIEST_M = 5.0, -6.0
"""A light this far past its line hangs over each lane. Others stand at the kerb, like signs."""
WIDEST_VERGE_M, LINE_M = 5.0, 0.4


class Head(NamedTuple):
    """A light's head, or a stop sign. Points and directions are in the simulator's axes."""

    point_m: complex
    facing: complex
    """The direction of the traffic that it is for."""
    height_m: float
    approach: LaneSegment


class Signals:
    def __init__(self, segments: list[LaneSegment], scene: Scene) -> None:
        patches = scene.patches.items
        self._paved = build_bvh(patches[patches["layer"] == ASPHALT])
        self.heads: list[Head] = []
        self._poles: list[tuple[object, ...]] = []
        groups: defaultdict[str, list[str]] = defaultdict(list)
        turns: dict[LaneSegment, tuple[list[str], int, int]] = {}
        self._head_of: dict[LaneSegment, Head] = {}
        paint = []
        for lane in segments:
            junction = next((one.junction for one in lane.choices if one.junction), None)
            if lane.signal and junction:
                own = groups[junction]
                if lane.has("light"):
                    if lane.signal.group not in own:
                        own.append(lane.signal.group)
                    turns[lane] = own, own.index(lane.signal.group), list(groups).index(junction)
                self._put_up(lane, lane.signal.point_m.conjugate())
                paint.append(_stop_line(lane))
        # Junctions are out of step, and a lone light still has cross traffic to wait for.
        self._timing_s = {
            lane: (7.3 * junction - TURN_S * turn, TURN_S * max(len(own), 2))
            for lane, (own, turn, junction) in turns.items()
        }
        """Each light's phase and cycle."""
        self.patches = join([patches, np.array(paint, PATCH)], PATCH)
        self.billboards = join(
            [scene.billboards.items, np.array(self._poles, BILLBOARD)], BILLBOARD
        )
        self.points_m = np.array([head.point_m for head in self.heads], np.complex128)

    def colour(self, approach: LaneSegment, clock_s: float) -> int | None:
        """None where that lane has no light."""
        if not (timing_s := self._timing_s.get(approach)):
            return None
        now_s = (clock_s + timing_s[0]) % timing_s[1]
        return GREEN if now_s < GREEN_S else YELLOW if now_s < GREEN_S + YELLOW_S else RED

    def head_of(self, approach: LaneSegment) -> Head:
        return self._head_of[approach]

    def kerb(self, point_m: complex, outward: complex, most_m: float) -> complex:
        """Where the asphalt ends that way, or at most that far."""
        for out_m in np.arange(0.0, most_m, 0.25).tolist():
            spot = complex(point_m + outward * out_m)
            if not touches(self._paved, spot.real, spot.imag, 0.1):
                return spot
        return point_m + outward * most_m

    def _put_up(self, lane: LaneSegment, pole_m: complex) -> None:
        line_m, way = _end_of(lane)
        place = (pole_m - line_m) / way
        if lane.has("light") and place.real > FAR_SIDE_FROM_M:
            head = Head(line_m + way * place.real, way, OVERHEAD_M, lane)
            self._pole(pole_m, way, 0.18, OVERHEAD_M + 0.75)
            ends = (head.point_m + 0.2 * way, pole_m + 0.2 * way)
            self._poles.append(_steel(*ends, OVERHEAD_M + 0.61, OVERHEAD_M + 0.75))
        else:
            outermost = [lane, *lane.beside(1)][-1]
            line_m, way = _end_of(outermost)
            before_m = min(max(place.real, EARLIEST_M), 1.0) if lane.has("light") else -1.0
            spot = self.kerb(line_m + way * before_m, 1j * way, WIDEST_VERGE_M) + 0.6j * way
            head = Head(spot, way, ON_POLE_M if lane.has("light") else SIGN_M, lane)
            if outermost is not lane and outermost.signal == lane.signal:
                self._head_of[lane] = head
                return
            self._pole(spot, way, 0.1, head.height_m)
        self._head_of[lane] = head
        self.heads.append(head)

    def _pole(self, point_m: complex, way: complex, width_m: float, top_m: float) -> None:
        a, b = (point_m + way * (0.2 + 0.5j * side * width_m) for side in (-1, 1))
        self._poles.append(_steel(a, b, 0.0, top_m))


def _end_of(lane: LaneSegment) -> tuple[complex, complex]:
    return complex(lane.points_m[-1]).conjugate(), cmath.exp(-1j * lane.heading_rad[-1])


def _steel(a: complex, b: complex, bottom_m: float, top_m: float) -> tuple[object, ...]:
    return (a.real, b.real), (a.imag, b.imag), bottom_m, top_m, STEEL, 0.0, PLAIN, 0


def _stop_line(lane: LaneSegment) -> tuple[object, ...]:
    line_m, way = _end_of(lane)
    half = 0.5j * lane.width_m[-1]
    corners = line_m + way * np.array([-half, LINE_M - half, LINE_M + half, half])
    return corners.real, corners.imag, WHITE, 0.9
