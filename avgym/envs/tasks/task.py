"""What a task says of itself."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from avgym.backends.backend import Backend, Reading
from avgym.core.settings import Table, merge
from avgym.core.types import Entry, Size
from avgym.envs.schema import Reward, Settings
from avgym.envs.tasks.rewards import TRAFFIC_TERMS
from avgym.envs.tasks.satnav import Satnav
from avgym.envs.tasks.state import State
from avgym.envs.tasks.traffic_rules import Infractions
from avgym.errors import BadValueError, unknown
from avgym.perception.detector import Detector

OWN_WEIGHT = 1.0
"""Of a task's own term, unless its preset or the user says otherwise."""


class Task:
    """What the agent must do. Each env has its own instance, which may remember the episode."""

    detectors: ClassVar[Sequence[str]] = ()
    frame: ClassVar[Size] = (320, 180)
    preset: ClassVar[Table] = {}
    """Other settings that it changes. They are laid over those of its base classes."""
    recipe: ClassVar[str] = "lane"
    """Its table under `[tasks]` in `configs/training`."""
    entries: ClassVar[Sequence[Entry]] = ()
    """What it adds to the observation, after the detectors' entries."""
    options: ClassVar[Sequence[str]] = ()
    """The keys that it reads in `reset(options=...)`."""
    reward_terms: ClassVar[Sequence[Callable[..., float]]] = ()
    """Functions of the `State`, or methods of this class. `goal.rules` adds the traffic terms."""
    failures: ClassVar[Sequence[Callable[..., bool]]] = ()
    """The same, for what terminates an episode."""
    satnav: Satnav | None = None
    """This episode's, in a task that follows a route. Windows, videos and reports draw its map."""
    findings: Sequence[tuple[Detector, Any]] = ()
    """Each detector, with what it found in the latest frame."""

    def __init__(self, settings: Settings, backend: Backend, detectors: Sequence[Detector]) -> None:
        self.settings, self.backend, self.running_detectors = settings, backend, detectors

    def reset(
        self, reading: Reading, rng: np.random.Generator, options: Mapping[str, Any]
    ) -> Mapping[str, Any] | None:
        """Begin an episode. `rng` follows from its seed. What it returns joins `info`."""
        return None

    def new_infractions(self) -> Infractions | None:
        """What judges the rules of the road in the episode that begins."""
        return Infractions() if self.settings.goal.rules else None

    def observe(self, state: State) -> Sequence[float]:
        """One SI value for each entry. They are for commands: the lane's truth is no input."""
        return ()

    def command(self, key: str, value: Any) -> None:
        """Change one of `options` in the middle of an episode."""
        raise BadValueError(
            f"The {self.settings.task} task has no {key} to choose. Use the markers task."
        )

    @classmethod
    def entries_under(cls, settings: Settings) -> Sequence[Entry]:
        """For a task whose entries depend on the settings."""
        return cls.entries

    @classmethod
    def presets(cls) -> Table:
        own = (vars(kind).get("preset", {}) for kind in reversed(cls.__mro__))
        weights = {term.__name__: OWN_WEIGHT for term in cls.reward_terms}
        weights = {name: one for name, one in weights.items() if name not in Reward.model_fields}
        return merge({"frame": cls.frame, "detectors": cls.detectors, "reward": weights}, *own)

    @classmethod
    def weights(
        cls, settings: Settings, source: str | Path = ""
    ) -> dict[Callable[..., float], float]:
        """Each term in force under these settings, with its weight."""
        terms = {term.__name__: term for term in cls.reward_terms}
        given = settings.reward.model_dump()
        known = [f"reward.{name}" for name in Reward.model_fields | terms]
        for key in sorted({f"reward.{name}" for name in given}.difference(known)):
            error = unknown("key", key, known)
            raise BadValueError(f"{source}: {error}") if source else error
        for term in TRAFFIC_TERMS if settings.goal.rules else ():
            terms.setdefault(term.__name__, term)
        return {term: given.get(name, OWN_WEIGHT) for name, term in terms.items()}
