"""DAgger: its settings, and its face to the commands."""

from pathlib import Path

from pydantic import PositiveInt

from avgym.envs.settings import Settings as EnvSettings
from avgym.training.learner import Job, Training

from ..policy.policy import Policy, read_policy
from .cloning import FitSettings


class DAggerSettings(FitSettings):
    """The `[dagger]` table."""

    teacher: str = "baseline"
    """An installed agent, a run folder, or `human` for a person's take-overs."""
    round_steps: PositiveInt = 3000
    """The pupil drives this long between two fits."""
    round_updates: PositiveInt = 600


class DAgger:
    Settings = DAggerSettings
    default_steps = 45_000
    imitates = True

    def __init__(self, settings: DAggerSettings | None = None) -> None:
        self.settings = settings or DAggerSettings()

    def start(self, job: Job) -> Training:
        # Only learning needs torch, which takes seconds to load.
        from .dagger_training import DAggerTraining

        return DAggerTraining(self.settings, job)

    @staticmethod
    def load(folder: Path, settings: EnvSettings) -> Policy:
        return read_policy(folder, settings)
