"""Exploration noise that is correlated from one step to the next."""

import torch
from stable_baselines3.common.distributions import DiagGaussianDistribution


class CorrelatedGaussian(DiagGaussianDistribution):
    """Each action is distributed as usual, but keeps `correlation` of the last one's noise.

    A vehicle's inertia averages independent noise away, so that it never tries another speed.
    """

    def __init__(self, correlation: tuple[float, ...]) -> None:
        super().__init__(len(correlation))
        self._kept = torch.tensor(correlation)
        self._noise = torch.empty(0)

    def sample(self) -> torch.Tensor:
        mean, std = self.distribution.mean, self.distribution.stddev
        noise = torch.randn_like(mean)
        if self._noise.shape == noise.shape:
            noise = self._kept * self._noise + (1 - self._kept**2).sqrt() * noise
        self._noise = noise
        return mean + std * noise
