"""A 3D box before a pinhole camera, whose axes are x ahead, y right and z up."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from avgym.core.types import Floats, Size

NEAR_M = 0.1
Rectangle = tuple[float, float, float, float]
"""xmin, ymin, xmax and ymax, where a whole frame is 0, 0, width, height."""

_SIGNS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
_FACES = ((0, 1, 3, 2), (4, 5, 7, 6), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5))


class Cuboid(NamedTuple):
    centre_m: Floats
    extent_m: Floats
    """Half its length, width and height."""
    axes: Floats
    """3×3, with its own ahead, right and up as columns."""

    def seen_from(self, eye_m: Floats, eye_axes: Floats) -> "Cuboid":
        return Cuboid((self.centre_m - eye_m) @ eye_axes, self.extent_m, eye_axes.T @ self.axes)

    def grown(self, by_m: float) -> "Cuboid":
        return self._replace(extent_m=self.extent_m + by_m)

    def corners_m(self) -> Floats:
        return np.asarray(self.centre_m + (_SIGNS * self.extent_m) @ self.axes.T)


def axes_of(pitch_rad: float, yaw_rad: float, roll_rad: float) -> Floats:
    """Positive angles lift the nose, turn it right and dip the right side, as in CARLA."""
    cp, sp, cy, sy = (f(angle) for angle in (pitch_rad, yaw_rad) for f in (math.cos, math.sin))
    cr, sr = math.cos(roll_rad), math.sin(roll_rad)
    level = np.array([[cp * cy, -sy, -sp * cy], [cp * sy, cy, -sp * sy], [sp, 0.0, cp]])
    return np.asarray(level @ [[1.0, 0.0, 0.0], [0.0, cr, sr], [0.0, -sr, cr]])


def angles_of(axes: Floats) -> tuple[float, float, float]:
    """The reverse of `axes_of`."""
    pitch_rad = math.atan2(axes[2, 0], math.hypot(axes[0, 0], axes[1, 0]))
    return pitch_rad, math.atan2(axes[1, 0], axes[0, 0]), math.atan2(-axes[2, 1], axes[2, 2])


def project(cuboid: Cuboid, focal_px: float, size: Size) -> Rectangle | None:
    """The rectangle round the part that is in view, if any is.

    The faces are cut before they are projected. Clamping the corners afterwards would stretch a
    vehicle alongside to the whole height of the frame.
    """
    across, up = size[0] / 2 / focal_px, size[1] / 2 / focal_px
    normals = np.array([(1, 0, 0), (across, 1, 0), (across, -1, 0), (up, 0, 1), (up, 0, -1)])
    levels_m = np.array([NEAR_M, 0, 0, 0, 0])
    points = cuboid.corners_m()
    outside = points @ normals.T < levels_m
    if outside.all(axis=0).any():
        return None
    if (cutting := outside.any(axis=0)).any():
        faces = [points[list(face)] for face in _FACES]
        for normal, level_m in zip(normals[cutting], levels_m[cutting], strict=True):
            faces = [_cut(face, face @ normal - level_m) for face in faces]
        if not len(points := np.concatenate(faces)):
            return None
    u = np.clip(size[0] / 2 + focal_px * points[:, 1] / points[:, 0], 0, size[0])
    v = np.clip(size[1] / 2 - focal_px * points[:, 2] / points[:, 0], 0, size[1])
    return float(u.min()), float(v.min()), float(u.max()), float(v.max())


def pixels_under(rectangle: Rectangle) -> tuple[slice, slice]:
    """The rows and the columns that it touches."""
    xmin, ymin, xmax, ymax = rectangle
    return slice(int(ymin), math.ceil(ymax)), slice(int(xmin), math.ceil(xmax))


def _cut(polygon: Floats, inside: Floats) -> Floats:
    """The part where `inside`, given at each corner, is not negative."""
    kept = []
    for k in range(len(polygon)):
        if (inside[k - 1] < 0) != (inside[k] < 0):
            share = inside[k - 1] / (inside[k - 1] - inside[k])
            kept.append(polygon[k - 1] + share * (polygon[k] - polygon[k - 1]))
        if inside[k] >= 0:
            kept.append(polygon[k])
    return np.array(kept).reshape(-1, 3)
