"""What the detectors that give boxes share."""

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.boxes import Box
from avgym.core.types import Image

MAX_IGNORED_SHARE = 0.7
"""A box with more than this share inside the camera's ignored areas is dropped."""
FONT = cv2.FONT_HERSHEY_SIMPLEX
_TEXT = (16, 19, 26)


def is_ignored(box: Box, usable: NDArray[np.bool_]) -> bool:
    area = usable[int(box.ymin) : int(box.ymax) + 1, int(box.xmin) : int(box.xmax) + 1]
    return bool(area.mean() < 1 - MAX_IGNORED_SHARE)


def draw_box(
    picture: Image, edges: list[int], label: str, colour: tuple[int, ...], scale: float
) -> None:
    """`edges` are `x0, y0, x1, y1`, and `scale` is the font's."""
    x0, y0, x1, y1 = edges
    cv2.rectangle(picture, (x0, y0), (x1, y1), colour, max(1, round(3.5 * scale)))
    (width, height), below = cv2.getTextSize(label, FONT, scale, 1)
    left, base = max(min(x0, picture.shape[1] - width - 4), 0), max(y0, height + below + 2)
    cv2.rectangle(picture, (left, base - height - below - 2), (left + width + 3, base), colour, -1)
    cv2.putText(picture, label, (left + 2, base - below), FONT, scale, _TEXT, 1, cv2.LINE_AA)
