"""Behaviour cloning: its settings, and its face to the commands."""

from pathlib import Path

from pydantic import Field, NonNegativeFloat, PositiveInt

from avgym.core.settings import Model
from avgym.envs.settings import Settings as EnvSettings
from avgym.errors import AvgymError
from avgym.training.learner import Job, Training

from ..policy.policy import Policy, read_policy


class FitSettings(Model):
    """The keys that `[bc]` and `[dagger]` share."""

    demos: tuple[Path, ...] = ()
    net_arch: tuple[PositiveInt, ...] = (64, 64)
    batch_size: int = Field(256, ge=1, le=65536)
    learning_rate: float = Field(2e-3, gt=0, le=1)
    weight_decay: NonNegativeFloat = 0.05
    balance: float = Field(0.5, ge=0, le=1)
    """0 weighs every step alike. 1 gives straights and each grade of bend the same say."""
    recovery: bool = True
    """Also teach it to steer back to the driver's line, from places where they never were."""
    reaction_s: float = Field(0.2, ge=0, le=2)
    """Each frame is paired with the action this much later: people answer late."""


class CloningSettings(FitSettings):
    """The `[bc]` table."""

    patience: PositiveInt = 12
    """It stops after this many checks on the held-out stretches without a new best."""


class Cloning:
    Settings = CloningSettings
    default_steps = 2_000_000
    imitates = True
    offline = True

    def __init__(self, settings: CloningSettings | None = None) -> None:
        self.settings = settings or CloningSettings()

    def start(self, job: Job) -> Training:
        if not self.settings.demos:
            raise AvgymError(
                "bc learns from recordings. Make one with `python -m avgym.record --out DIR`, "
                "and add --demos DIR."
            )
        # Only learning needs torch, which takes seconds to load.
        from .cloning_training import CloningTraining

        return CloningTraining(self.settings, job)

    @staticmethod
    def load(folder: Path, settings: EnvSettings) -> Policy:
        return read_policy(folder, settings)
