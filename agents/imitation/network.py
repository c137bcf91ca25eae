"""A policy in torch, for supervised learning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from avgym._jit.records import Records
from avgym.core.types import Entry, Singles

from ..policy.convolutions import Convolutions
from ..policy.layers import (
    BIRDSEYE,
    INPUT_LIMIT,
    Layer,
    Picture,
    count_features,
    new_convolutions,
    new_layer,
)
from ..policy.policy import Policy

_IMAGE_DROPOUT = 0.3
_SHADE = 0.25


def new_policy(
    entries: Sequence[Entry], mean: Singles, std: Singles, hidden: Sequence[int],
    picture: Picture | None, rng: np.random.Generator,
) -> Policy:  # fmt: skip
    convolutions = new_convolutions(rng, picture)
    # Small weights keep tanh straight, so that the clone carries its habits beyond what it saw.
    sizes = pairwise((len(entries) + count_features(convolutions, picture), *hidden, 2))
    actor = [new_layer(rng, outputs, inputs, gain=0.3) for inputs, outputs in sizes]
    return Policy(tuple(entries), mean, std, actor, convolutions=convolutions, picture=picture)


class Network(nn.Module):
    """It computes what `Policy.act` does, but is blind to the entries that are not `used`."""

    def __init__(self, policy: Policy, used: Sequence[bool]) -> None:
        super().__init__()
        self._policy, self._used = policy, np.array(used)
        self._actor = [[nn.Parameter(torch.tensor(part)) for part in one] for one in policy.actor]
        self.parts = nn.ParameterList(part for layer in self._actor for part in layer)
        self.convolutions = Convolutions(policy.convolutions, policy.picture or BIRDSEYE)

    def forward(self, rows: Records) -> torch.Tensor:
        scaled = (rows["seen"] - self._policy.mean) / self._policy.std
        values = torch.tensor(np.where(self._used, scaled.clip(-INPUT_LIMIT, INPUT_LIMIT), 0))
        if self._policy.picture:
            values = torch.cat([values, self._image_features(torch.tensor(rows["image"]))], 1)
        *hidden, last = self._actor
        for layer in hidden:
            values = torch.tanh(nn.functional.linear(values, *layer))
        return nn.functional.linear(values, *last)

    def hidden_weights(self) -> list[torch.Tensor]:
        return [*self.convolutions.weights, *(weight for weight, _ in self._actor[:-1])]

    def policy(self) -> Policy:
        actor = [Layer(*(part.detach().numpy().copy() for part in one)) for one in self._actor]
        convolutions = self.convolutions.layers()
        actor[0].weight[:, np.flatnonzero(~self._used)] = 0
        return replace(
            self._policy, actor=actor, convolutions=convolutions, critic=(), return_std=None
        )

    def _image_features(self, images: torch.Tensor) -> torch.Tensor:
        values = images.float()
        # The bird's-eye view only adds to the features, and a network soon learns it by heart.
        if not (self.training and self._policy.needs_image):
            return self.convolutions.forward(values)
        values *= 1 + _SHADE * (2 * torch.rand(len(values), 1, 1, 1) - 1)
        return nn.functional.dropout(self.convolutions(values), _IMAGE_DROPOUT)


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
