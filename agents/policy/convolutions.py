"""A policy's small CNN in torch, which cloning and PPO share. `layers.convolve` is its twin."""

from collections.abc import Sequence

import torch
from torch import nn

from .layers import LEAST_CONTRAST, STRIDE, Layer, Picture


class Convolutions(nn.Module):
    def __init__(self, layers: Sequence[Layer], picture: Picture) -> None:
        super().__init__()
        self._picture = picture
        self.weights = nn.ParameterList(torch.tensor(layer.weight) for layer in layers)
        self.biases = nn.ParameterList(torch.tensor(layer.bias) for layer in layers)

    def forward(self, pictures: torch.Tensor) -> torch.Tensor:
        """`pictures` are floats from 0 to 255, as `[picture, row, column, RGB]`."""
        pictures = pictures[:, self._picture.first_row :]
        if self._picture.is_standardised:
            values = pictures - pictures.mean(2, keepdim=True)
            values /= values.abs().mean((2, 3), keepdim=True) + LEAST_CONTRAST
        else:
            values = pictures / 127.5 - 1
        values = values.permute(0, 3, 1, 2)
        for weight, bias in zip(self.weights, self.biases, strict=True):
            values = torch.relu_(nn.functional.conv2d(values, weight, bias, STRIDE))
        return values.flatten(1)

    def layers(self) -> list[Layer]:
        pairs = zip(self.weights, self.biases, strict=True)
        return [Layer(*(part.detach().numpy().copy() for part in pair)) for pair in pairs]
