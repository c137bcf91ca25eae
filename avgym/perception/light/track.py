"""One traffic light, followed over time.

A Kalman filter joins three weak measurements of its distance: how large the lamp looks, how high it
looks, and how both grow as we drive towards it.
"""

import math
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import Floats, Motion
from avgym.perception.light.measures import GREEN, SPACING_DIAMETERS, YELLOW

LAMP_M = 0.3
OVERHEAD_M = (5.4, 0.25)
"""The usual height of the middle of a head that hangs over the road, and its spread."""
ON_A_POLE_M = (3.0, 0.8)
POLE_BELOW_M, GLOW_M_PX = 4.0, 3
"""A lamp must seem lower by the second over its diameter, since glow makes it look near."""
MIN_RISE_TO_RANGE_M = 1
"""A lamp must hang this far above the camera for its slope to give the first distance."""
SIZE_ERROR = (0.15, 0.6)
"""Of a lamp's diameter: a share of it, and pixels."""
SIZE_ERROR_FRAMES = 25
"""That error repeats from frame to frame, so up to this many sightings count as one."""
BLUR_PX = 1.5
SLOPE_ERROR_RAD, SLOPE_ERROR_RAD_PER_MPS2 = 0.004, 0.001
"""Of one sighting, and what braking adds."""
ODOMETRY_VARIANCE_M2_PER_M = 0.01
UNKNOWN_SPEED_MPS = 30
"""The standard deviation of our speed when there is no speedometer."""
BRAKING_GAIN_PER_S, SCORE_GAIN = 5, 0.3
"""How quickly the running deceleration, and the running score, follow new values."""
PITCH_ERROR_RAD = 0.01
PITCH_DRIFT_RAD = 0.004
"""In one second."""
DIVE_RAD_PER_MPS2 = 0.003
"""How far braking may tip the camera."""
GATE_RAD, GATE_M, GATE_WIDENING = 0.04, 0.4, 1.5
"""A sighting of this light is within both together, and this many times as far sideways."""
SIGHTINGS_TO_CONFIRM = 3
HOLD_S, HOLD_S_PER_SIGHTING = 1.0, 0.075
"""How long a lost light is kept: at most, and for each time that it was seen."""
HOLD_ABOVE_FRAME_S = 30.0
"""For a red lamp that is above the frame, while the green one would still show."""
HOLD_OUT_OF_SIGHT_S = 18.0
"""For a red or yellow head that is wholly above it, while we are still behind the stop line."""
PASSED_M, MIN_AHEAD_M = 2.0, 0.5

_AHEAD, _RISE, _PITCH, _DIVE = range(4)


class Sighting(NamedTuple):
    """A signal's lit lamp in one frame."""

    colour: int
    side: float
    """Metres to the right for each metre ahead."""
    slope: float
    """Metres up for each metre ahead."""
    ahead_m: float
    """By its size alone."""
    diameter_px: float
    placed: bool
    """Whether its height makes sense, and so says something of its distance."""
    score: float
    box: tuple[float, float, float, float]


class Track:
    def __init__(self, seen: Sighting, camera_m: float, confirmed: bool) -> None:
        self.last, self.colour, self.score, self.confirmed = (
            seen,
            seen.colour,
            seen.score,
            confirmed,
        )
        self._side, self._slope = seen.side, seen.slope
        self._sightings, self._unseen_s, self._braking_mps2 = 1, 0.0, 0.0
        low = camera_m + seen.slope * seen.ahead_m < POLE_BELOW_M - GLOW_M_PX / seen.diameter_px
        height_m, spread_m = ON_A_POLE_M if low else OVERHEAD_M
        rise_m = height_m - camera_m
        lamp_rise_m = rise_m + _above_middle_m(seen.colour)
        by_height = seen.placed and not low and lamp_rise_m > MIN_RISE_TO_RANGE_M
        ahead_m = lamp_rise_m / seen.slope if by_height else seen.ahead_m
        self._mean = np.array([ahead_m, rise_m, 0.0, 0.0])
        self._cov = np.diag(np.square([ahead_m, spread_m, PITCH_ERROR_RAD, DIVE_RAD_PER_MPS2]))
        self._measure(seen)

    @property
    def distance_m(self) -> float:
        return float(self._mean[_AHEAD]) * math.hypot(1, self._side)

    @property
    def is_settled(self) -> bool:
        """Whether it is confirmed, in the colour that it last showed."""
        return self.confirmed and self.colour == self.last.colour

    def advance(self, motion: Motion, gained_mps: float) -> None:
        """Move it to where it should be now."""
        ahead_m, elapsed_s = float(self._mean[_AHEAD]), motion.elapsed_s
        self._unseen_s += elapsed_s
        self._cov[_PITCH, _PITCH] += PITCH_DRIFT_RAD**2 * elapsed_s
        if math.isnan(motion.speed_mps + gained_mps):
            self._cov[_AHEAD, _AHEAD] += (UNKNOWN_SPEED_MPS * elapsed_s) ** 2
            return
        if elapsed_s > 0:
            gain = min(1, BRAKING_GAIN_PER_S * elapsed_s)
            self._braking_mps2 += (-gained_mps / elapsed_s - self._braking_mps2) * gain
        moved_m = (motion.speed_mps - gained_mps / 2) * elapsed_s
        left_m = max(ahead_m - moved_m / math.hypot(1, self._side / 2), MIN_AHEAD_M)
        self._mean[_AHEAD] = left_m
        self._cov[_AHEAD, _AHEAD] += ODOMETRY_VARIANCE_M2_PER_M * abs(moved_m)
        self._side = self._side * ahead_m / left_m - motion.curvature_per_m * moved_m
        self._slope *= ahead_m / left_m

    def miss(self, seen: Sighting) -> float:
        """How far a sighting is from where this light's lamp of that colour should be."""
        step_m = _above_middle_m(seen.colour) - _above_middle_m(self.last.colour)
        slope = self._slope + step_m / float(self._mean[_AHEAD])
        return math.hypot((seen.side - self._side) / GATE_WIDENING, seen.slope - slope)

    def fits(self, seen: Sighting) -> bool:
        return self.miss(seen) < GATE_RAD + GATE_M / float(self._mean[_AHEAD])

    def update(self, seen: Sighting) -> None:
        if seen.colour == self.last.colour or not self.confirmed:
            self.colour = seen.colour
        self.last, self._side, self._slope = seen, seen.side, seen.slope
        self.score += SCORE_GAIN * (seen.score - self.score)
        self._sightings, self._unseen_s = self._sightings + 1, 0.0
        self.confirmed |= self._sightings >= SIGHTINGS_TO_CONFIRM
        self._measure(seen)

    def alive(self, top_slope: float, before_line: bool = False) -> bool:
        """Whether to keep it, when the frame ends at `top_slope`."""
        ahead_m = float(self._mean[_AHEAD])
        if self._unseen_s == 0:
            return True
        green_slope = self._slope - (2 - self.last.colour) * SPACING_DIAMETERS * LAMP_M / ahead_m
        # Yellow is followed by red, which hangs higher.
        higher_m = LAMP_M + (self.last.colour == YELLOW) * SPACING_DIAMETERS * LAMP_M
        above_frame = green_slope < top_slope < self._slope + higher_m / ahead_m
        usual_s = min(HOLD_S, HOLD_S_PER_SIGHTING * (self._sightings + 1))
        if before_line and self.colour != GREEN and green_slope + LAMP_M / ahead_m > top_slope:
            usual_s = HOLD_OUT_OF_SIGHT_S
        hold_s = HOLD_ABOVE_FRAME_S if above_frame else usual_s
        return ahead_m > PASSED_M and self._unseen_s < hold_s

    def _measure(self, seen: Sighting) -> None:
        size_error = SIZE_ERROR[0] + SIZE_ERROR[1] / seen.diameter_px
        size_error *= math.sqrt(min(self._sightings, SIZE_ERROR_FRAMES))
        slope = seen.slope if seen.placed else math.nan
        above_m = _above_middle_m(seen.colour)
        by_size_m = seen.ahead_m * math.hypot(1, BLUR_PX / seen.diameter_px)
        _correct(self._mean, self._cov, by_size_m, size_error, slope, above_m, self._braking_mps2)


def _above_middle_m(colour: int) -> float:
    return (YELLOW - colour) * SPACING_DIAMETERS * LAMP_M


@kernel
def _correct(
    mean: Floats,
    cov: Floats,
    by_size_m: float,
    size_error: float,
    slope: float,
    above_m: float,
    braking_mps2: float,
) -> None:
    gradient = np.zeros(4)
    if not math.isnan(slope):
        ahead_m, rise_m = mean[_AHEAD], mean[_RISE] + above_m
        expected = rise_m / ahead_m + mean[_PITCH] + mean[_DIVE] * braking_mps2
        gradient[_AHEAD], gradient[_RISE] = -rise_m / ahead_m**2, 1 / ahead_m
        gradient[_PITCH], gradient[_DIVE] = 1.0, braking_mps2
        error = SLOPE_ERROR_RAD + SLOPE_ERROR_RAD_PER_MPS2 * abs(braking_mps2)
        _kalman_update(mean, cov, gradient, slope - expected, error)
    gradient[:] = 0.0
    gradient[_AHEAD] = 1 / mean[_AHEAD]
    _kalman_update(mean, cov, gradient, math.log(by_size_m / mean[_AHEAD]), size_error)


@kernel
def _kalman_update(
    mean: Floats, cov: Floats, gradient: Floats, innovation: float, error: float
) -> None:
    shared, variance, before_m = np.zeros(4), error**2, mean[_AHEAD]
    for i in range(4):
        for j in range(4):
            shared[i] += cov[i, j] * gradient[j]
        variance += shared[i] * gradient[i]
    for i in range(4):
        mean[i] += shared[i] * innovation / variance
        for j in range(4):
            cov[i, j] -= shared[i] * shared[j] / variance
    mean[_AHEAD] = max(mean[_AHEAD], before_m / 2)
