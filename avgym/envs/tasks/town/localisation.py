"""Estimating the satnav's error from what the camera sees. Points are ahead + i right."""

import cmath
import math

import numpy as np

from avgym.core.types import OPPOSITE, SAME, Entry, Floats
from avgym.envs.tasks.satnav import ERROR_M, ERROR_MEMORY_S, Satnav
from avgym.perception.lanes.lane import Lane
from avgym.perception.lead.path import path_ahead
from avgym.perception.neighbours import Neighbours

ENTRIES = (Entry("satnav_error_ahead", 5.0, SAME), Entry("satnav_error_right", 5.0, OPPOSITE))
CAMERA_AHEAD_M = 0.5
"""Of a car's centre, which is what the satnav measures from."""
LANE_ERROR_M, LINE_ERROR_M, IN_JUNCTION_ERROR_M = 0.35, 0.8, 0.8
FALSE_SIGHTING, SIGHTING_S, SIGHTING_M = 0.1, 3.0, 1.5
"""The likelihood of a sighting that fits nothing. Frames count as one for each of those."""
LINED, LANE_WIDTHS_M, WIDEST_M, HALF_LANE_M = 0.3, (2.6, 5.3), 8.6, 1.95
UNDIVIDED_M = 8.0
"""A road that is wider than this usually has a centre line."""
LINE_WITHIN_M, START_M = 16.0, 10.0
"""A route starts in its own lane, so for `START_M` no other is considered."""
UNSEEN_LANE, UNLIKELY_LANE = 0.95, 0.35
"""The odds of a lane beyond no dashes, and of one that grass or a yellow line speaks against."""
DRIFT_S, NEAR_M, LEAST_SHARE = 1.0, 1.3, 0.3
FORGOTTEN, LARGEST_M = 0.002, 1.6 * ERROR_M
"""At each drift, that share of the belief starts afresh, and errors beyond that size fade."""

_AXIS_M = np.linspace(-3.0, 3.0, 31) * ERROR_M
_GRID_M = _AXIS_M[:, None] + 1j * _AXIS_M
_KEPT = math.exp(-DRIFT_S / ERROR_MEMORY_S)
_DRIFT = np.exp(-((_AXIS_M[:, None] - _KEPT * _AXIS_M) ** 2) / (ERROR_M**2 * (1 - _KEPT**2) * 1.5))
_DRIFT /= _DRIFT.sum(axis=0)
_PRIOR = np.exp(-(np.abs(_GRID_M) ** 2) / ERROR_M**2)
_PRIOR /= _PRIOR.sum()
_FADING = np.exp(-np.maximum(np.abs(_GRID_M) - LARGEST_M, 0.0))


class Localisation:
    """A histogram filter. Lanes look alike, so it keeps each in mind until one fits best."""

    def __init__(self, satnav: Satnav, step_s: float) -> None:
        self._satnav, self._step_s = satnav, step_s
        self._belief = _PRIOR.copy()
        self._best_m, self._driven_m, self._undrifted_s = 0j, 0.0, 0.0
        self._share = LEAST_SHARE
        """Of a sighting, that the frames since the last update are worth."""

    def update(
        self, speed_mps: float, lane: Lane | None, beside: Neighbours | None, line_m: float | None
    ) -> complex:
        """What to add to the target. `line_m` is to the stop line of a light or sign in sight."""
        satnav = self._satnav
        self._driven_m += speed_mps * self._step_s
        self._undrifted_s += self._step_s
        self._share += min(self._step_s * (1 / SIGHTING_S + speed_mps / SIGHTING_M), 0.4)
        if self._share < LEAST_SHARE:
            return self._best_m / satnav.way
        if self._undrifted_s >= DRIFT_S:
            drifted = _DRIFT @ self._belief @ _DRIFT.T * _FADING
            self._belief, self._undrifted_s = drifted / drifted.sum() + FORGOTTEN * _PRIOR, 0.0
        turning, reach_m = satnav.command in ("left", "right"), abs(satnav.target_m)
        crossing = turning or satnav.command == "straight"
        # In a turn or a lane change, the lane in sight is seldom the one that the target is in.
        begun = satnav.command != "follow" and satnav.command_m < reach_m + 2
        if lane and not (begun and satnav.command != "straight"):
            self._see_lane(lane, beside or Neighbours(0, 0.0, 0, 0.0), IN_JUNCTION_ERROR_M * begun)
        if crossing and satnav.command_m and line_m and 0 < line_m < LINE_WITHIN_M:
            misses_m = (_GRID_M / satnav.way).real + satnav.command_m - line_m - CAMERA_AHEAD_M
            self._weigh(np.exp(-0.5 * (misses_m / (LINE_ERROR_M + line_m / 8)) ** 2))
        # The mean of two lanes would lie on the line between them.
        away_m = np.abs(_GRID_M - self._best_m)
        near = self._belief * (away_m < 2 * NEAR_M)
        if near.sum() < self._belief.sum() / 3:
            near = self._belief * (away_m >= 2 * NEAR_M)
        mean_m = (near * _GRID_M).sum() / near.sum()
        near = self._belief * np.exp(-0.5 * (np.abs(_GRID_M - mean_m) / NEAR_M) ** 4)
        self._best_m = complex((near * _GRID_M).sum() / near.sum())
        self._share = 0.0
        return self._best_m / satnav.way

    def _see_lane(self, lane: Lane, beside: Neighbours, doubt_m: float) -> None:
        """The target lies in the middle of this lane, or of a neighbour."""
        satnav, lined = self._satnav, max(lane.left_confidence, lane.right_confidence) > LINED
        if not (lane.seen and lined and LANE_WIDTHS_M[0] < lane.width_m < WIDEST_M):
            return
        if lane.reach_m < abs(satnav.target_m) - CAMERA_AHEAD_M:
            return
        points = np.array([1, 1j]) @ path_ahead(lane, 0.0) + CAMERA_AHEAD_M
        if len(points) < 2:
            return
        target_m = satnav.target_m + self._best_m / satnav.way
        at = int(np.abs(points[:-1] + np.diff(points) / 2 - target_m).argmin())
        way = (points[at + 1] - points[at]) / abs(points[at + 1] - points[at])
        right_m = ((satnav.target_m + _GRID_M / satnav.way - points[at]) / way).imag
        wide = lane.width_m > LANE_WIDTHS_M[1]
        error_m = LANE_ERROR_M * (1 + wide) + abs(cmath.phase(way)) * 2 + doubt_m
        places = _places(lane.width_m, beside, self._driven_m < START_M)
        self._weigh(
            sum(odds * np.exp(-0.5 * ((right_m - at_m) / error_m) ** 2) for at_m, odds in places)
        )

    def _weigh(self, likelihood: Floats | float) -> None:
        self._belief *= (likelihood + FALSE_SIGHTING) ** self._share
        self._belief /= self._belief.sum()


def _places(width_m: float, beside: Neighbours, starting: bool) -> list[tuple[float, float]]:
    """How far right of the middle of the lane in sight the route's lane may be, and how likely."""
    yellow_left = beside.left_lane < 0
    yellow_right = beside.right_lane < 0 and not yellow_left
    if width_m > LANE_WIDTHS_M[1]:
        # It is a whole road, whose right half is ours, or a lane and the pavement.
        left = 1.0 if yellow_left else UNSEEN_LANE * (width_m > UNDIVIDED_M)
        return [
            (HALF_LANE_M - width_m / 2, left),
            (width_m / 4, UNSEEN_LANE),
            (HALF_LANE_M + width_m / 2, yellow_right),
        ]
    if starting:
        return [(0.0, 1.0)]
    left = 1.0 if beside.left_lane else UNSEEN_LANE if beside.left_paved else UNLIKELY_LANE
    right = UNSEEN_LANE if beside.right_paved and not yellow_left else UNLIKELY_LANE
    return [
        (-width_m, 0.0 if yellow_left else left),
        (0.0, UNLIKELY_LANE if yellow_right else 1.0),
        (width_m, 1.0 if beside.right_lane else right),
    ]
