"""Rounds in which the student drives, its steps are labelled, and it is fitted to all so far."""

from contextlib import ExitStack, closing
from pathlib import Path
from threading import Event

from avgym._io import plugins
from avgym.data.runs.files import Tensors
from avgym.data.steps import HUMAN
from avgym.envs.make import make_env
from avgym.errors import AvgymError
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import load_driver, settings_for
from avgym.training.learner import Job

from ...policy.policy import write_policy
from ..demos import open_demos
from ..model import CloningModel, weights_of
from ..settings import DAggerSettings
from .collectors import AgentCollector, HumanCollector
from .teacher import Teacher

# The rate falls in a straight line to this share.
_LAST_RATE_SHARE = 0.1


class DAggerTraining:
    def __init__(self, settings: DAggerSettings, job: Job) -> None:
        self.settings, self.job = settings, job
        self.steps = job.checkpoint.steps if job.checkpoint else 0
        takes, by_human = open_demos(settings.demos), settings.teacher == HUMAN
        if by_human and not takes:
            raise AvgymError("Take-overs correct a clone of your driving. Add --demos DIR.")
        # The name is saved with the run, and resuming someone else's run must execute nothing.
        if plugins.names_a_file(settings.teacher):
            raise AvgymError(
                f"A file cannot be the teacher. Record it with `python -m avgym.record --driver "
                f"{settings.teacher} --out DIR`, and clone that with --demos DIR."
            )
        driver = (
            None if by_human else load_driver(settings.teacher, Config(job.settings, job.agents))
        )
        with ExitStack() as stack:
            self.student = student = stack.enter_context(closing(CloningModel(settings, job)))
            job.show("Looking at the recordings", student.add_demos(takes), sum(map(len, takes)))
            env = stack.enter_context(
                closing(make_env(settings_for([driver] if driver else [], job.settings)))
            )
            self._collector = (
                AgentCollector(
                    env,
                    Teacher(driver),
                    student.dataset,
                    job.first_episode_seed,
                    settings.episode_steps,
                )
                if driver
                else HumanCollector(env, job, student.dataset, settings.reaction_s)
            )
            if not takes:
                self._collector.collect(None, min(settings.round_steps, job.steps), Event())
            student.begin()
            if not (student.parent or job.checkpoint):
                student.fit(settings.round_updates, 1.0)
            self._parts = stack.pop_all()

    def advance(self, stop: Event) -> dict[str, float] | None:
        left, settings = self.job.steps - self.steps, self.settings
        if left <= 0:
            return None
        policy = self.student.network.policy()
        self.steps += self._collector.collect(policy, min(settings.round_steps, left), stop)
        rate_share = 1 - (1 - _LAST_RATE_SHARE) * self.steps / self.job.steps
        loss = self.student.fit(settings.round_updates, rate_share)
        return {"train/loss": loss} | self._collector.figures()

    def state(self) -> Tensors:
        return weights_of(self.student.network.policy())

    def write_policy(self, folder: Path) -> None:
        write_policy(folder, self.student.network.policy(), self.job.settings)

    def close(self) -> None:
        self._parts.close()
