"""Between a path's curvature and CARLA's steer, by the vehicle's own physics data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from avgym.backends.carla.client.messages import RefusedError

KMH, MPH = 1 / 3.6, 0.44704
WHEELBASE_SHARE, TRACK_SHARE = 0.59, 0.85
"""Of a usual car's length and width."""


@dataclass(frozen=True)
class Steering:
    wheelbase_m: float
    track_m: float
    lock_rad: float
    """The inner wheel's angle at a steer of 1, at a standstill."""
    speeds_mps: tuple[float, ...]
    shares: tuple[float, ...]
    """How much of the lock is left at each of those speeds."""
    power: float = 1.0
    """The wheels turn by this power of the steer."""

    @classmethod
    def of(cls, physics: Any, length_m: float, width_m: float) -> Steering:
        """From a `carla.VehiclePhysicsControl`."""
        wheels = list(physics.wheels)
        steered = np.array([wheel.max_steer_angle > 0 for wheel in wheels], np.bool_)
        if not steered.any():
            raise RefusedError("That vehicle has no wheel that steers. Choose another --vehicle.")
        # 0.10 has another physics engine, which counts in mph, squares the steer, and tells no
        # wheel's position.
        wheelbase_m, track_m, unit_mps = WHEELBASE_SHARE * length_m, TRACK_SHARE * width_m, MPH
        power = 2.0
        if hasattr(wheels[0], "position"):
            unit_mps, power = KMH, 1.0
            spots_m = np.array([(w.position.x, w.position.y, w.position.z) for w in wheels]) / 100
            front, rear = spots_m[steered], spots_m[~steered]
            if len(rear) and (apart_m := math.dist(front.mean(axis=0), rear.mean(axis=0))) > 0.5:
                wheelbase_m, track_m = apart_m, math.dist(front[0], front[-1])
        curve = [(point.x * unit_mps, point.y) for point in physics.steering_curve]
        # 0.10 puts its engine's default curve before the vehicle's own.
        curve = sorted(curve[max((i for i, (x, _) in enumerate(curve) if x == 0), default=0) :])
        speeds_mps, shares = zip(*(curve or [(0.0, 1.0)]))
        lock_rad = math.radians(max(wheel.max_steer_angle for wheel in wheels))
        return cls(wheelbase_m, track_m, lock_rad, speeds_mps, shares, power)

    def steer(self, curvature_per_m: float, speed_mps: float) -> float:
        inner = 1 - abs(curvature_per_m) * self.track_m / 2
        angle_rad = math.atan2(self.wheelbase_m * curvature_per_m, inner)
        share = min(abs(angle_rad) / self._lock_rad(speed_mps), 1.0)
        return math.copysign(share ** (1 / self.power), angle_rad)

    def curvature_per_m(self, steer: float, speed_mps: float) -> float:
        tangent = math.tan(
            math.copysign(abs(steer) ** self.power, steer) * self._lock_rad(speed_mps)
        )
        return tangent / (self.wheelbase_m + abs(tangent) * self.track_m / 2)

    def _lock_rad(self, speed_mps: float) -> float:
        return self.lock_rad * max(float(np.interp(speed_mps, self.speeds_mps, self.shares)), 0.01)
