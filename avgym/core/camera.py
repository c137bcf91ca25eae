"""Pinhole camera geometry.

The vehicle's frame has its origin on the ground, on its centre line and abreast of the camera:
x ahead, y right, z up.
Pixel centres are at whole numbers, as in OpenCV.
"""

import math
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer

from avgym.core.settings import Model, read_toml
from avgym.core.types import Floats, Size

Fraction = Annotated[float, Field(ge=0, le=1)]
Area = tuple[Fraction, Fraction, Fraction, Fraction]


class Distortion(Model):
    """How a real lens departs from a pinhole, in OpenCV's terms. It goes with one `fov_deg`."""

    k1: float = 0.0
    k2: float = 0.0
    p1: float = 0.0
    p2: float = 0.0
    k3: float = 0.0
    centre_x: float = Field(0.0, gt=-0.5, lt=0.5)
    centre_y: float = Field(0.0, gt=-0.5, lt=0.5)
    """How far the lens's axis is right of and below the frame's middle, in frame widths."""
    aspect: float = Field(1.0, gt=0.25, lt=4)
    """The vertical focal length over the horizontal one."""


class Camera(Model):
    """Where a camera sits and looks. It holds for frames of any size."""

    fov_deg: float = Field(80.0, gt=5, lt=170)
    """Horizontal."""
    height_m: float = Field(1.4, gt=0, lt=20)
    right_m: float = Field(0.0, gt=-3, lt=3)
    """Of the vehicle's centre line. A driver who sits on the left has about -0.6."""
    pitch_deg: float = Field(0.0, gt=-80, lt=80)
    """Negative looks down."""
    yaw_deg: float = Field(0.0, gt=-60, lt=60)
    """Positive looks right."""
    roll_deg: float = Field(0.0, ge=-180, le=180)
    """Positive dips the camera's right side."""
    ignore: tuple[Area, ...] = ()
    """Mirrors, gauges and the bonnet, as `[x0, y0, x1, y1]` in fractions of the frame."""
    distortion: Distortion | None = None
    """Whoever takes frames in removes it, and all the rest describes the frames after that."""

    @model_serializer(mode="wrap")
    def _without_absent_distortion(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        # TOML has no null.
        return {key: value for key, value in dump(self).items() if value is not None}

    @field_validator("ignore")
    @classmethod
    def _corners_in_order(cls, areas: tuple[Area, ...]) -> tuple[Area, ...]:
        if any(x0 >= x1 or y0 >= y1 for x0, y0, x1, y1 in areas):
            raise ValueError("write each area as [x0, y0, x1, y1], with x0 < x1 and y0 < y1")
        return areas

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls.parse(read_toml(path), path)

    def focal_px(self, size: Size) -> float:
        return size[0] / 2 / math.tan(math.radians(self.fov_deg) / 2)

    def matrix(self, size: Size) -> Floats:
        """3×3: from a direction in the vehicle's frame to `(u, v, 1)` times its depth."""
        pitch, yaw, roll = map(math.radians, (self.pitch_deg, self.yaw_deg, self.roll_deg))
        cp, sp, cy, sy = math.cos(pitch), math.sin(pitch), math.cos(yaw), math.sin(yaw)
        ahead = np.array([cp * cy, cp * sy, sp])
        level_right = np.array([-sy, cy, 0.0])
        level_down = np.array([sp * cy, sp * sy, -cp])
        right = math.cos(roll) * level_right + math.sin(roll) * level_down
        down = math.cos(roll) * level_down - math.sin(roll) * level_right
        focal, centre_u, centre_v = self.focal_px(size), (size[0] - 1) / 2, (size[1] - 1) / 2
        return np.array([focal * right + centre_u * ahead, focal * down + centre_v * ahead, ahead])

    def ground_matrix(self, size: Size) -> Floats:
        """3×3: from `(ahead_m, right_m, 1)` on flat ground to `(u, v, 1)` times its depth."""
        to_ray = np.array([[1, 0, 0], [0, 1, -self.right_m], [0, 0, -self.height_m]])
        return np.asarray(self.matrix(size) @ to_ray)

    def to_pixels(
        self, size: Size, ahead_m: ArrayLike, right_m: ArrayLike, up_m: ArrayLike = 0.0
    ) -> Floats:
        """`[..., (u, v)]` for points in the vehicle's frame; NaN behind the camera."""
        right_m, up_m = np.subtract(right_m, self.right_m), np.subtract(up_m, self.height_m)
        rays = np.stack(np.broadcast_arrays(ahead_m, right_m, up_m), -1)
        seen = rays @ self.matrix(size).T
        pixels: Floats = seen[..., :2] / np.where(seen[..., 2:] > 1e-6, seen[..., 2:], np.nan)
        return pixels

    def to_ground(self, size: Size, u: ArrayLike, v: ArrayLike) -> Floats:
        """`[..., (ahead_m, right_m)]` for pixels on flat ground; NaN above the horizon."""
        rays = np.stack(np.broadcast_arrays(u, v, 1.0), -1) @ np.linalg.inv(self.matrix(size)).T
        drop = np.where(rays[..., 2:] < -1e-9, -rays[..., 2:], np.nan)
        ground: Floats = rays[..., :2] * self.height_m / drop + (0.0, self.right_m)
        return ground

    def usable(self, size: Size) -> NDArray[np.bool_]:
        """A `[row, column]` mask that is False in the ignored areas."""
        width, height = size
        mask = np.ones((height, width), np.bool_)
        for x0, y0, x1, y1 in self.ignore:
            rows = slice(int(y0 * height), math.ceil(y1 * height))
            mask[rows, int(x0 * width) : math.ceil(x1 * width)] = False
        return mask

    def nearest_ground_m(self, size: Size) -> float:
        """The nearest that shows straight ahead; 0 if none does."""
        ahead_m = np.arange(0.5, 50, 0.1)
        u, v = np.nan_to_num(self.to_pixels(size, ahead_m, 0.0), nan=-1.0).astype(int).T
        seen = (u >= 0) & (u < size[0]) & (v >= 0) & (v < size[1])
        seen[seen] = self.usable(size)[v[seen], u[seen]]
        return float(ahead_m[seen.argmax()]) if seen.any() else 0.0
