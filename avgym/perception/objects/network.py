"""What the ONNX and Darknet loaders both give, and how a frame is fitted to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Floats, Image, Singles, Size, size_of


class Candidates(NamedTuple):
    """A network's guesses, before any is dropped."""

    corners: Singles
    """`[guess, (xmin, ymin, xmax, ymax)]`, in pixels of the network's input."""
    scores: Singles
    labels: NDArray[np.intp]


class Preprocessing(NamedTuple):
    """How a network's pictures were prepared when it was trained."""

    bgr: bool = False
    white: float = 1.0
    padding: int | None = 114
    """The grey beside a frame of another shape. None stretches the frame instead."""
    centred: bool = True


@dataclass(frozen=True)
class Network:
    layout: str
    size: Size
    preprocessing: Preprocessing
    run: Callable[[Singles], Candidates]
    classes: int | None
    """How many it tells apart, if its output shows that."""
    names: tuple[str, ...] = ()
    """Those stored in the file."""


def best_class(centres_and_sizes: Singles, class_scores: Singles) -> Candidates:
    centres, halves = centres_and_sizes[:, :2], centres_and_sizes[:, 2:] / 2
    labels = class_scores.argmax(axis=1)
    scores = class_scores[np.arange(len(labels)), labels]
    return Candidates(np.hstack([centres - halves, centres + halves]), scores, labels)


def letterbox(
    frame: Image, size: Size, preprocessing: Preprocessing
) -> tuple[Singles, Floats, Floats]:
    """The network's input, and the scale and shift that took a box's four edges there."""
    (width, height), inner = size_of(frame), size
    if preprocessing.padding is not None:
        zoom = min(size[0] / width, size[1] / height)
        inner = max(1, round(width * zoom)), max(1, round(height * zoom))
    left, top = (
        ((size[0] - inner[0]) // 2, (size[1] - inner[1]) // 2) if preprocessing.centred else (0, 0)
    )
    canvas = np.full((size[1], size[0], 3), preprocessing.padding or 0, np.uint8)
    canvas[top : top + inner[1], left : left + inner[0]] = cv2.resize(frame, inner)
    planes = canvas.transpose(2, 0, 1)[None, :: -1 if preprocessing.bgr else 1]
    blob = np.ascontiguousarray(planes, np.float32)
    blob *= preprocessing.white / 255
    scale = np.array([inner[0] / width, inner[1] / height] * 2)
    return blob, scale, np.array([left, top] * 2, float)
