"""What an agent is given, and what it gives back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from avgym.core.types import Entry, Image, Singles
from avgym.errors import unknown

TASK_ENTRIES = "task_entries"
"""The key in `info`, and in a recorded step's notes, of the SI values of a task's entries."""
ENTRY_KEYS = ("features", "task", "speed")
"""The parts of a Dict observation that hold entries, in the entries' order."""


class Observation(Mapping[str, float]):
    """The env's observation, read by name. Values are scaled to about ±1, as in the Box."""

    def __init__(
        self,
        entries: Sequence[Entry],
        vector: Singles,
        image: Image | None = None,
        pixels: Image | None = None,
    ) -> None:
        self.entries = entries
        self.vector = vector
        self.image = image
        """The bird's-eye view, with `image=True`."""
        self.pixels = pixels
        """The camera's frame at the size of the `pixels` setting, if that is observed."""
        self._places = {entry.name: place for place, entry in enumerate(entries)}

    @classmethod
    def of(cls, entries: Sequence[Entry], seen: Any) -> "Observation":
        """From what the env returns, with or without pictures."""
        if not isinstance(seen, dict):
            return cls(entries, seen)
        vector = np.concatenate([seen[key] for key in ENTRY_KEYS if key in seen])
        return cls(entries, vector, seen.get("image"), seen.get("pixels"))

    def __getitem__(self, name: str) -> float:
        return float(self.vector[self._place(name)])

    def si(self, name: str) -> float:
        """The entry in metres, radians and seconds."""
        return self[name] * self.entries[self._place(name)].scale

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self._places else default

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def _place(self, name: str) -> int:
        if name not in self._places:
            raise unknown("observation entry", name, self._places)
        return self._places[name]


class Agent(Protocol):
    """A driver. If it also has `reset()`, that is called before each episode.

    An attribute `observes` lists what it needs of `features`, `pixels` and `state`.
    """

    def act(self, observation: Observation) -> ArrayLike:
        """`[steer, pedal]`, each in [-1, 1]."""
        ...
