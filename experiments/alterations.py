"""Altered copies of a labelled frame, each with the label that it should then have."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np

from avgym.core.types import Image

Item = dict[str, Any]
SHIFT_SHARE = 0.1
"""Of the frame's width."""
DIM_SHARE = 0.5
HAZE_SHARE = 0.45
"""How much of the floor's colour is mixed into the middle row. The bottom row gets none."""


def mirrored(frame: Image, item: Item) -> tuple[Image, Item]:
    last = frame.shape[1] - 1
    changed: Item = {}
    if "tape_steering_deg" in item:
        changed["tape_steering_deg"] = -item["tape_steering_deg"]
    if lead := item.get("lead"):
        x0, y0, x1, y1 = lead["box"]
        changed["lead"] = lead | {"box": [last - x1, y0, last - x0, y1]}
    if lanes := item.get("lanes"):
        other = {"left": "right", "right": "left"}
        changed["lanes"] = {other[side]: [[last - x, y] for x, y in lanes[side]] for side in lanes}
    return np.ascontiguousarray(frame[:, ::-1]), item | changed


def dimmed(frame: Image, item: Item) -> tuple[Image, Item]:
    return (frame * DIM_SHARE).astype(np.uint8), item


def shifted(way: int, frame: Image, item: Item) -> tuple[Image, Item]:
    """Tape only. The angle is measured over half of the frame's height."""
    height, width = frame.shape[:2]
    by = way * SHIFT_SHARE * width
    move = np.array([[1, 0, by], [0, 1, 0]])
    moved = cv2.warpAffine(frame, move, (width, height), borderValue=_floor(frame).tolist())
    slope = math.tan(math.radians(item["tape_steering_deg"])) + by / (height / 2)
    return np.asarray(moved, np.uint8), item | {"tape_steering_deg": math.degrees(math.atan(slope))}


def masked(half: int, frame: Image, item: Item) -> tuple[Image, Item]:
    covered = frame.copy()
    np.array_split(covered, 2, axis=1)[half][:] = _floor(frame)
    return covered, item


def faded(frame: Image, item: Item) -> tuple[Image, Item]:
    share = np.linspace(2 * HAZE_SHARE, 0, len(frame))[:, None, None]
    return (frame * (1 - share) + _floor(frame) * share).astype(np.uint8), item


def _floor(frame: Image) -> np.ndarray:
    return np.asarray(np.median(frame[len(frame) // 2 :], axis=(0, 1)))


Alteration = Callable[[Image, Item], tuple[Image, Item]]
FOR_ANY: dict[str, Alteration] = {"mirrored": mirrored, "dimmed": dimmed}
FOR_TAPE: dict[str, Alteration] = FOR_ANY | {
    "shifted left": partial(shifted, -1),
    "shifted right": partial(shifted, 1),
    "left masked": partial(masked, 0),
    "right masked": partial(masked, 1),
    "faded": faded,
}
