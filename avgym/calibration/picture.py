"""The picture by which a person judges a calibration."""

import math

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map
from avgym.core.types import Image, size_of

HEIGHT_PX = 540
ABOVE_WIDTH_PX = 270
AHEAD_LANES = 10
"""The bird's-eye view is measured in lane widths, so that it suits a model car too."""
_GUIDE, _INK = (60, 230, 140), (16, 18, 24)


def birdseye_picture(frame: Image, camera: Camera, lane_width_m: float) -> Image:
    """The undistorted frame with its horizon, beside the ground from above under a grid."""
    size = max(round(frame.shape[1] * HEIGHT_PX / frame.shape[0]), 1), HEIGHT_PX
    view = np.asarray(cv2.resize(frame, size, interpolation=cv2.INTER_AREA), np.uint8)
    horizon = camera.to_pixels(size, 1e6, np.linspace(-2e6, 2e6, 41))
    horizon = horizon[np.isfinite(horizon).all(axis=1)].clip(-2e4, 2e4)
    cv2.polylines(view, [np.rint(horizon).astype(np.int32)], False, _GUIDE, 1, cv2.LINE_AA)
    u, v = camera.to_pixels(size, 1e6, 0.0).tolist()
    if math.isfinite(u + v):
        cv2.circle(view, (round(u), round(v)), 7, _GUIDE, 2, cv2.LINE_AA)
    pose = f"pitch {camera.pitch_deg:.1f} deg, yaw {camera.yaw_deg:.1f} deg"
    _caption(view, f"{pose}, height {camera.height_m:.2f} m")
    return np.hstack([view, _from_above(frame, camera, lane_width_m)])


def _from_above(frame: Image, camera: Camera, lane_width_m: float) -> Image:
    lane_px = HEIGHT_PX // AHEAD_LANES
    ahead_m = (HEIGHT_PX - 0.5 - np.arange(HEIGHT_PX)) * lane_width_m / lane_px
    right_m = (np.arange(ABOVE_WIDTH_PX) - (ABOVE_WIDTH_PX - 1) / 2) * lane_width_m / lane_px
    u, v = ground_map(camera, size_of(frame), ahead_m, right_m)
    ground = np.asarray(cv2.remap(frame, u, v, cv2.INTER_LINEAR, borderValue=_INK), np.uint8)
    grid = ground.copy()
    grid[::lane_px] = grid[:, ABOVE_WIDTH_PX // 2 % lane_px :: lane_px] = _GUIDE
    ground = np.asarray(cv2.addWeighted(ground, 0.55, grid, 0.45, 0), np.uint8)
    _caption(ground, f"from above, {lane_width_m:g} m squares")
    return ground


def _caption(picture: Image, text: str) -> None:
    picture[:26] //= 3
    cv2.putText(picture, text, (8, 18), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255,) * 3, 1, cv2.LINE_AA)
