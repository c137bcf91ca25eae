"""A background for drawn signs, and for pictures without one."""

import cv2
import numpy as np
from numpy.random import Generator

from avgym.core.types import Singles


def clutter(rng: Generator, side: int) -> Singles:
    """Overlapping blots and bars of every size, standing for leaves, walls and sky."""
    picture = np.full((side, side, 3), 128, np.uint8)
    for size in np.sort(2 / rng.uniform(0.02, 1, side * side // 60) ** 0.9)[::-1]:
        colour = np.clip(255 * rng.random() ** 1.5 * rng.normal(1, 0.2, 3), 0, 255).tolist()
        start = rng.integers(side, size=2)
        end = start + rng.normal(0, size, 2).astype(int)
        if size > 4 or rng.random() < 0.3:
            cv2.line(picture, start.tolist(), end.tolist(), colour, int(size * rng.random()) + 1)
    return picture.astype(np.float32) / np.float32(255)
