"""The Kalman filter on the gap to a vehicle, whether the pixels or a model measure it."""

import math

INITIAL_SPEED_STD_MPS = 12.0
LEAD_ACCELERATION_MPS2, ACCELERATION_LASTS_S = 3.0, 0.3
"""The process noise: how hard the other vehicle usually changes its speed, and for how long."""
MAX_ACCELERATION_MPS2 = 12.0
SPEED_VARIANCE_SLACK_S_PER_M = 0.5
"""An uncertain closing speed may change faster than that, by this much of its variance."""
KNOWN_WITHIN_MPS = 3.0
"""The closing speed is reported once its standard deviation is below this."""
ONCOMING_RATIO, ONCOMING_MPS = 1.3, 5.0
"""A vehicle is oncoming if it closes faster than this many times our speed, and this much more."""
MIN_GAP_M = 0.5
MOST_JUMPS = 2
"""In a row and the same way, before they are taken for a speed."""


class GapFilter:
    """Its state is the distance and the closing speed. Our own change of speed is a known input."""

    def __init__(self, distance_m: float, noise_m: float, own_speed_mps: float) -> None:
        self.distance_m, self.closing_mps = distance_m, 0.0
        self.own_speed_mps = own_speed_mps
        """NaN without a speedometer."""
        self._jumps = 0
        self._covariance = (noise_m**2, 0.0, INITIAL_SPEED_STD_MPS**2)
        """The distance's variance, the covariance, and the closing speed's variance."""

    @property
    def known_closing_mps(self) -> float | None:
        return self.closing_mps if self._covariance[2] < KNOWN_WITHIN_MPS**2 else None

    def is_oncoming(self, own_speed_mps: float) -> bool:
        closing_mps = self.known_closing_mps
        return (
            closing_mps is not None and closing_mps > ONCOMING_RATIO * own_speed_mps + ONCOMING_MPS
        )

    def predict(self, elapsed_s: float, own_speed_mps: float) -> None:
        t, gain_mps = elapsed_s, own_speed_mps - self.own_speed_mps
        self.own_speed_mps = own_speed_mps
        if t > 0 and math.isfinite(gain_mps):
            self.closing_mps += gain_mps
        self.distance_m -= self.closing_mps * t
        gap, both, speed = self._covariance
        self._covariance = (
            gap - 2 * t * both + t**2 * speed,
            both - t * speed,
            speed + LEAD_ACCELERATION_MPS2**2 * t * ACCELERATION_LASTS_S,
        )

    def correct(self, distance_m: float, noise_m: float, within_s: float = math.inf) -> None:
        """Take a measurement.

        If no vehicle could change its speed so much `within_s`, only the distance follows it. The
        vehicle's appearance has then changed, as when its brake lights come on. If that happens
        again and again, it is the speed that is wrong, as it can be for a plain lorry.
        """
        gap, both, speed = self._covariance
        total, innovation_m = gap + noise_m**2, distance_m - self.distance_m
        change_mps = both / total * innovation_m
        max_mps = MAX_ACCELERATION_MPS2 * within_s + SPEED_VARIANCE_SLACK_S_PER_M * speed
        jump = int(math.copysign(1, change_mps)) * (abs(change_mps) > max_mps)
        self._jumps = jump + self._jumps * (jump * self._jumps > 0)
        if 0 < abs(self._jumps) <= MOST_JUMPS:
            self.distance_m = distance_m
        else:
            self.distance_m += gap / total * innovation_m
            self.closing_mps += change_mps
        kept = 1 - gap / total
        self._covariance = (gap * kept, both * kept, speed - both**2 / total)
