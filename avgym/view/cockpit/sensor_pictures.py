"""A picture of each array in `info["sensors"]` that can be shown."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import cv2
import numpy as np

from avgym.core.types import Image
from avgym.view import paint
from avgym.view.overlay import BLUE, GREEN, GREY, INK, RED, WHITE

WIDTH_PX = 320
NEAREST_M, FARTHEST_M = 2.0, 150.0
CLOUD_HEIGHT_PX, CLOUD_PX_PER_M, CLOUD_BEHIND_PX = 180, 4.0, 36
ABOVE_GROUND_M = 0.3
LINE_PX = 24
# The colours of Cityscapes, for CARLA's classes from 0.9.14 on. Any other gets an arbitrary one.
_CLASSES = {
    0: (0, 0, 0), 1: (128, 64, 128), 2: (244, 35, 232), 3: (70, 70, 70), 7: (250, 170, 30),
    8: (220, 220, 0), 9: (107, 142, 35), 10: (152, 251, 152), 11: (70, 130, 180),
    12: (220, 20, 60), 14: (0, 0, 142), 15: (0, 0, 70), 24: (255, 255, 255),
}  # fmt: skip
_PALETTE = np.array(
    [_CLASSES.get(i, (i * 97 % 200, i * 57 % 200, i * 151 % 200)) for i in range(256)], np.uint8
)
_SIZES = {"gnss": 3, "imu": 7, "obstacle": 1}


def pictures_among(sensors: Mapping[str, Any]) -> dict[str, Image]:
    """Recordings are shared, so an array of an unexpected shape is passed over."""
    pictures, clouds, readings = {}, {}, {}
    for name, array in sensors.items():
        if array.dtype == np.uint8 and array.shape[2:] == (3,):
            pictures[name] = array
        elif name == "depth" and array.ndim == 2 and array.size:
            pictures[name] = _depth(_thinned(array))
        elif name == "segmentation" and array.ndim == 2 and array.dtype == np.uint8:
            pictures[name] = _PALETTE[_thinned(array)]
        elif name in ("lidar", "radar") and array.shape[1:] == (4,):
            clouds[name] = array[np.isfinite(array).all(axis=1)]
        elif array.shape == (_SIZES.get(name),):
            readings[name] = array.tolist()
    if clouds:
        pictures[f"{' and '.join(sorted(clouds))}, from above"] = _from_above(clouds)
    if readings:
        pictures[", ".join(sorted(readings))] = _text_picture(list(_lines(readings)))
    return {title: picture for title, picture in pictures.items() if picture.size}


def _thinned(array: Any) -> Any:
    every = max(array.shape[1] // WIDTH_PX, 1)
    return array[::every, ::every]


def _depth(depth_m: Any) -> Image:
    """Near is bright."""
    known_m = np.nan_to_num(depth_m, nan=FARTHEST_M).clip(NEAREST_M, FARTHEST_M)
    shade = 255 * np.log(FARTHEST_M / known_m) / math.log(FARTHEST_M / NEAREST_M)
    colours = cv2.applyColorMap(shade.astype(np.uint8), cv2.COLORMAP_MAGMA)
    return np.ascontiguousarray(colours[..., ::-1], np.uint8)


def _from_above(clouds: Mapping[str, Any]) -> Image:
    picture = np.full((CLOUD_HEIGHT_PX, WIDTH_PX, 3), INK, np.uint8)
    if len(lidar := clouds.get("lidar", ())):
        ahead_m, right_m, up_m, _ = np.transpose(lidar)
        stands = up_m > np.percentile(up_m, 10) + ABOVE_GROUND_M
        _dots(picture, ahead_m[~stands], right_m[~stands], (70, 80, 100), 1)
        _dots(picture, ahead_m[stands], right_m[stands], GREEN, 3)
    if len(radar := clouds.get("radar", ())):
        _, azimuth_rad, altitude_rad, range_m = np.transpose(radar)
        level_m = range_m * np.cos(altitude_rad)
        _dots(picture, level_m * np.cos(azimuth_rad), level_m * np.sin(azimuth_rad), RED, 2)
    paint.plate(picture, WIDTH_PX // 2 - 4, CLOUD_HEIGHT_PX - CLOUD_BEHIND_PX - 9, (8, 18), 2, BLUE)
    return picture


def _dots(picture: Image, ahead_m: Any, right_m: Any, colour: Any, size_px: int) -> None:
    x = WIDTH_PX / 2 + right_m * CLOUD_PX_PER_M
    y = CLOUD_HEIGHT_PX - CLOUD_BEHIND_PX - ahead_m * CLOUD_PX_PER_M
    inside = (x >= 0) & (x < WIDTH_PX - size_px) & (y >= 0) & (y < CLOUD_HEIGHT_PX - size_px)
    columns, rows = x[inside].astype(int), y[inside].astype(int)
    for down, across in np.ndindex(size_px, size_px):
        picture[rows + down, columns + across] = colour


def _lines(readings: Mapping[str, list[float]]) -> Iterator[tuple[str, str]]:
    if gnss := readings.get("gnss"):
        yield "position", f"{gnss[0]:z.5f}°, {gnss[1]:z.5f}°"
    if imu := readings.get("imu"):
        yield "ahead, right", f"{imu[0]:+z.1f}, {imu[1]:+z.1f} m/s2"
        yield "turn, compass", f"{math.degrees(imu[5]):+z.1f}°/s, {math.degrees(imu[6]):z.0f}°"
    if obstacle := readings.get("obstacle"):
        yield "obstacle", f"{obstacle[0]:.1f} m" if math.isfinite(obstacle[0]) else "none"


def _text_picture(lines: list[tuple[str, str]]) -> Image:
    card = np.full((LINE_PX * len(lines) + 8, WIDTH_PX, 3), INK, np.uint8)
    for row, (name, value) in enumerate(lines):
        paint.text(card, 6, 4 + row * LINE_PX, name, 17, GREY)
        paint.text(card, 130, 4 + row * LINE_PX, value, 17, WHITE)
    return card
