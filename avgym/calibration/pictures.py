"""The pictures with which a person checks a calibration."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from avgym.calibration.colour import Patch
from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map
from avgym.core.types import Image, size_of
from avgym.perception.tape.colour import colour_mask
from avgym.perception.tape.settings import ColourRange, TapeSettings

_MARK = (255, 40, 200)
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


def mask_picture(frame: Image, colour: ColourRange, patches: Sequence[Patch]) -> Image:
    """The frame with its patches, beside the mask of the rows that the detector reads."""
    marked, mask = frame.copy(), np.zeros(frame.shape[:2], np.uint8)
    top = int(len(frame) * TapeSettings().top)
    mask[top:] = colour_mask(frame[top:], colour)
    for x0, y0, x1, y1 in patches:
        cv2.rectangle(marked, (x0 - 1, y0 - 1), (x1, y1), _MARK, max(1, len(frame) // 300))
    return np.hstack([marked, np.where(mask[..., None], np.uint8(255), frame // 5)])


def ruled_picture(frame: Image) -> Image:
    """The frame under a numbered grid, from which to read a patch's corners."""
    width, height = size_of(frame)
    zoom, step = max(1, 960 // width), 20 * max(1, round(width / 320))
    picture = frame.repeat(zoom, 0).repeat(zoom, 1)
    for lines in (picture[:: step * zoom], picture[:, :: step * zoom]):
        lines[:] = lines // 2 + 127
    labels = [(x, (x * zoom + 3, 14)) for x in range(0, width, step)]
    labels += [(y, (3, y * zoom + 14)) for y in range(step, height, step)]
    for number, corner in labels:
        for ink, weight in (((0, 0, 0), 3), ((255, 255, 255), 1)):
            cv2.putText(picture, str(number), corner, 0, 0.42, ink, weight, cv2.LINE_AA)
    return picture
