"""Haar features on integral images, worked out to the same numbers as OpenCV's."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from avgym.core.types import Singles, Size
from avgym.perception.cascade.model import Feature, Rect, Stage

Windows = NDArray[np.uint8]
"""Grey, as `[window, row, column]`."""

LEAST_DEVIATION = 10.0
"""OpenCV rejects a window whose grey levels vary no more than this, before any stage."""
LEAST_AREA_PX = 8
"""A smaller feature learns noise."""
_THRESHOLD_SLACK = np.float32(1e-5)
"""OpenCV takes this off each stage's threshold."""
# A grid's columns and rows, and the blocks of its cells that count against the whole:
# two edges, four lines, a chequer and a spot.
_PATTERNS = (
    (2, 1, [(1, 0, 1, 1)]),
    (1, 2, [(0, 1, 1, 1)]),
    (3, 1, [(1, 0, 1, 1)]),
    (1, 3, [(0, 1, 1, 1)]),
    (4, 1, [(1, 0, 2, 1)]),
    (1, 4, [(0, 1, 1, 2)]),
    (2, 2, [(0, 0, 1, 1), (1, 1, 1, 1)]),
    (3, 3, [(1, 1, 1, 1)]),
)


def random_features(rng: Generator, window: Size, count: int) -> list[Feature]:
    """Each adds up to 0 on a flat picture, so brightness does not move it."""
    features: list[Feature] = []
    while len(features) < count:
        kind, wide, high, across, down = rng.random(5).tolist()
        columns, rows, blocks = _PATTERNS[int(kind * len(_PATTERNS))]
        cell_x = 1 + int(wide**1.5 * (window[0] // columns))
        cell_y = 1 + int(high**1.5 * (window[1] // rows))
        width, height = columns * cell_x, rows * cell_y
        if width * height < LEAST_AREA_PX:
            continue
        x, y = int(across * (window[0] - width + 1)), int(down * (window[1] - height + 1))
        weight = columns * rows / sum(w * h for _, _, w, h in blocks)
        parts = [
            Rect(x + i * cell_x, y + j * cell_y, w * cell_x, h * cell_y, weight)
            for i, j, w, h in blocks
        ]
        features.append(Feature((Rect(x, y, width, height, -1.0), *parts)))
    return features


def feature_values(features: Sequence[Feature], windows: Windows) -> Singles:
    """As `[feature, window]`, each divided by its window's contrast."""
    count, height, width = windows.shape
    corners = np.zeros((len(features), height + 1, width + 1), np.float32)
    for weights, feature in zip(corners, features, strict=True):
        for x, y, w, h, weight in feature.rects:
            weights[y, x] += weight
            weights[y, x + w] -= weight
            weights[y + h, x] -= weight
            weights[y + h, x + w] += weight
    # Centred on mid-grey, the sums stay small enough to be exact in 32-bit floats.
    integrals = np.zeros((count, height + 1, width + 1), np.float32)
    integrals[:, 1:, 1:] = (windows.astype(np.float32) - 128).cumsum(1).cumsum(2)
    cells = (height + 1) * (width + 1)
    values: Singles = corners.reshape(-1, cells) @ integrals.reshape(-1, cells).T
    values *= (1 / np.maximum(_contrast(windows), 1)).astype(np.float32)
    return values


def passes(stages: Sequence[Stage], windows: Windows) -> NDArray[np.bool_]:
    """The verdict on each window, from stages that this trainer made."""
    _, height, width = windows.shape
    alive: NDArray[np.bool_] = _contrast(windows) > LEAST_DEVIATION * (height - 2) * (width - 2)
    for stage in stages:
        values = feature_values([tree.nodes[0].feature for tree in stage.trees], windows[alive])
        splits = np.array([tree.nodes[0].split for tree in stage.trees], np.float32)
        leaves = np.array([tree.leaves for tree in stage.trees], np.float32)
        scores = np.where(values < splits, leaves[:, :1], leaves[:, 1:]).sum(0, np.float64)
        alive[alive] = scores >= np.float32(stage.threshold) - _THRESHOLD_SLACK
    return alive


def _contrast(windows: Windows) -> NDArray[np.float64]:
    """Area times standard deviation, of the window without its outermost pixels."""
    inner = windows[:, 1:-1, 1:-1].astype(np.float64)
    area = inner.shape[1] * inner.shape[2]
    return np.asarray(np.sqrt(area * (inner**2).sum((1, 2)) - inner.sum((1, 2)) ** 2))
