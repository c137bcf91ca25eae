"""From a curvature to a wheel position, in a vehicle whose steering we were never told about."""

import math

import numpy as np

SMOOTHING_S = 1.5
DELAY_STEPS = 12
"""Each delay up to this is tried. A wrong one would take weaving for weak steering, and feed it."""
MEMORY_S = 120.0
SLOWEST_MPS = 4.0
# The first guess counts as much as five seconds of a 300 m bend.
GUESS_WEIGHT = 5.0 / 300**2
MOST_ERROR = 3.0


class Steering:
    """Learns the curvature at full lock, by least squares on what the vehicle really did."""

    def __init__(self, guess_per_m: float) -> None:
        self.full_lock_per_m = self._guess_per_m = guess_per_m
        self._axes, self._agreements, self._efforts = np.zeros((3, DELAY_STEPS))
        self._curvature = 0.0

    def axis_for(self, curvature_per_m: float) -> float:
        return min(max(curvature_per_m / self.full_lock_per_m, -1.0), 1.0)

    def learn(self, axis: float, yaw_rad_per_s: float, speed_mps: float, elapsed_s: float) -> None:
        if speed_mps < SLOWEST_MPS:
            return
        fresh, kept = 1 - math.exp(-elapsed_s / SMOOTHING_S), math.exp(-elapsed_s / MEMORY_S)
        self._axes = np.r_[self._axes[0] + fresh * (axis - self._axes[0]), self._axes[:-1]]
        self._curvature += fresh * (yaw_rad_per_s / speed_mps - self._curvature)
        asked = self._axes * self._guess_per_m
        self._agreements = kept * self._agreements + elapsed_s * asked * self._curvature
        self._efforts = kept * self._efforts + elapsed_s * asked * asked
        best = (self._agreements * abs(self._agreements) / (self._efforts + 1e-12)).argmax()
        ratio = float(
            (self._agreements[best] + GUESS_WEIGHT) / (self._efforts[best] + GUESS_WEIGHT)
        )
        self.full_lock_per_m = self._guess_per_m * min(max(ratio, 1 / MOST_ERROR), MOST_ERROR)
