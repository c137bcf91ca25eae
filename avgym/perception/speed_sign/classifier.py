"""A small convolutional network that reads the number in a ring. It runs in numpy.

`experiments/train_speed_sign.py` trains it, on drawn pictures alone.
"""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open

from avgym.core.types import Image, Singles
from avgym.errors import AvgymError

LIMITS_KMH = tuple(range(20, 140, 10))
OTHER = len(LIMITS_KMH)
"""The class of everything that is not one of those limits."""
WEIGHTS = Path(__file__).with_suffix(".safetensors")
FORMAT = {"format": "avgym-sign-classifier", "version": "1"}

PATCH_PX = 24
PATCH_RADII = 1.35
"""From a patch's centre to its side, in radii of the sign's white face."""
LAYERS = ((4, 2, 24), (3, 2, 48), (3, 1, 64), (3, 1, 96), (1, 1, OTHER + 1))
"""Window, stride and outputs of each convolution. None is padded, so the last sees one place."""
FACE_SHARE = 0.85
"""Contrast is measured within this share of the face's radius."""
NOISE_LEVELS, MAX_DEVIATIONS = 1.5, 3
"""Added to the face's standard deviation, and how many of those a feature may be."""

_FROM_CENTRE = np.hypot(*(np.indices((PATCH_PX, PATCH_PX)) - (PATCH_PX - 1) / 2))
_FACE = np.less(_FROM_CENTRE, FACE_SHARE * PATCH_PX / 2 / PATCH_RADII).astype(np.uint8)
_TO_GREY_AND_RED = np.array([[0.4, 0.5, 0.1], [1.0, -1.0, 0.0]], np.float32)


def cut_patch(frame: Image, u: float, v: float, half_width: float, half_height: float) -> Image:
    """The sign whose white face is this ellipse, made round and `PATCH_PX` across."""
    fine = 2 * PATCH_PX
    across, down = (2 * PATCH_RADII * half / fine for half in (half_width, half_height))
    middle = (fine - 1) / 2
    to_frame = np.array([[across, 0, u - across * middle], [0, down, v - down * middle]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    patch = cv2.warpAffine(frame, to_frame, (fine, fine), None, flags, cv2.BORDER_REPLICATE)
    return np.asarray(cv2.resize(patch, (PATCH_PX, PATCH_PX), interpolation=cv2.INTER_AREA))


def features(patch: Image) -> Singles:
    """`[row, column, (grey, red)]` against the face's own contrast, so that light cancels out."""
    planes = cv2.transform(patch.astype(np.float32), _TO_GREY_AND_RED)
    mean, spread = cv2.meanStdDev(planes, mask=_FACE)
    gain = 1 / (spread[0, 0] + NOISE_LEVELS)
    levelling = np.array([[gain, 0, -gain * mean[0, 0]], [0, gain, -gain * mean[1, 0]]])
    return np.asarray(cv2.transform(planes, levelling)).clip(-MAX_DEVIATIONS, MAX_DEVIATIONS)


def classify(patch: Image) -> Singles:
    """The chance of each of `LIMITS_KMH`, and then of `OTHER`."""
    values = features(patch)
    for windows, weight, bias in _network(WEIGHTS):
        scores = values.reshape(-1, values.shape[-1]).take(windows, 0).reshape(-1, len(weight))
        scores = scores @ weight + bias
        values = np.maximum(scores, 0)
    odds: Singles = np.exp(scores[0] - scores.max())
    return odds / np.float32(odds.sum())


@cache
def _network(path: Path) -> list[tuple[NDArray[np.intp], Singles, Singles]]:
    """For each layer: the places in each window, weights `[window × input, output]` and biases."""
    fix = "Reinstall avgym, or run `python -m experiments.train_speed_sign`."
    try:
        with safe_open(path, "numpy") as file:
            if file.metadata() != FORMAT:
                raise AvgymError(f"{path} is not version {FORMAT['version']} sign weights. {fix}")
            layers, side = [], PATCH_PX
            for depth, (window, stride, _) in enumerate(LAYERS):
                places = np.arange(side * side).reshape(side, side)
                windows = np.lib.stride_tricks.sliding_window_view(places, (window, window))
                windows = windows[::stride, ::stride]
                weight, bias = (file.get_tensor(f"{depth}.{part}") for part in ("weight", "bias"))
                layers.append((windows.ravel(), weight.astype(np.float32), bias.astype(np.float32)))
                side = len(windows)
            return layers
    except (OSError, SafetensorError):
        raise AvgymError(f"The sign weights {path} are missing or damaged. {fix}") from None
