"""Hard negatives: windows of the background that the stages so far mistake for the sign."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from avgym._cli import stopping
from avgym.core.types import Image, Size, size_of
from avgym.perception.cascade.model import Cascade, as_classifier
from avgym.training.cascade.haar import Windows, passes
from avgym.training.cascade.views import Sign, render_frame

PIECE_PX = 256
MOST_FROM_A_PIECE = 12
"""Neighbouring windows are near copies, and a stage should see many different things."""
CLOSE_UP_SHARE = 0.1
"""Of the pieces. They show the sign far too large, so that no part of it passes for the whole."""


class Mined(NamedTuple):
    windows: Windows
    false_share: float
    """Of all the windows that were searched."""


def mine(
    rng: Generator,
    cascade: Cascade,
    signs: Sequence[Sign],
    scenes: Sequence[Image],
    *,
    wanted: int,
    most_searched: int,
    tell: Callable[[str], None],
) -> Mined:
    """Search until `wanted` windows are found or `most_searched` have been tried."""
    window = width, height = cascade.window
    classifier = as_classifier(cascade) if cascade.stages else None
    found: list[Image] = []
    searched = mistakes = 0
    while len(found) < wanted and searched < most_searched:
        stopping.wait(0)
        scene = scenes[int(rng.integers(len(scenes)))]
        if rng.random() < CLOSE_UP_SHARE:
            piece = render_frame(
                rng, signs[int(rng.integers(len(signs)))], scene, window, rng.uniform(2, 5)
            )
        else:
            piece = _piece(rng, scene, window)
        columns, rows = (piece.shape[1] - width) // 2 + 1, (piece.shape[0] - height) // 2 + 1
        if classifier:
            # OpenCV's own scan is the fastest there is, and the one that the cascade will face.
            rects = classifier.detectMultiScale(piece, 2.0, 0, minSize=window, maxSize=window)
            places = np.unique(np.reshape(rects, (-1, 4))[:, :2], axis=0)
        else:
            places = 2 * np.indices((columns, rows)).reshape(2, -1).T
        searched, mistakes = searched + columns * rows, mistakes + len(places)
        if len(places):
            chosen = places[rng.permutation(len(places))[:MOST_FROM_A_PIECE]]
            windows = np.array([piece[y : y + height, x : x + width] for x, y in chosen])
            found.extend(windows[passes((), windows)])
            tell(f"{len(found):,} hard negatives")
    return Mined(np.array(found, np.uint8).reshape(-1, height, width), mistakes / searched)


def _piece(rng: Generator, scene: Image, window: Size) -> Image:
    """Part of a scene at some scale, turn and contrast, so that few pictures go a long way."""
    whole = np.array(size_of(scene))
    least = max(np.divide(window, whole))
    zoom = max(math.exp(rng.uniform(math.log(0.15), math.log(1.5))), 1.5 * least)
    size = np.minimum(whole * zoom, PIECE_PX).astype(int)
    centre = whole / 2 + (whole - size / zoom) * rng.uniform(-0.5, 0.5, 2)
    turn = rng.choice([rng.normal(0, 0.05), rng.uniform(-math.pi, math.pi)])
    cos, sin = zoom * math.cos(turn), zoom * math.sin(turn)
    shape = np.array([[cos, -sin], [sin, cos]]) * (rng.choice([-1, 1]), 1)
    placing = np.column_stack([shape, size / 2 - shape @ centre])
    piece = cv2.warpAffine(scene, placing, size.tolist(), borderMode=cv2.BORDER_REFLECT)
    gain = rng.uniform(1, 2) * (-1 if rng.random() < 0.2 else 1)
    level = 128 - gain * cv2.mean(piece)[0]
    return np.asarray(cv2.addWeighted(piece, gain, piece, 0, level), np.uint8)
