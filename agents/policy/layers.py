"""A policy's layers in numpy, with the constants that its ONNX export shares."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from avgym.core.types import Image, Singles, Size
from avgym.data.runs.files import Tensors
from avgym.envs.settings import Settings
from avgym.errors import AvgymError
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE

STRIDE = 2
INPUT_LIMIT = 10.0
"""Inputs are clipped to this many standard deviations."""
LEAST_CONTRAST = 3.0
"""In grey levels. It keeps standardising from blowing up the noise in an empty picture."""
# Each convolution's outputs, and the side of its kernel.
_CONVOLUTIONS = {
    "image": ((8, 5), (16, 3), (16, 3), (16, 3)),
    "pixels": ((16, 4), (32, 3), (48, 3)),
}
ABOVE_HORIZON_SHARE = 0.03
"""Of the picture's height. It allows for the camera's pitching."""
LEAST_ROWS = 16
"""The convolutions make one row of so many."""


class Picture(NamedTuple):
    """What a policy's convolutions look at."""

    key: str
    """`image` for the bird's-eye view, or `pixels` for the camera's."""
    shape: tuple[int, ...]
    first_row: int = 0
    """Those above it are left out."""

    @property
    def is_standardised(self) -> bool:
        """Each row of the camera's is centred and scaled on its own, so night looks like day."""
        return self.key == "pixels"


BIRDSEYE = Picture("image", BIRDSEYE_SHAPE)


def pixels_sized(size: Size, first_row: int) -> Picture:
    return Picture("pixels", (size[1], size[0], 3), first_row)


def picture_for(settings: Settings) -> Picture | None:
    """The one that a policy learns from under these settings."""
    if len(settings.observation) + (settings.image and "features" not in settings.observation) > 1:
        raise AvgymError(
            "A policy learns from one of features, pixels and state, and --image goes with "
            "features. Choose one."
        )
    if settings.observation != ("pixels",):
        return BIRDSEYE if settings.image else None
    # A network would learn each road by its scenery. Only lights and signs are above the horizon.
    camera, (width, height) = settings.camera, settings.frame
    horizon = (
        0.5 + camera.focal_px((width, height)) * math.tan(math.radians(camera.pitch_deg)) / height
    )
    sky = 0 if settings.goal.rules else int((horizon - ABOVE_HORIZON_SHARE) * settings.pixels[1])
    return pixels_sized(settings.pixels, max(min(sky, settings.pixels[1] - LEAST_ROWS), 0))


class Layer(NamedTuple):
    weight: Singles
    """`[outputs, inputs]`, and for a convolution, then its rows and columns."""
    bias: Singles


def new_layer(rng: np.random.Generator, outputs: int, *inputs: int, gain: float) -> Layer:
    weight = rng.normal(0, gain / np.prod(inputs) ** 0.5, (outputs, *inputs))
    return Layer(weight.astype(np.float32), np.zeros(outputs, np.float32))


def new_convolutions(rng: np.random.Generator, picture: Picture | None) -> list[Layer]:
    layers: list[Layer] = []
    for outputs, side in _CONVOLUTIONS[picture.key] if picture else ():
        inputs = len(layers[-1].bias) if layers else 3
        layers.append(new_layer(rng, outputs, inputs, side, side, gain=2**0.5))
    return layers


def count_features(layers: Sequence[Layer], picture: Picture | None) -> int:
    """How many numbers these convolutions make of the picture."""
    return len(convolve(layers, np.zeros(picture.shape, np.uint8), picture)) if picture else 0


def convolve(layers: Sequence[Layer], image: Image | None, picture: Picture = BIRDSEYE) -> Singles:
    """Scale the image, apply each layer unpadded with a ReLU, and flatten, channels first."""
    if image is None or image.shape != picture.shape:
        height, width, _ = picture.shape
        fix = f'observation="pixels", pixels={width, height}'
        raise AvgymError(
            f"This policy looks at the {picture.key}. "
            f"Make the env with {'image=True' if picture == BIRDSEYE else fix}."
        )
    values: Singles = image[picture.first_row :].transpose(2, 0, 1).astype(np.float32)
    if picture.is_standardised:
        values -= values.mean(axis=2, keepdims=True)
        values /= np.abs(values).mean(axis=(0, 2), keepdims=True) + LEAST_CONTRAST
    else:
        values = values / 127.5 - 1
    for weight, bias in layers:
        patches = sliding_window_view(values, weight.shape[2:], (1, 2))[:, ::STRIDE, ::STRIDE]
        values = np.tensordot(weight, patches, ((1, 2, 3), (0, 3, 4))) + bias[:, None, None]
        values = np.maximum(values, 0)
    return values.reshape(-1)


def read_layers(tensors: Tensors, name: str, inputs: int, outputs: int) -> list[Layer]:
    """Raises ValueError or KeyError if they do not fit together."""
    layers = _stack(tensors, name)
    for weight, bias in layers:
        if weight.shape != (len(bias), inputs):
            raise ValueError
        inputs = len(bias)
    if not layers or inputs != outputs:
        raise ValueError
    return layers


def read_convolutions(tensors: Tensors) -> list[Layer]:
    layers = _stack(tensors, "convolutions")
    if any(weight.ndim != 4 or len(weight) != len(bias) for weight, bias in layers):
        raise ValueError
    return layers


def _stack(tensors: Tensors, name: str) -> list[Layer]:
    layers: list[Layer] = []
    while (weight := tensors.get(f"{name}.{len(layers)}.weight")) is not None:
        if (bias := tensors[f"{name}.{len(layers)}.bias"]).ndim != 1:
            raise ValueError
        layers.append(Layer(weight, bias))
    return layers
