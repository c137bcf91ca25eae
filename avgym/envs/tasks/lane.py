"""Keep the lane at 50 km/h, slower in bends."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from avgym.envs.tasks.ends import FAILURES
from avgym.envs.tasks.rewards import DRIVING_TERMS
from avgym.envs.tasks.task import Task


class LaneKeeping(Task):
    detectors: ClassVar[Sequence[str]] = ("lanes",)
    reward_terms: ClassVar[Sequence[Callable[..., float]]] = DRIVING_TERMS
    failures: ClassVar[Sequence[Callable[..., bool]]] = FAILURES
