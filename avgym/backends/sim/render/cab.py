"""The inside of a cab, painted over the areas that its camera ignores."""

from functools import lru_cache

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Image, Size, size_of

TRIM, RIM, DIAL = (38, 40, 45), (16, 16, 18), (150, 160, 170)


def paint_cab(frame: Image, camera: Camera) -> None:
    cv2.copyTo(*_cab(camera, size_of(frame)), frame)


@lru_cache(maxsize=4)
def _cab(camera: Camera, size: Size) -> tuple[Image, Image]:
    """Its picture, and a mask of where it shows."""
    width, height = size
    shade = np.linspace(1.2, 0.6, height)[:, None, None]
    picture = (shade * np.full((height, width, 3), TRIM)).astype(np.uint8)
    middle, unit = width // 2, height / 100
    for side in (-1, 1):
        dial = middle + round(9 * side * unit), round(84 * unit)
        cv2.circle(picture, dial, round(6 * unit), DIAL, 1, cv2.LINE_AA)
    cv2.circle(picture, (middle, height), round(31 * unit), RIM, round(5 * unit), cv2.LINE_AA)
    return picture, (~camera.usable(size)).astype(np.uint8)
