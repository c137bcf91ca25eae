"""Driving with the actor in a Stable-Baselines3 `model.zip`. Its pickled parts are never read."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from avgym._io.limits import MODEL_ZIP_MB
from avgym._io.text import read_bytes
from avgym.core.agent import Observation
from avgym.core.types import Singles
from avgym.envs.observation import entries_for
from avgym.envs.settings import Settings
from avgym.errors import AvgymError
from avgym.evaluation.torch_weights import read_weights

MOST_MB = MODEL_ZIP_MB
_ACTIVATIONS: dict[str, Callable[[Singles], Singles]] = {
    "Tanh": np.tanh,
    "ReLU": lambda values: np.maximum(values, 0),
}
# Where each family keeps its layers, its usual activation, and whether tanh squashes its action.
_FAMILIES = {
    "stable_baselines3.common.policies": (r"mlp_extractor\.policy_net\.\d+|action_net", "Tanh", 0),
    "stable_baselines3.sac.policies": (r"actor\.latent_pi\.\d+|actor\.mu", "ReLU", 1),
    "stable_baselines3.td3.policies": (r"actor\.mu\.\d+", "ReLU", 1),
}
_HARMLESS = {
    *("net_arch", "activation_fn", "use_sde", "log_std_init", "ortho_init", "n_critics"),
    *("optimizer_class", "optimizer_kwargs", "share_features_extractor"),
}
_WRAP = (
    "If you trust the file, load it yourself in an agent, whose `act` returns "
    "`model.predict(observation.vector, deterministic=True)[0]`, and give --agent FILE.py:Class. "
    "docs/guides/rl-libraries.md has an example."
)


@dataclass(frozen=True)
class SB3Actor:
    """It gives what `model.predict(..., deterministic=True)` does."""

    names: Sequence[str]
    observes: Sequence[str]
    layers: Sequence[tuple[Singles, Singles]]
    activation: str
    squashes: bool

    def act(self, observation: Observation) -> Singles:
        values = np.array([observation[name] for name in self.names], np.float32)
        for weight, bias in self.layers[:-1]:
            values = _ACTIVATIONS[self.activation](weight @ values + bias)
        values = self.layers[-1][0] @ values + self.layers[-1][1]
        return np.tanh(values) if self.squashes else values.clip(-1, 1)


def load_sb3_actor(path: Path, settings: Settings) -> SB3Actor:
    """For an `MlpPolicy` of PPO, A2C, SAC, TD3 or DDPG that was trained under these settings."""
    content = read_bytes(path, MOST_MB)
    try:
        model = _opened(content)
        about = json.loads(model.read("data"))
        family = _FAMILIES.get(about["policy_class"].get("__module__"))
        options = {k: v for k, v in about.get("policy_kwargs", {}).items() if k[0] != ":"}
        is_flat = "Box" in about["observation_space"][":type:"]
        weights = read_weights(_opened(model.read("policy.pth")))
    except (zipfile.BadZipFile, zlib.error, ValueError, LookupError, TypeError, AttributeError,
            RuntimeError, EOFError):  # fmt: skip
        raise AvgymError(
            f"{path} is not a whole Stable-Baselines3 model. Save it again with `model.save`."
        ) from None
    activation = re.search(r"(\w+)'>$", str(options.get("activation_fn", "")))
    plain = is_flat and not about.get("use_sde") and options.keys() <= _HARMLESS
    plain = plain and not any("features_extractor" in name for name in weights)
    if not (family and plain and (not activation or activation[1] in _ACTIVATIONS)):
        raise AvgymError(f"{path} is not a plain MlpPolicy, and loading it would run code. {_WRAP}")
    pattern, usual, squashes = family
    stems = [name.removesuffix(".weight") for name in weights if name.endswith(".weight")]
    layers = [
        (weights[f"{stem}.weight"], weights.get(f"{stem}.bias", np.zeros(0, np.float32)))
        for stem in stems
        if re.fullmatch(pattern, stem)
    ]
    names = [entry.name for entry in entries_for(settings)]
    _check_shapes(path, layers, len(names))
    chosen = activation[1] if activation else usual
    return SB3Actor(names, settings.observation, layers, chosen, bool(squashes))


def _opened(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MOST_MB << 20:
        raise ValueError
    return archive


def _check_shapes(path: Path, layers: Sequence[tuple[Any, Any]], inputs: int) -> None:
    if layers and layers[0][0].ndim == 2 and (trained := layers[0][0].shape[1]) != inputs:
        raise AvgymError(
            f"{path} reads {trained} numbers, but this env gives {inputs}. Give the --task, "
            "--detectors and --observation that it was trained with."
        )
    for weight, bias in layers:
        inputs = len(bias) if bias.ndim == 1 and weight.shape == (len(bias), inputs) else -1
    if inputs != 2 or not layers:
        raise AvgymError(f"{path} does not map an observation to [steer, pedal]. {_WRAP}")
