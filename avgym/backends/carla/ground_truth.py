"""One episode's truth: where the vehicle is on its route, and what the rules ask of it there."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from avgym.backends.backend import Situation, Truth
from avgym.backends.carla.client.messages import Body, Light, Place, Sign
from avgym.backends.carla.roads import Roads
from avgym.backends.sim.course import build_course, locate
from avgym.backends.sim.layout import Route
from avgym.backends.sim.vehicle import place
from avgym.backends.stop_lines import TOLD_WITHIN_M, StopLines
from avgym.core.types import KMH

SAME_LEVEL_M = 3.0
SAME_LANE_M = 1.5
JUNCTION_WITHIN_M = 15.0
"""CARLA marks a spot somewhat short of each light's junction. The line is at the junction."""
BRUSHES_M = 0.3
PATH_EVERY, CLEAR_OF_JUNCTION_M = 10, 6.0


class GroundTruth:
    def __init__(
        self, roads: Roads, route: Route, lights: Sequence[Light], signs: Sequence[Sign]
    ) -> None:
        self.course = course = build_course(route)
        self._points_m = course["x_m"] + 1j * course["y_m"]
        self._facing = np.exp(1j * course["heading_rad"])
        self._along_m = course["along_m"].copy()
        self._junctions_m = self._along_m[route.in_junction]
        self._place = cache(lambda i: roads.place(*course[["x_m", "y_m", "heading_rad"]][i].item()))
        self.start: Place = self._place(0)
        self.route_m, self.width_m = float(self._along_m[-1]), float(course[0]["width_m"])
        self._lines = sorted(
            (self._line_m(route, i), light)
            for light in lights
            for stop in light.stops
            for i in self._passes(stop)
        )
        self._signs = sorted((along_m, sign.kmh) for sign in signs for along_m in self._meets(sign))
        self._car, self._station = place(0.0, 0.0, 0.0, 0.0), 0
        self._stop_lines, self._first_limit_kmh = StopLines(), math.nan
        self._limit_known = False

    @property
    def lights(self) -> list[int]:
        """The actors whose colours matter."""
        return sorted({light.actor for _, light in self._lines})

    def path(self) -> list[Place]:
        """For the autopilot. It snaps each point to a lane, which in a junction may cross ours."""
        near = np.abs(self._along_m[::PATH_EVERY, None] - self._junctions_m) < CLEAR_OF_JUNCTION_M
        clear = np.flatnonzero(~near.any(axis=1)).tolist()
        return [self._place(PATH_EVERY * i) for i in clear if i]

    def truth(self, ego: Body) -> Truth:
        car = self._car[0]
        car["x_m"], car["y_m"], car["heading_rad"] = ego.x_m, ego.y_m, ego.heading_rad
        self._station, truth = locate(self.course, car, self._station)
        return truth

    def situation(
        self,
        ego: Body,
        truth: Truth,
        camera_ahead_m: float,
        others: Sequence[Body],
        colours: Mapping[int, str | None],
        limit_kmh: float,
    ) -> Situation:
        """Call it once for each step, after `truth`."""
        nose_m, camera_m = truth.progress_m + ego.length_m / 2, truth.progress_m + camera_ahead_m
        tail_m, lead_mps = self._lead(ego, truth, others)
        lights = (
            (line_m, colours[one.actor], math.hypot(one.x_m - ego.x_m, one.y_m - ego.y_m))
            for line_m, one in self._lines
        )
        told = self._stop_lines.situation(nose_m, lights)
        told = told._replace(
            light_m=max(told.light_m - camera_ahead_m, 0.0),
            limit_mps=self._limit_mps(truth.progress_m, limit_kmh),
            lead_m=tail_m - camera_m,
            gap_m=tail_m - nose_m,
            lead_mps=lead_mps,
        )
        for along_m, kmh in self._signs:
            if 0 < along_m - camera_m < TOLD_WITHIN_M:
                return told._replace(sign_kmh=kmh, sign_m=along_m - camera_m)
        return told

    def _limit_mps(self, progress_m: float, limit_kmh: float) -> float:
        """CARLA remembers the last sign that the vehicle passed, even from an earlier episode."""
        if math.isnan(self._first_limit_kmh):
            self._first_limit_kmh = limit_kmh
        passed = bool(self._signs) and progress_m > self._signs[0][0]
        self._limit_known |= passed or limit_kmh != self._first_limit_kmh
        return limit_kmh * KMH if self._limit_known and limit_kmh > 0 else math.inf

    def _lead(self, ego: Body, truth: Truth, others: Sequence[Body]) -> tuple[float, float]:
        """Where on the route the nearest thing in the way begins, and its speed along it."""
        if not others:
            return math.inf, 0.0
        first = self._station
        stop = int(self._along_m.searchsorted(truth.progress_m + TOLD_WITHIN_M)) + 1
        x_m, y_m, z_m, heading_rad, speed_mps, length_m, width_m = np.array(others).T
        away_m = (x_m + 1j * y_m)[:, None] - self._points_m[first:stop]
        nearest = (away_m.real**2 + away_m.imag**2).argmin(axis=1)
        stations = first + nearest
        seen_m = away_m[np.arange(len(others)), nearest] / self._facing[stations]
        turn = np.exp(1j * heading_rad) / self._facing[stations]
        reach_m = (length_m * np.abs(turn.real) + width_m * np.abs(turn.imag)) / 2
        side_m = (length_m * np.abs(turn.imag) + width_m * np.abs(turn.real)) / 2
        along_m = self._along_m[stations] + seen_m.real
        in_lane = np.abs(seen_m.imag) < side_m + ego.width_m / 2 + BRUSHES_M
        ahead = (along_m > truth.progress_m) & (np.abs(seen_m.real) < reach_m + 1)
        for i in sorted(np.flatnonzero(in_lane & ahead), key=lambda i: along_m[i] - reach_m[i]):
            if abs(z_m[i] - self._height_m(stations[i])) < SAME_LEVEL_M:
                return float(along_m[i] - reach_m[i]), max(float(speed_mps[i] * turn[i].real), 0.0)
        return math.inf, 0.0

    def _height_m(self, station: int) -> float:
        return self._place(int(station - station % PATH_EVERY)).z_m

    def _passes(self, spot: Place) -> list[int]:
        """The station at each time that the route goes through that spot, the same way round."""
        near = np.abs(self._points_m - complex(spot.x_m, spot.y_m)) < SAME_LANE_M
        near &= (self._facing / np.exp(1j * spot.heading_rad)).real > 0.7
        return self._entries(near, spot.z_m)

    def _meets(self, sign: Sign) -> list[float]:
        centre = sign.centre
        seen_m = (self._points_m - complex(*centre[:2])) / np.exp(1j * centre.heading_rad)
        inside = np.abs(seen_m.real) < sign.length_m / 2 + BRUSHES_M
        inside &= np.abs(seen_m.imag) < sign.width_m / 2 + BRUSHES_M
        return [float(self._along_m[i]) for i in self._entries(inside, centre.z_m)]

    def _entries(self, inside: np.ndarray, z_m: float) -> list[int]:
        """The middle station of each stretch that is `inside`, and at about that height."""
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).tolist()
        middles = [(a + b - 1) // 2 for a, b in zip(edges[::2], edges[1::2], strict=True)]
        return [i for i in middles if abs(z_m - self._height_m(i)) < SAME_LEVEL_M]

    def _line_m(self, route: Route, station: int) -> float:
        stop = self._along_m.searchsorted(self._along_m[station] + JUNCTION_WITHIN_M)
        return float(self._along_m[station + int(route.in_junction[station:stop].argmax())])
