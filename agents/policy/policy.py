"""A trained driver and its two files. It runs in numpy, without torch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat

from avgym.core.agent import Observation
from avgym.core.settings import Model
from avgym.core.types import Entry, Singles, Size
from avgym.data.runs.files import (
    Tensors,
    broken,
    read_json,
    read_tensors,
    write_json,
    write_tensors,
)
from avgym.data.runs.run import SETTINGS_FILE
from avgym.envs.schema import Side
from avgym.envs.settings import Settings
from avgym.errors import AvgymError
from avgym.training.learner import Job

from . import blind_lane, speed_limiter
from .layers import (
    BIRDSEYE,
    INPUT_LIMIT,
    Layer,
    Picture,
    convolve,
    count_features,
    pixels_sized,
    read_convolutions,
    read_layers,
)

FORMAT = 1
DESCRIPTION_FILE = "policy.json"
WEIGHTS_FILE = "policy.safetensors"
VARIANCE_FLOOR = 0.1
"""Entries are centred, but hardly stretched: a tight bend is rare, and would saturate tanh."""


@dataclass(frozen=True)
class Policy:
    """A tanh network from named entries, each less `mean` and over `std`, to `[steer, pedal]`."""

    entries: tuple[Entry, ...]
    mean: Singles
    std: Singles
    actor: Sequence[Layer]
    critic: Sequence[Layer] = ()
    return_std: Singles | None = None
    """The unit of the critic's values. Like the critic, it serves only to train on from here."""
    convolutions: Sequence[Layer] = ()
    """What they make of the `picture` follows the entries into `actor` and `critic`."""
    picture: Picture | None = None
    observes: tuple[str, ...] = ("features",)
    reward_form: str = "sum"
    """Of the reward that the critic predicts."""
    blind_lane_override: bool = False
    speed_kmh: float | None = None
    """If set, it was made for this goal, and a speed limiter holds it to a slower one."""
    limit_mps: float = math.inf
    _fitted: dict[Sequence[Entry], "Policy"] = field(default_factory=dict, init=False, repr=False)

    def act(self, observation: Observation) -> Singles:
        return self._decide(observation)[0]

    def is_overridden(self, observation: Observation) -> bool:
        """Evaluation counts these steps."""
        return self._is_blind(observation) or (
            self.limit_mps < math.inf and self._decide(observation)[1]
        )

    def _decide(self, observation: Observation) -> tuple[Singles, bool]:
        """The action, and whether the speed limiter changed it."""
        entries = tuple(observation.entries)
        if (fitted := self._fitted.get(entries)) is None:
            fitted = self._fitted[entries] = self.for_entries(entries)
        values = ((observation.vector - fitted.mean) / fitted.std).clip(-INPUT_LIMIT, INPUT_LIMIT)
        if picture := self.picture:
            seen = convolve(self.convolutions, getattr(observation, picture.key), picture)
            values = np.concatenate([values, seen])
        *hidden, last = fitted.actor
        for weight, bias in hidden:
            values = np.tanh(weight @ values + bias)
        action: Singles = (last.weight @ values + last.bias).clip(-1, 1)
        rows = observation.vector[None], action[None]
        if self._is_blind(observation):
            blind_lane.override(entries, *rows)
        limited = self.limit_mps < math.inf and speed_limiter.limit(entries, *rows, self.limit_mps)
        return action, bool(limited)

    def _is_blind(self, observation: Observation) -> bool:
        return self._overrides and not observation["lane_seen"]

    def to_onnx(self) -> Any:
        """The same driver as an `onnx.ModelProto`. It needs the extra `onnx`."""
        from .onnx_export import build_model

        layers = self.convolutions, self.picture, self.actor
        return build_model(self.entries, self.mean, self.std, *layers, self._overrides)

    @property
    def needs_image(self) -> bool:
        return self.picture == BIRDSEYE

    @property
    def pixels(self) -> Size | None:
        """The size at which it needs the camera's picture."""
        picture = self.picture
        return (picture.shape[1], picture.shape[0]) if picture and not self.needs_image else None

    @cached_property
    def _overrides(self) -> bool:
        return self.blind_lane_override and blind_lane.applies_to(self.entries)

    def for_entries(self, entries: Sequence[Entry]) -> Self:
        """The same driver for an env whose entries are more, reordered or scaled differently."""
        names = [entry.name for entry in entries]
        if missing := [entry.name for entry in self.entries if entry.name not in names]:
            raise AvgymError(
                f"The policy reads {', '.join(map(repr, missing))}, which this env does not give. "
                "Use the --task and --observation that it was trained on, or train a new one."
            )
        places = [names.index(entry.name) for entry in self.entries]
        rescale = np.array([entry.scale for entry in self.entries])
        rescale = rescale / [entries[place].scale for place in places]

        def spread(values: Any, others: float) -> Singles:
            wide = np.full((*values.shape[:-1], len(entries)), others, np.float32)
            wide[..., places] = values
            return wide

        def widen(layers: Sequence[Layer]) -> list[Layer]:
            first = [
                Layer(np.hstack([spread(w[:, : len(places)], 0), w[:, len(places) :]]), bias)
                for w, bias in layers[:1]
            ]
            return first + list(layers[1:])

        return replace(
            self,
            entries=tuple(entries),
            mean=spread(self.mean * rescale, 0),
            std=spread(self.std * rescale, 1),
            actor=widen(self.actor),
            critic=widen(self.critic),
        )


class _Input(Model):
    name: str
    scale: PositiveFloat


class _Description(Model):
    """It stays the same all through a run, so it fits the weights whenever a crash comes."""

    format: int
    network: Literal["tanh-mlp"]
    entries: list[_Input]
    step_s: float
    steering: dict[str, Any]
    # Release 1 wrote none of these, and the defaults are what it meant.
    observation: Literal["features", "pixels", "state"] = "features"
    pixels: tuple[Side, Side] | None = None
    first_row: NonNegativeInt = 0
    reward_form: Literal["sum", "product"] = "sum"
    blind_lane_override: bool = True
    speed_kmh: PositiveFloat | None = None


def write_policy(folder: Path, policy: Policy, settings: Settings) -> None:
    tensors: Tensors = {"mean": policy.mean, "std": policy.std}
    if policy.return_std is not None:
        tensors["return_std"] = policy.return_std
    for name in ("actor", "critic", "convolutions"):
        for depth, (weight, bias) in enumerate(getattr(policy, name)):
            tensors |= {f"{name}.{depth}.weight": weight, f"{name}.{depth}.bias": bias}
    description = {"format": FORMAT, "network": "tanh-mlp", **_action_meaning(settings)}
    description |= {"observation": settings.observation[0], "reward_form": settings.reward_form}
    description |= {"pixels": policy.pixels, "blind_lane_override": policy.blind_lane_override}
    description |= {"speed_kmh": policy.speed_kmh} if policy.speed_kmh else {}
    description["first_row"] = policy.picture.first_row if policy.picture else 0
    description["entries"] = [
        {"name": entry.name, "scale": entry.scale} for entry in policy.entries
    ]
    write_json(folder / DESCRIPTION_FILE, description)
    write_tensors(folder / WEIGHTS_FILE, tensors)


def read_policy(folder: Path, settings: Settings) -> Policy:
    """The policy in `folder`, if its actions mean the same in an env with these settings."""
    if not (folder / WEIGHTS_FILE).exists():
        raise AvgymError(
            f"{folder} has no {WEIGHTS_FILE}. If its training was cut short, go on with --resume."
        )
    path = folder / DESCRIPTION_FILE
    description = _Description.parse(read_json(path, FORMAT), path)
    for key, here in _action_meaning(settings).items():
        if (trained := getattr(description, key)) != here:
            own = folder / SETTINGS_FILE
            fix = f"Add --config {own}" if own.exists() else f"Set {key} to that"
            raise AvgymError(
                f"{folder} was trained with {key} = {trained}, but this env has {here}. "
                f"{fix}, or train a new policy."
            )
    entries = tuple(Entry(entry.name, entry.scale) for entry in description.entries)
    tensors = read_tensors(folder / WEIGHTS_FILE)
    try:
        policy = _assemble(
            entries, description, {k: v.astype(np.float32) for k, v in tensors.items()}
        )
    except (KeyError, ValueError):
        raise broken(folder / WEIGHTS_FILE, f"it does not fit {DESCRIPTION_FILE}") from None
    limit_mps = speed_limiter.limit_for(description.speed_kmh, settings)
    return replace(policy, speed_kmh=description.speed_kmh, limit_mps=limit_mps)


def _action_meaning(settings: Settings) -> dict[str, Any]:
    return {"step_s": settings.step_s, "steering": settings.steering.model_dump(mode="json")}


def _assemble(entries: tuple[Entry, ...], description: _Description, tensors: Tensors) -> Policy:
    mean, std, return_std = tensors["mean"], tensors["std"], tensors.get("return_std")
    inputs = len({entry.name for entry in entries})
    if not mean.shape == std.shape == (inputs,) == (len(entries),) or (std <= 0).any():
        raise ValueError
    if return_std is not None and (return_std.shape != (1,) or return_std[0] <= 0):
        raise ValueError
    convolutions = read_convolutions(tensors)
    picture = BIRDSEYE if convolutions else None
    picture = (
        pixels_sized(description.pixels, description.first_row) if description.pixels else picture
    )
    inputs += count_features(convolutions, picture)
    critic = read_layers(tensors, "critic", inputs, 1) if "critic.0.weight" in tensors else []
    actor = read_layers(tensors, "actor", inputs, 2)
    return Policy(
        entries, mean, std, actor, critic, return_std, convolutions, picture,
        observes=(description.observation,),
        reward_form=description.reward_form,
        blind_lane_override=description.blind_lane_override,
    )  # fmt: skip


def read_parent(job: Job) -> Policy | None:
    """The policy that a new run starts from."""
    if not job.init or job.checkpoint:
        return None
    parent, settings = read_policy(job.init, job.settings), job.settings
    if parent.observes != settings.observation:
        raise AvgymError(f"{job.init} observes otherwise. Give --observation {parent.observes[0]}.")
    if parent.pixels not in (None, settings.pixels):
        raise AvgymError(
            f"{job.init} sees another size. Set `pixels = {list(parent.pixels or ())}`."
        )
    return parent


def has_override(job: Job, asked: bool) -> bool:
    """Release 1's runs have no such key, and keep the override when they are resumed."""
    if job.checkpoint and job.folder and (job.folder / WEIGHTS_FILE).exists():
        return read_policy(job.folder, job.settings).blind_lane_override
    return asked
