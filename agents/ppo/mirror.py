"""A network that drives a left bend as it does a right one, and so learns both from either."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.running_mean_std import RunningMeanStd

from avgym.core.types import OPPOSITE, SAME, Entry, Singles

from ..policy.layers import STRIDE, Picture
from .pixels import PixelExtractor
from .weights import linear_layers

_Symmetriser = Callable[[torch.Tensor], torch.Tensor]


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


def is_centred(picture: Picture | None) -> bool:
    """Whether the convolutions end as far from its left edge as from its right one."""
    return not picture or picture.shape[1] % STRIDE**3 == 0


class MirroredMeanStd(RunningMeanStd):
    """Symmetric statistics, with which an observation can be mirrored after it is scaled."""

    def __init__(self, mirror: Mirror) -> None:
        super().__init__(shape=mirror.signs.shape)
        self._mirror = mirror

    def update(self, arr: NDArray[Any]) -> None:
        super().update(np.concatenate([arr, self._mirror(arr)]))


def make_symmetric(network: ActorCriticPolicy, mirror: Mirror) -> None:
    """Give each hidden unit of a new network a twin that sees the mirror image."""
    for parameter, symmetrised in _pairs(network, mirror):
        parameter.data = symmetrised(parameter.data) * 2**0.5


def is_symmetric(network: ActorCriticPolicy, mirror: Mirror) -> bool:
    pairs = _pairs(network, mirror)
    return all(torch.allclose(part, symmetrised(part), atol=1e-4) for part, symmetrised in pairs)


def keep_symmetric(network: ActorCriticPolicy, mirror: Mirror) -> None:
    """Twins get the same gradients, so it stays a plain network, with nothing special to save."""
    for parameter, symmetrised in _pairs(network, mirror):
        parameter.register_hook(symmetrised)  # type: ignore[no-untyped-call]


def _pairs(
    network: ActorCriticPolicy, mirror: Mirror
) -> Iterator[tuple[torch.Tensor, _Symmetriser]]:
    if isinstance(extractor := network.features_extractor, PixelExtractor):
        yield from _convolution_pairs(extractor)
        mirror = _with_picture(mirror, extractor)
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
            yield layer.weight, _symmetriser(places, np.outer(after.signs, before.signs))
            yield layer.bias, _symmetriser(after.places, after.signs)
            before = after


def _convolution_pairs(extractor: PixelExtractor) -> Iterator[tuple[torch.Tensor, _Symmetriser]]:
    """A channel's twin has the flipped kernel. The picture's colours are their own twins."""
    layers = zip(extractor.convolutions.weights, extractor.convolutions.biases, strict=True)
    for index, (weight, bias) in enumerate(layers):
        for part, axes in ((weight, (0, 1, 3) if index else (0, 3)), (bias, (0,))):
            places = np.flip(np.arange(part.numel()).reshape(part.shape), axes).copy()
            yield part, _symmetriser(places, np.ones(places.shape, np.float32))


def _with_picture(mirror: Mirror, extractor: PixelExtractor) -> Mirror:
    layers, columns = extractor.convolutions.layers(), extractor.picture.shape[1]
    for layer in layers:
        columns = (columns - layer.weight.shape[3]) // STRIDE + 1
    cells = np.arange(len(mirror.places), extractor.features_dim)
    places = cells.reshape(len(layers[-1].bias), -1, columns)[::-1, :, ::-1].ravel()
    return Mirror(np.r_[mirror.places, places], np.r_[mirror.signs, np.ones_like(places, "f4")])


def _symmetriser(places: NDArray[np.intp], signs: Singles) -> _Symmetriser:
    twins, flips = torch.from_numpy(places), torch.from_numpy(signs)
    return lambda values: (values + flips * values.take(twins)) / 2
