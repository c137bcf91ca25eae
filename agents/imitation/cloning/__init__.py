"""The `bc` learner: behaviour cloning."""

from pathlib import Path

from avgym.envs.settings import Settings as EnvSettings
from avgym.errors import AvgymError
from avgym.training.learner import Job, Training

from ...policy.policy import Policy, read_policy
from ..settings import CloningSettings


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
        from .training import CloningTraining

        return CloningTraining(self.settings, job)

    @staticmethod
    def load(folder: Path, settings: EnvSettings) -> Policy:
        return read_policy(folder, settings)
