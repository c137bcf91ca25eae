"""From a curvature to a wheel position, in a vehicle whose steering we were never told about."""

import math

# Both signals are smoothed over this long, so that the game's own lag does not bias the ratio.
SMOOTHING_S = 1.5
MEMORY_S = 120.0
SLOWEST_MPS = 4.0
# The first guess counts as much as five seconds of a 300 m bend.
GUESS_WEIGHT = 5.0 / 300**2
MOST_ERROR = 3.0


class Steering:
    """Learns the curvature at full lock, by least squares on what the vehicle really did."""

    def __init__(self, guess_per_m: float) -> None:
        self.full_lock_per_m = self._guess_per_m = guess_per_m
        self._axis = self._curvature = self._agreement = self._effort = 0.0

    def axis_for(self, curvature_per_m: float) -> float:
        return min(max(curvature_per_m / self.full_lock_per_m, -1.0), 1.0)

    def learn(self, axis: float, yaw_rad_per_s: float, speed_mps: float, elapsed_s: float) -> None:
        if speed_mps < SLOWEST_MPS:
            return
        fresh, kept = 1 - math.exp(-elapsed_s / SMOOTHING_S), math.exp(-elapsed_s / MEMORY_S)
        self._axis += fresh * (axis - self._axis)
        self._curvature += fresh * (yaw_rad_per_s / speed_mps - self._curvature)
        asked = self._axis * self._guess_per_m
        self._agreement = kept * self._agreement + elapsed_s * asked * self._curvature
        self._effort = kept * self._effort + elapsed_s * asked * asked
        ratio = (self._agreement + GUESS_WEIGHT) / (self._effort + GUESS_WEIGHT)
        self.full_lock_per_m = self._guess_per_m * min(max(ratio, 1 / MOST_ERROR), MOST_ERROR)
