"""The `ppo` learner: proximal policy optimisation."""

from pathlib import Path

from avgym.envs.settings import Settings as EnvSettings
from avgym.errors import AvgymError
from avgym.training.learner import Job, Training

from ..policy.policy import Policy, read_policy
from .settings import PPOSettings


class PPO:
    Settings = PPOSettings
    default_steps = 700_000

    def __init__(self, settings: PPOSettings | None = None) -> None:
        self.settings = settings or PPOSettings()

    def start(self, job: Job) -> Training:
        if job.settings.image:
            raise AvgymError(
                "ppo learns from the named entries and would not look at the image. "
                "Take `image = true` out of the settings."
            )
        imitates = self.settings.imitation_steps or self.settings.pedal_imitation_rate
        if imitates and job.settings.observation != ("features",):
            raise AvgymError(
                "ppo can imitate the baseline only on features. Train with --agent dagger, and "
                "give that run to --init."
            )
        # Only learning needs torch, which takes seconds to load.
        from .matched import MatchedTraining, can_match
        from .training import PPOTraining

        if self.settings.matched_steps and can_match(job):
            return MatchedTraining(self.settings, job)
        return PPOTraining(self.settings, job)

    @staticmethod
    def load(folder: Path, settings: EnvSettings) -> Policy:
        return read_policy(folder, settings)
