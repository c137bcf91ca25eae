"""Places and attitudes in Unreal's left-handed axes."""

import math
from typing import NamedTuple, Self

import numpy as np

from avgym.core.types import Floats


class Pose(NamedTuple):
    """In the order of the wire. Yaw turns right, pitch lifts the nose, and roll dips the right."""

    x_m: float = 0.0
    y_m: float = 0.0
    z_m: float = 0.0
    pitch_deg: float = 0.0
    yaw_deg: float = 0.0
    roll_deg: float = 0.0

    @classmethod
    def from_wire(cls, transform: list) -> Self:
        return cls(*transform[0], *transform[1])

    def to_wire(self) -> list:
        return [self[:3], self[3:]]

    @property
    def position_m(self) -> Floats:
        return np.array(self[:3])

    def axes(self) -> Floats:
        """The rows point ahead, right and up."""
        cp, cy, cr = (math.cos(math.radians(angle)) for angle in self[3:])
        sp, sy, sr = (math.sin(math.radians(angle)) for angle in self[3:])
        return np.array(
            [
                [cp * cy, cp * sy, sp],
                [sr * sp * cy - cr * sy, sr * sp * sy + cr * cy, -sr * cp],
                [-cr * sp * cy - sr * sy, sr * cy - cr * sp * sy, cr * cp],
            ]
        )

    def carry(self, local: "Pose") -> "Pose":
        """Where something is in the world, given where it is on this."""
        axes = self.axes()
        ahead, right, up = (local.axes() @ axes).tolist()
        pitch = math.atan2(ahead[2], math.hypot(ahead[0], ahead[1]))
        angles = pitch, math.atan2(ahead[1], ahead[0]), math.atan2(-right[2], up[2])
        position = self.position_m + local.position_m @ axes
        return Pose(*position.tolist(), *map(math.degrees, angles))
