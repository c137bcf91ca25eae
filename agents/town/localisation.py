"""Correcting the satnav by what the camera sees. Points are ahead + i right, from the vehicle."""

import cmath
import math

import numpy as np

from avgym.core.agent import Observation
from avgym.envs.tasks.satnav import ERROR_M, ERROR_MEMORY_S
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M

LANE_ERROR_M, LINE_ERROR_M, GATE = 0.45, 0.8, 2.6
"""Of one sighting. One that is more standard deviations off than `GATE` is of something else."""
TURN_ERROR, LANE_WIDTHS_M, LINE_WITHIN_M = 0.25, (2.6, 5.3), 16.0
LINED, WIDEST_M, LARGEST_M = 0.3, 8.5, 2.4 * ERROR_M
START_M = 10.0
"""A route starts in its own lane, so for this far no other is considered."""
DOUBT_M2_PER_M = 0.03
"""How fast it comes to believe a lane that disagrees with it."""


class Localisation:
    """A Kalman filter for the satnav's error, which is all that a map and a camera disagree by."""

    def __init__(self, camera_ahead_m: float) -> None:
        self._camera_ahead_m, self._driven_m = camera_ahead_m, 0.0
        self._mean, self._cov = np.zeros(2), np.eye(2) * ERROR_M**2 / 2

    @property
    def error_m(self) -> complex:
        return complex(*self._mean)

    def drive(self, turn_rad: float, step_s: float) -> None:
        cos, sin = math.cos(turn_rad), math.sin(turn_rad)
        turn = np.array([[cos, sin], [-sin, cos]])
        drift_m2 = ERROR_M**2 * step_s / ERROR_MEMORY_S + TURN_ERROR**2 * abs(turn_rad)
        self._mean = turn @ self._mean * (1 - step_s / ERROR_MEMORY_S)
        self._cov = turn @ self._cov @ turn.T + np.eye(2) * drift_m2

    def see_lane(
        self, seen: Observation, target_m: complex, driven_m: float, passing: bool, doubt_m: float
    ) -> None:
        """The target lies in the middle of this lane, or of a neighbour."""
        wrong_side = seen["right_lane"] < 0 <= seen["left_lane"]
        lanes = [1] if wrong_side else [0, *[-1] * (seen["left_lane"] > 0 and not passing)]
        lanes += [1] * (passing or seen["right_lane"] > 0)
        self._driven_m += driven_m
        if self._driven_m < START_M:
            lanes = [0]
        width_m = seen.si("lane_width")
        lined = max(seen["lane_left_confidence"], seen["lane_right_confidence"])
        if not (seen["lane_seen"] and lined > LINED and LANE_WIDTHS_M[0] < width_m < WIDEST_M):
            return
        # A road with no centre line shows as one wide lane, whose right half is ours.
        whole_road = width_m > LANE_WIDTHS_M[1]
        places_m = [width_m / 4] if whole_road else [width_m * lane for lane in lanes]
        target_m += self.error_m
        points = lane_points(seen) + self._camera_ahead_m
        at = int(np.abs(points[:-1] + np.diff(points) / 2 - target_m).argmin())
        way = (points[at + 1] - points[at]) / abs(points[at + 1] - points[at])
        if seen.si("lane_reach") < abs(target_m) - self._camera_ahead_m:
            return
        right_m = ((target_m - points[at]) / way).imag
        error_m = LANE_ERROR_M * (1 + whole_road) + abs(cmath.phase(way)) * 2 + doubt_m

        def unlikeliness(miss_m: float) -> float:
            surprise = miss_m**2 / (self._cov[1, 1] + error_m**2)
            return float(surprise + 2 * abs(self.error_m + 1j * way * miss_m) ** 2 / ERROR_M**2)

        miss_m = min((place_m - right_m for place_m in places_m), key=unlikeliness)
        if not self._update(1j * way, miss_m, error_m):
            self._cov[1, 1] += DOUBT_M2_PER_M * driven_m * (1 + 5 * wrong_side) * (not doubt_m)

    def see_line(self, line_m: float, junction_m: float) -> None:
        """A stop line lies at the mouth of its junction."""
        error_m = line_m + self._camera_ahead_m - junction_m
        if line_m < LINE_WITHIN_M and abs(error_m) < LARGEST_M:
            self._update(1, error_m - self._mean[0], LINE_ERROR_M + line_m / 8)

    def _update(self, direction: complex, miss_m: float, error_m: float) -> bool:
        gradient = np.array([direction.real, direction.imag])
        shared = self._cov @ gradient
        variance = gradient @ shared + error_m**2
        if miss_m**2 > GATE**2 * variance:
            return False
        self._mean = self._mean + shared * miss_m / variance
        self._mean *= LARGEST_M / max(abs(self.error_m), LARGEST_M)
        self._cov = self._cov - np.outer(shared, shared) / variance
        return True


def lane_points(seen: Observation) -> np.ndarray:
    """Its centre, from abreast of the camera."""
    rights_m = [seen.si("lane_offset"), *(seen.si(f"lane_centre_{m}m") for m in CENTRE_DISTANCES_M)]
    steps_m, asides_m = np.diff([0, *CENTRE_DISTANCES_M]), np.diff(rights_m)
    ahead_m = np.append(0.0, np.cumsum(np.sqrt(np.maximum(steps_m**2 - asides_m**2, 0.01))))
    return np.asarray(ahead_m + 1j * np.array(rights_m))
