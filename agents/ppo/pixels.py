"""What Stable-Baselines3 needs for a flat observation whose entries are followed by pixels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from numpy.typing import NDArray
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecNormalize

from ..policy.convolutions import Convolutions
from ..policy.layers import Layer, Picture, count_features


class PixelExtractor(BaseFeaturesExtractor):
    """The actor and the critic share it."""

    def __init__(self, space: spaces.Box, picture: Picture, layers: Sequence[Layer]) -> None:
        self._entries, self.picture = space.shape[0] - int(np.prod(picture.shape)), picture
        super().__init__(space, self._entries + count_features(layers, picture))
        self.convolutions = Convolutions(layers, picture)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        pixels = observations[:, self._entries :].reshape(-1, *self.picture.shape)
        return torch.cat([observations[:, : self._entries], self.convolutions(pixels)], 1)


class EntryScaler(VecNormalize):
    """It scales as many columns as its statistics have, and leaves the pixels as they are."""

    def _normalize_obs(self, obs: NDArray[Any], obs_rms: Any) -> NDArray[Any]:
        count, scaled = len(obs_rms.mean), obs.copy()
        scaled[..., :count] = super()._normalize_obs(obs[..., :count], obs_rms)
        return scaled
