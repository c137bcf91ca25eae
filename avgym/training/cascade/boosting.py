"""One stage of a cascade, by Gentle AdaBoost over one-feature stumps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from avgym._cli import stopping
from avgym._jit.kernel import kernel
from avgym.perception.cascade.model import Feature, Node, Stage, Tree
from avgym.training.cascade.haar import Windows, feature_values

MOST_MISSED = 0.002
"""The share of the signs that one stage may lose."""
MOST_PASSED = 0.3
"""A stage grows until it lets no more than this share of the background through."""
MOST_STUMPS = 100
HELD_BACK = 3
"""One sign in this many is not used for the stumps, so the threshold suits unseen ones too."""
LEVELS = 64
"""How many splits of each feature are tried."""


def train_stage(
    features: Sequence[Feature], signs: Windows, background: Windows, least_stumps: int
) -> Stage:
    values = feature_values(features, np.concatenate([signs, background]))
    lowest = values.min(1, keepdims=True)
    step = np.maximum(values.max(1, keepdims=True) - lowest, 1e-6) / (LEVELS - 0.5)
    levels = ((values - lowest) / step).astype(np.uint8)
    labels = np.repeat([1.0, -1.0], [len(signs), len(background)])
    in_training = np.ones(len(labels))
    in_training[: len(signs) : HELD_BACK] = 0
    scores = np.zeros(len(labels))
    trees: list[Tree] = []
    while True:
        stopping.wait(0)
        weights = in_training * np.exp(-labels * scores)
        for side in (labels > 0, labels < 0):
            weights[side] /= weights[side].sum()
        best, level = _best_split(levels, weights, len(signs))
        split = lowest[best, 0] + step[best, 0] * np.float32(level + 1)
        below = values[best] < split
        left, right = (
            float(np.float32(weights[side] @ labels[side] / (weights[side].sum() + 1e-9)))
            for side in (below, ~below)
        )
        trees.append(Tree((Node(features[best], (float(split),)),), (left, right)))
        scores += np.where(below, left, right)
        highest = np.quantile(scores[labels > 0], MOST_MISSED, method="lower")
        needed = np.quantile(scores[labels < 0], 1 - MOST_PASSED, method="higher")
        if (highest > needed and len(trees) >= least_stumps) or len(trees) == MOST_STUMPS:
            # Any room between the two is shared, for signs that are unlike all of these.
            return Stage(tuple(trees), float(np.float32(min(highest, (highest + needed) / 2))))


@kernel
def _best_split(
    levels: NDArray[np.uint8], weights: NDArray[np.float64], signs: int
) -> tuple[int, int]:
    """The feature and the level whose stump has the least weighted squared error.

    The first `signs` windows are the signs. Their weights add up to 1, as do the others'.
    """
    best_gain, best = -1.0, (0, 0)
    sign_weights, other_weights = np.empty(LEVELS), np.empty(LEVELS)
    for feature in range(len(levels)):
        row = levels[feature]
        for level in range(LEVELS):
            sign_weights[level] = other_weights[level] = 0.0
        for window in range(signs):
            sign_weights[row[window]] += weights[window]
        for window in range(signs, len(row)):
            other_weights[row[window]] += weights[window]
        lead = weight = 0.0
        for level in range(LEVELS - 1):
            lead += sign_weights[level] - other_weights[level]
            weight += sign_weights[level] + other_weights[level]
            gain = lead * lead / (weight * (2 - weight) + 1e-6)
            if gain > best_gain:
                best_gain, best = gain, (feature, level)
    return best
