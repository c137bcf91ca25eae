"""A policy in torch, for supervised learning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from avgym._jit.records import Records
from avgym.core.types import Entry, Singles
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE

from ..policy.layers import INPUT_LIMIT, STRIDE, Layer, convolve
from ..policy.policy import Policy

# Outputs, and the side of the kernel.
_CONVOLUTIONS = ((8, 5), (16, 3), (16, 3), (16, 3))
_IMAGE_DROPOUT = 0.3
_SHADE = 0.25


def new_policy(
    entries: Sequence[Entry], mean: Singles, std: Singles, hidden: Sequence[int], image: bool,
    rng: np.random.Generator,
) -> Policy:  # fmt: skip
    def layer(outputs: int, *inputs: int, gain: float) -> Layer:
        weight = rng.normal(0, gain / np.prod(inputs) ** 0.5, (outputs, *inputs))
        return Layer(weight.astype(np.float32), np.zeros(outputs, np.float32))

    convolutions: list[Layer] = []
    for outputs, side in _CONVOLUTIONS if image else ():
        inputs = len(convolutions[-1].bias) if convolutions else BIRDSEYE_SHAPE[2]
        convolutions.append(layer(outputs, inputs, side, side, gain=2**0.5))
    features = len(convolve(convolutions, np.zeros(BIRDSEYE_SHAPE, np.uint8))) if image else 0
    # Small weights keep tanh straight, so that the clone carries its habits beyond what it saw.
    sizes = pairwise((len(entries) + features, *hidden, 2))
    actor = [layer(outputs, inputs, gain=0.3) for inputs, outputs in sizes]
    return Policy(tuple(entries), mean, std, actor, convolutions=convolutions)


class Network(nn.Module):
    """It computes what `Policy.act` does, but is blind to the entries that are not `used`."""

    def __init__(self, policy: Policy, used: Sequence[bool]) -> None:
        super().__init__()
        self._policy, self._used = policy, np.array(used)
        self._stacks = {
            name: [[nn.Parameter(torch.tensor(part)) for part in layer] for layer in layers]
            for name, layers in (("actor", policy.actor), ("convolutions", policy.convolutions))
        }
        self.parts = nn.ParameterList(
            part for layers in self._stacks.values() for layer in layers for part in layer
        )

    def forward(self, rows: Records) -> torch.Tensor:
        scaled = (rows["seen"] - self._policy.mean) / self._policy.std
        values = torch.tensor(np.where(self._used, scaled.clip(-INPUT_LIMIT, INPUT_LIMIT), 0))
        if self._policy.needs_image:
            values = torch.cat([values, self._image_features(torch.tensor(rows["image"]))], 1)
        *hidden, last = self._stacks["actor"]
        for layer in hidden:
            values = torch.tanh(nn.functional.linear(values, *layer))
        return nn.functional.linear(values, *last)

    def policy(self) -> Policy:
        actor, convolutions = (
            [Layer(*(part.detach().numpy().copy() for part in layer)) for layer in layers]
            for layers in self._stacks.values()
        )
        actor[0].weight[:, np.flatnonzero(~self._used)] = 0
        return replace(
            self._policy, actor=actor, convolutions=convolutions, critic=(), return_std=None
        )

    def _image_features(self, images: torch.Tensor) -> torch.Tensor:
        values = images.permute(0, 3, 1, 2).float()
        if self.training:
            values *= 1 + _SHADE * (2 * torch.rand(len(values), 1, 1, 1) - 1)
        values = values / 127.5 - 1
        for weight, bias in self._stacks["convolutions"]:
            values = torch.relu(nn.functional.conv2d(values, weight, bias, STRIDE))
        return nn.functional.dropout(values.flatten(1), _IMAGE_DROPOUT, self.training)


def minimise(
    losses: Iterable[torch.Tensor],
    optimizer: torch.optim.Optimizer,
    rate: float,
    extra_loss: Callable[[], torch.Tensor | float] = lambda: 0.0,
) -> float:
    """Take a gradient step on each batch's loss plus `extra_loss`. Returns the batches' mean."""
    optimizer.param_groups[0]["lr"] = rate
    values = []
    for loss in losses:
        optimizer.zero_grad()
        torch.autograd.backward(loss + extra_loss())
        optimizer.step()
        values.append(loss.item())
    return float(np.mean(values))
