"""Stable-Baselines3's PPO model, built from our settings."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import stable_baselines3
import torch
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.running_mean_std import RunningMeanStd
from stable_baselines3.common.vec_env import VecNormalize

from ..policy.layers import INPUT_LIMIT, Layer, Picture, new_convolutions
from ..policy.muon import use_muon
from ..policy.policy import VARIANCE_FLOOR
from .buffer import SuspensionAwareBuffer
from .mirror import Mirror, MirroredMeanStd
from .noise import CorrelatedGaussian
from .pixels import EntryScaler, PixelExtractor
from .sb3_env import SB3Env
from .settings import PPOSettings
from .smoothness import smoothness_loss

_PASSED_ON = {
    *("n_steps", "batch_size", "n_epochs", "gamma", "gae_lambda", "clip_range"),
    *("vf_coef", "max_grad_norm", "target_kl"),
}
_LONE_SPEED = 0.8, 0.1**2
"""Its mean and variance beside pixels. Unscaled, it is lost among the picture's many features."""


class CustomUpdatePPO(stable_baselines3.PPO):
    update: Callable[[Callable[[], None]], None] | None = None
    """If set, it learns from each rollout, and is given PPO's own update to use or not."""
    smoothness = 0.0

    def train(self) -> None:
        if self.update:
            self.update(self._own_update)
        else:
            self._own_update()

    def _own_update(self) -> None:
        with smoothness_loss(self.policy, self.rollout_buffer, self.smoothness):
            super().train()


class _FixedMeanStd(RunningMeanStd):
    def update(self, arr: Any) -> None:
        pass


def make_scaler(
    env: SB3Env, settings: PPOSettings, entries: int, mirror: Mirror | None, frozen: bool
) -> VecNormalize:
    scaler = EntryScaler(
        env,
        norm_reward=settings.normalize_rewards,
        clip_obs=INPUT_LIMIT,
        gamma=settings.gamma,
        epsilon=VARIANCE_FLOOR,
    )
    # New statistics would change what an inherited policy does before it has learned anything.
    if frozen or not settings.normalize_observations:
        fixed = _FixedMeanStd(shape=(entries,))
        if entries == 1:
            fixed.mean[:], fixed.var[:] = _LONE_SPEED
        fixed.var -= VARIANCE_FLOOR
        scaler.obs_rms = fixed  # type: ignore[assignment]
    elif mirror:
        scaler.obs_rms = MirroredMeanStd(mirror)  # type: ignore[assignment]
    return scaler


def make_model(
    env: VecNormalize, settings: PPOSettings, seed: int, picture: Picture | None,
    convolutions: Sequence[Layer] = (),
) -> CustomUpdatePPO:  # fmt: skip
    # With a network this small, threads and argument checks cost more than the arithmetic.
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    network: dict[str, Any] = {
        "net_arch": list(settings.net_arch),
        "optimizer_kwargs": {"eps": 1e-5, "fused": True},
    }
    if picture:
        layers = convolutions or new_convolutions(np.random.default_rng(seed), picture)
        network["features_extractor_class"] = PixelExtractor
        network["features_extractor_kwargs"] = {"picture": picture, "layers": layers}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "You have specified a mini-batch size")
        model = CustomUpdatePPO(
            "MlpPolicy",
            env,
            policy_kwargs=network,
            rollout_buffer_class=SuspensionAwareBuffer,
            rollout_buffer_kwargs={"env": env.venv},
            seed=seed,
            device="cpu",
            **settings.model_dump(include=_PASSED_ON),
        )
    if picture:
        hidden = torch.nn.Sequential(model.policy.features_extractor, model.policy.mlp_extractor)
        use_muon(model.policy.optimizer, (one for one in hidden.parameters() if one.ndim > 1))
    correlation = settings.steer_noise_correlation, settings.pedal_noise_correlation
    model.policy.action_dist = CorrelatedGaussian(correlation)
    model.smoothness = settings.smoothness
    model.policy.log_std.requires_grad_(False)
    model.policy.action_net.register_forward_hook(_pull_into_range)
    model.set_logger(Logger(None, []))
    return model


def _pull_into_range(_layer: object, _inputs: object, means: torch.Tensor) -> None:
    """Add half the square of each mean action's excess over ±1 to the loss.

    Out there the env clips all noise away, so a pedal that once went to the floor would stay.
    """
    if means.requires_grad:
        excess = (means - means.clamp(-1, 1)).detach() / len(means)
        means.register_hook(lambda gradient: gradient + excess)  # type: ignore[no-untyped-call]
