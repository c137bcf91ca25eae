"""A policy's layers in numpy, with the constants that its ONNX export shares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from avgym.core.types import Image, Singles
from avgym.data.runs.files import Tensors
from avgym.errors import AvgymError
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE

STRIDE = 2
INPUT_LIMIT = 10.0
"""Inputs are clipped to this many standard deviations."""
BLIND_PEDAL = -0.15
"""Without a lane in sight, a policy holds its steering and brakes this gently."""
PAST_STEERS = [f"past_steer_{age}" for age in range(1, 5)]


class Layer(NamedTuple):
    weight: Singles
    """`[outputs, inputs]`, and for a convolution, then its rows and columns."""
    bias: Singles


def convolve(layers: Sequence[Layer], image: Image | None) -> Singles:
    """Scale the image to ±1, apply each layer unpadded with a ReLU, and flatten, channels first."""
    if image is None:
        raise AvgymError("This policy looks at the image. Make the env with image=True.")
    values: Singles = image.transpose(2, 0, 1).astype(np.float32) / 127.5 - 1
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


def read_convolutions(tensors: Tensors) -> tuple[list[Layer], int]:
    """The layers, if there are any, and how many numbers they make of an image."""
    layers = _stack(tensors, "convolutions")
    if any(weight.ndim != 4 or len(weight) != len(bias) for weight, bias in layers):
        raise ValueError
    return layers, len(convolve(layers, np.zeros(BIRDSEYE_SHAPE, np.uint8))) if layers else 0


def _stack(tensors: Tensors, name: str) -> list[Layer]:
    layers: list[Layer] = []
    while (weight := tensors.get(f"{name}.{len(layers)}.weight")) is not None:
        if (bias := tensors[f"{name}.{len(layers)}.bias"]).ndim != 1:
            raise ValueError
        layers.append(Layer(weight, bias))
    return layers
