"""A closed track of straights and curves, and where a car is on it."""

import math
from dataclasses import dataclass

import numpy as np

from avgym.backends.backend import Truth
from avgym.core.types import Floats

SPACING_M = 0.02
REACH_M = 2.8
"""No part of a track is further than this from the room's middle."""
CLEARANCE_M = 0.85
"""Between two stretches that pass each other."""
BEND_LOOKAHEAD_M = 0.4
_SEARCH = np.arange(-10, 61)


@dataclass(frozen=True, slots=True)
class Track:
    """The lane's centre, at stations about `SPACING_M` apart."""

    points_m: Floats
    heading_rad: Floats
    curvature_per_m: Floats
    bend_ahead_per_m: Floats
    length_m: float
    width_m: float

    def beside(self, right_m: float) -> Floats:
        across = np.stack([-np.sin(self.heading_rad), np.cos(self.heading_rad)], 1)
        return np.asarray(self.points_m + right_m * across)

    def nearest(self, x_m: float, y_m: float, last: int) -> int:
        """The station near `last` that is closest. It counts on from lap to lap."""
        points = self.points_m.take(last + _SEARCH, axis=0, mode="wrap")
        return last + int(_SEARCH[np.hypot(points[:, 0] - x_m, points[:, 1] - y_m).argmin()])

    def truth(self, station: int, x_m: float, y_m: float, yaw_rad: float, route_m: float) -> Truth:
        at = station % len(self.points_m)
        (x, y), heading = self.points_m[at].tolist(), float(self.heading_rad[at])
        cos, sin = math.cos(heading), math.sin(heading)
        past_m, curvature = (x_m - x) * cos + (y_m - y) * sin, float(self.curvature_per_m[at])
        return Truth(
            offset_m=(y - y_m) * cos - (x - x_m) * sin,
            heading_rad=math.remainder(heading + past_m * curvature - yaw_rad, math.tau),
            curvature_per_m=curvature,
            bend_ahead_per_m=float(self.bend_ahead_per_m[at]),
            width_m=self.width_m,
            progress_m=station * self.length_m / len(self.points_m) + past_m,
            route_m=route_m,
        )


def generate_track(rng: np.random.Generator, width_m: float, tightest_m: float) -> Track:
    """A polygon with rounded corners, drawn anew until one fits."""
    while True:
        count = int(rng.integers(4, 10))
        angles = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) * math.tau / count
        corners = rng.uniform(0.3, 1, count) * REACH_M * np.exp(1j * angles * rng.choice((-1, 1)))
        sides = np.roll(corners, -1) - corners
        turns = np.angle(sides / np.roll(sides, 1))
        radii_m = tightest_m * 2.5 ** (rng.random(count) ** 2)
        cuts_m = radii_m * np.tan(np.abs(turns) / 2)
        straights_m = np.abs(sides) - cuts_m - np.roll(cuts_m, -1)
        if straights_m.min() < 0:
            continue
        # Curve and straight by turns, from where the first curve begins.
        ends_m = np.append(0, np.stack([radii_m * np.abs(turns), straights_m], 1).cumsum())
        headings = np.angle(sides[-1]) + np.append(0, np.stack([turns, 0 * turns], 1).cumsum())
        stations = round(ends_m[-1] / SPACING_M)
        spacing_m = ends_m[-1] / stations
        halves = np.interp(np.arange(2 * stations + 1) * spacing_m / 2, ends_m, headings)
        moves = spacing_m * np.exp(1j * halves[1::2])
        moves -= moves.mean()
        places = corners[0] - cuts_m[0] * sides[-1] / abs(sides[-1]) + moves.cumsum() - moves
        if not _keeps_clear(places[::5], 5 * spacing_m):
            continue
        order = np.roll(np.arange(stations), rng.integers(stations))
        curvature = (np.diff(halves[::2]) / spacing_m)[order]
        ahead = np.arange(stations)[:, None] + np.arange(round(BEND_LOOKAHEAD_M / SPACING_M))
        bend = np.abs(curvature).take(ahead, mode="wrap").max(axis=1)
        points = np.stack([places.real, places.imag], 1)[order]
        return Track(points, halves[:-1:2][order], curvature, bend, float(ends_m[-1]), width_m)


def _keeps_clear(places: Floats, spacing_m: float) -> bool:
    apart = np.abs(np.arange(len(places))[:, None] - np.arange(len(places)))
    passing = np.minimum(apart, len(places) - apart) * spacing_m > 2 * CLEARANCE_M
    return bool((np.abs(places[:, None] - places)[passing] > CLEARANCE_M).all())
