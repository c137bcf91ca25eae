"""The vehicle's speed from pixels alone, for a game without telemetry.

The ground's slide gives the distance well, but nobody says when a frame was drawn. So a Kalman
filter follows the distance in all, where errors of timing do not add up.
"""

import numpy as np

from avgym.backends.game.ground_motion import CELL_M, GroundMotion, Slide
from avgym.core.camera import Camera
from avgym.core.types import Image, Singles, size_of

PUSH_MPS2, BRAKE_MPS2 = 3.5, 8.0
"""What a full pedal is first expected to do. The filter learns what it really does."""
FRAME_AGE_S = 0.014
"""The spread of a frame's age when it is grabbed."""
PITCHING_M = 0.04
SURPRISE_MPS2 = 0.9
DRAG_WANDER_MPS2 = 0.5
PEDAL_WANDER_MPS2 = 0.1
LEAST_MATCH = 0.25
DOUBT_MATCH = 0.3
"""How much better a slide must match, if it is far from the expected one."""
LONGEST_GAP_S = 0.5
STANDING_MPS = 0.15
REAR_AXLE_M = 2.0
"""About how far behind the camera a car pivots."""
TURN_MEMORY_S = 0.15

# The unknowns. LEAD is how far the filter is ahead of the measured distance.
_LEAD, _SPEED, _DRAG, _PUSH, _BRAKE = range(5)


class Speedometer:
    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._ground: GroundMotion | None = None
        self._mean = np.array([0.0, 0.0, 0.0, PUSH_MPS2, BRAKE_MPS2])
        self._covariance = np.diag((self._mean / 2) ** 2)
        self.reset()

    def reset(self) -> None:
        """Forget the motion, but not what the pedals do."""
        for unknown, spread in ((_LEAD, PITCHING_M), (_SPEED, 3.0), (_DRAG, 1.0)):
            self._forget(unknown, spread)
        self._texture: Singles | None = None
        self._time_s = 0.0
        self.curvature_per_m = 0.0

    def break_off(self) -> None:
        """The next frame does not follow on from the last, as after a pause."""
        self._texture = None

    @property
    def speed_mps(self) -> float:
        return float(self._mean[_SPEED]) if self._mean[_SPEED] > STANDING_MPS else 0.0

    @property
    def unexplained_mps2(self) -> float:
        """The acceleration that the pedal does not account for."""
        return float(self._mean[_DRAG])

    def update(self, frame: Image, time_s: float, pedal: float = 0.0) -> float:
        if self._ground is None or self._ground.size != size_of(frame):
            self._ground, self._texture = GroundMotion(self._camera, size_of(frame)), None
        before, self._texture = self._texture, self._ground.texture(frame)
        elapsed_s, self._time_s = time_s - self._time_s, time_s
        if before is None or not 0 < elapsed_s < LONGEST_GAP_S:
            return self.speed_mps
        self._predict(elapsed_s, pedal)
        slide = self._ground.slide(before, self._texture)
        if slide and (found := self._choose(slide)):
            self._correct(found[0])
            self._turn(*found, elapsed_s)
        else:
            # The distance of this step is unknown, so the count starts afresh.
            self._forget(_LEAD, self._noise_m())
        return self.speed_mps

    def _forget(self, unknown: int, spread: float) -> None:
        self._mean[unknown] = self._covariance[unknown] = self._covariance[:, unknown] = 0.0
        self._covariance[unknown, unknown] = spread**2

    def _noise_m(self) -> float:
        return float(np.hypot(PITCHING_M, FRAME_AGE_S * self._mean[_SPEED]))

    def _predict(self, elapsed_s: float, pedal: float) -> None:
        pushed = np.array([elapsed_s**2 / 2, elapsed_s, 0.0, 0.0, 0.0])
        carry = np.eye(len(pushed))
        carry[_LEAD, _SPEED] = elapsed_s
        carry[:, _DRAG] += pushed
        # At a standstill a pedal may do nothing: the brake holds, or the race has not begun.
        if self.speed_mps:
            carry[:, _PUSH if pedal > 0 else _BRAKE] += pushed * pedal
        self._mean = carry @ self._mean
        wander = np.outer(pushed, pushed) * SURPRISE_MPS2**2
        wander += np.diag([0.0, 0.0, DRAG_WANDER_MPS2, *[PEDAL_WANDER_MPS2] * 2]) ** 2 * elapsed_s
        self._covariance = carry @ self._covariance @ carry.T + wander

    def _choose(self, slide: Slide) -> tuple[float, float] | None:
        """How far ahead and to the right the patch was."""
        spread_m = 2 * np.sqrt(self._covariance[_LEAD, _LEAD] + self._noise_m() ** 2) + CELL_M
        doubt = np.minimum(((slide.ahead_m - self._mean[_LEAD]) / spread_m) ** 2 / 4, 1.0)
        match = slide.match
        peaks = np.flatnonzero((match[1:-1] >= match[:-2]) & (match[1:-1] > match[2:])) + 1
        if not len(peaks):
            return None
        best = peaks[(match - DOUBT_MATCH * doubt)[peaks].argmax()]
        if match[best] < LEAST_MATCH:
            return None
        below, top, above = match[best - 1 : best + 2]
        between = (above - below) / (2 * (2 * top - above - below))
        return float(slide.ahead_m[best] + between * CELL_M), float(slide.right_m[best])

    def _correct(self, moved_m: float) -> None:
        self._mean[_LEAD] -= moved_m
        variance = self._covariance[_LEAD, _LEAD] + self._noise_m() ** 2
        # A crash or a stalled game is beyond the model, which must then give way quickly.
        if self._mean[_LEAD] ** 2 > 16 * variance:
            self._covariance += np.diag([self._mean[_LEAD] ** 2, 1.0, 0.0, 0.0, 0.0])
            variance += self._mean[_LEAD] ** 2
        gain = self._covariance[:, _LEAD] / variance
        self._mean -= gain * self._mean[_LEAD]
        self._covariance -= np.outer(gain, self._covariance[_LEAD])

    def _turn(self, moved_m: float, right_m: float, elapsed_s: float) -> None:
        assert self._ground
        if moved_m > 5 * CELL_M:
            arm_m = self._ground.patch_ahead_m + REAR_AXLE_M + moved_m / 2
            share = 1 - np.exp(-elapsed_s / TURN_MEMORY_S)
            self.curvature_per_m += share * (right_m / arm_m / moved_m - self.curvature_per_m)
