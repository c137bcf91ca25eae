"""A network that drives a left bend as it does a right one, and so learns both from either."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.running_mean_std import RunningMeanStd

from avgym.core.types import OPPOSITE, SAME, Entry, Singles

from .ppo_weights import linear_layers


class Mirror(NamedTuple):
    places: NDArray[np.intp]
    signs: Singles

    def __call__(self, observations: NDArray[Any]) -> NDArray[Any]:
        mirrored: NDArray[Any] = observations[..., self.places] * self.signs
        return mirrored


def mirror_of(entries: Sequence[Entry]) -> Mirror | None:
    """None unless every entry says what a mirror does to it."""
    names = [entry.name for entry in entries]
    sources = [
        entry.name if entry.mirror in (SAME, OPPOSITE) else entry.mirror for entry in entries
    ]
    if not set(sources) <= set(names):
        return None
    signs = [-1 if entry.mirror == OPPOSITE else 1 for entry in entries]
    return Mirror(np.array([names.index(str(name)) for name in sources]), np.array(signs, "f4"))


class MirroredMeanStd(RunningMeanStd):
    """Symmetric statistics, with which an observation can be mirrored after it is scaled."""

    def __init__(self, mirror: Mirror) -> None:
        super().__init__(shape=mirror.signs.shape)
        self._mirror = mirror

    def update(self, arr: NDArray[Any]) -> None:
        super().update(np.concatenate([arr, self._mirror(arr)]))


def tie(network: ActorCriticPolicy, mirror: Mirror) -> None:
    """Make the network symmetric, and keep it so.

    Each hidden unit has a twin that sees the mirror image. Twins start alike and get the same
    gradients, so the result is still a plain network, with nothing special to save or load.
    """
    actor, critic = linear_layers(network)
    for layers, output_signs in ((actor, [-1.0, 1.0]), (critic, [1.0])):
        before = mirror
        for layer in layers:
            units = np.arange(layer.out_features)
            # With an odd number of units, the middle one is its own twin.
            after = Mirror(units[::-1].copy(), np.ones(len(units), np.float32))
            if layer is layers[-1]:
                after = Mirror(units, np.array(output_signs, np.float32))
            places = after.places[:, None] * layer.in_features + before.places
            _pair(layer.weight, places, np.outer(after.signs, before.signs))
            _pair(layer.bias, after.places, after.signs)
            before = after


def _pair(parameter: torch.Tensor, places: NDArray[np.intp], signs: Singles) -> None:
    twins, flips = torch.from_numpy(places), torch.from_numpy(signs)

    def evened(values: torch.Tensor) -> torch.Tensor:
        return (values + flips * values.take(twins)) / 2

    parameter.data = evened(parameter.data) * 2**0.5
    parameter.register_hook(evened)  # type: ignore[no-untyped-call]
