"""What `python -m avgym.train` asks of a learning method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Protocol

import numpy as np

from avgym.core.agent import Agent
from avgym.core.settings import Table
from avgym.data.runs.checkpoint import Checkpoint
from avgym.data.runs.files import Tensors
from avgym.envs.seeds import FIRST_TRAINING_SEED
from avgym.envs.settings import Settings

RETURN = "episode/return"
COMPLETION = "episode/completion"
"""Figures under these two names also appear beside the progress bar."""


def _quietly(_title: str, work: Iterator[int], _total: int) -> None:
    for _ in work:
        pass


@dataclass(frozen=True)
class Job:
    settings: Settings
    seed: int
    steps: int
    """The run's total, with the steps before `checkpoint`."""
    init: Path | None = None
    """The run whose policy this one started from."""
    checkpoint: Checkpoint | None = None
    """Where to go on from. It takes the place of `init`."""
    folder: Path | None = None
    """The run's own, for whatever else the learner keeps."""
    agents: dict[str, Table] = field(default_factory=dict)
    """Every agent's table of settings, by its name."""
    show: Callable[[str, Iterator[int], int], None] = _quietly
    """Shows a long preparation's progress, given a title, work that yields a count, and a total."""

    @property
    def first_episode_seed(self) -> int:
        """A seed that evaluation never uses, and that is new after each resume."""
        done = self.checkpoint.steps if self.checkpoint else 0
        return FIRST_TRAINING_SEED + int(np.random.default_rng([self.seed, done]).integers(2**48))


class Training(Protocol):
    """Learning under way. It may be saved whenever `advance` is not running.

    If it also has `remarks()`, those lines are printed at the end.
    """

    @property
    def steps(self) -> int: ...

    def advance(self, stop: Event) -> dict[str, float] | None:
        """Learn for a moment and return figures to log, or None if there is no more to do.

        It returns early once `stop` is set.
        """
        ...

    def state(self) -> Tensors:
        """All that is needed to go on later."""
        ...

    def write_policy(self, folder: Path) -> None: ...

    def close(self) -> None: ...


class Learner(Protocol):
    """A class in the entry-point group `avgym.agents`, built from its own table like any agent.

    One that sets `imitates` gets no pre-training, and ignores the world's usual steps. One
    that sets `offline` never drives while it learns, so the world need not be running.
    """

    default_steps: int

    def start(self, job: Job) -> Training: ...

    @staticmethod
    def load(folder: Path, settings: Settings) -> Agent:
        """The driver that `write_policy` left in `folder`, for an env with these settings."""
        ...
