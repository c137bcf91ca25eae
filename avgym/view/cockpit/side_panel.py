"""Titled pictures beside the camera's view, and the bird's-eye view that is the first of them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map
from avgym.core.types import Image, Size, size_of
from avgym.view import paint
from avgym.view.overlay import GREY, INK, as_rgb

AHEAD_M, SIDE_M = 40.0, 9.0
BIRDSEYE_SIZE = (288, 640)

Titled = tuple[str, Image]


def birdseye(view: Image, camera: Camera, scale: float = 1.0) -> Image:
    warped = cv2.remap(
        view, *_warp(camera, size_of(view), scale), cv2.INTER_LINEAR, borderValue=INK
    )
    return np.asarray(warped, np.uint8)


@lru_cache(maxsize=2)
def _warp(camera: Camera, size: Size, scale: float) -> tuple[Any, Any]:
    width, height = BIRDSEYE_SIZE
    ahead_m = scale * AHEAD_M * (1 - (np.arange(height) + 0.5) / height)
    right_m = scale * SIDE_M * (2 * (np.arange(width) + 0.5) / width - 1)
    return cv2.convertMaps(*ground_map(camera, size, ahead_m, right_m), cv2.CV_16SC2)


def draw_pictures(area: Image, pictures: Sequence[Titled], em: int) -> None:
    """In rows of one, or of two when there are many. A row's height follows its pictures' shape."""
    small, gap = round(0.85 * em), em // 2
    heading, columns = round(1.5 * em), 1 if len(pictures) < 6 else 2
    rows = [pictures[start : start + columns] for start in range(0, len(pictures), columns)]
    width = (area.shape[1] - gap) // columns - gap
    heights = [max(width * p.shape[0] / p.shape[1] for _, p in row) for row in rows]
    tallest = _tallest(heights, area.shape[0] - gap - len(rows) * (heading + gap))
    top = gap
    for row, full in zip(rows, heights, strict=True):
        height = max(1, int(min(full, tallest)))
        for column, (title, picture) in enumerate(row):
            cell = area[top:, gap + column * (width + gap) :][: heading + height, :width]
            if cell.shape[0] > heading:
                paint.text(cell, 0, 0, title, small, GREY)
                paste(cell[heading:], picture)
        top += heading + height + gap


def paste(area: Image, picture: Image) -> None:
    """Centred and as large as it goes. Quicker than `paint.paste_fitted`, and rougher."""
    width, height = size = paint.fitted(size_of(picture), size_of(area))
    x, y = (area.shape[1] - width) // 2, (area.shape[0] - height) // 2
    picture = as_rgb(picture)
    fitted = picture if size == size_of(picture) else cv2.resize(picture, size)
    area[y : y + height, x : x + width] = fitted


def _tallest(heights: Sequence[float], room: float) -> float:
    """The limit on each height that makes them all fit."""
    for taken, full in enumerate(sorted(heights)):
        if full > (share := room / (len(heights) - taken)):
            return share
        room -= full
    return math.inf
