"""The `dagger` learner: DAgger, with an agent or a person as the teacher."""

from pathlib import Path

from avgym.envs.settings import Settings as EnvSettings
from avgym.training.learner import Job, Training

from ...policy.policy import Policy, read_policy
from ..settings import DAggerSettings


class DAgger:
    Settings = DAggerSettings
    default_steps = 45_000
    imitates = True

    def __init__(self, settings: DAggerSettings | None = None) -> None:
        self.settings = settings or DAggerSettings()

    def start(self, job: Job) -> Training:
        # Only learning needs torch, which takes seconds to load.
        from .training import DAggerTraining

        return DAggerTraining(self.settings, job)

    @staticmethod
    def load(folder: Path, settings: EnvSettings) -> Policy:
        return read_policy(folder, settings)
