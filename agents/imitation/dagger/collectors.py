"""Collecting a round of samples: an agent labels every step, or a person takes over."""

from collections import deque
from contextlib import closing
from itertools import chain, islice, repeat
from pathlib import Path
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from avgym.core.agent import Agent, Observation
from avgym.data.recorder import Recorder
from avgym.data.recording import is_recording, open_recording
from avgym.data.steps import Header
from avgym.envs.env import DrivingEnv
from avgym.evaluation.drivers import Driver
from avgym.evaluation.rollout import rollout
from avgym.training.learner import COMPLETION, Job

from ..dataset import Dataset, places_in
from ..demos import samples_in
from .teacher import Teacher

CORRECTIONS_FOLDER = "corrections"
_RECENT_EPISODES = 20


class AgentCollector:
    """An episode goes on from one round to the next."""

    def __init__(
        self,
        env: DrivingEnv,
        teacher: Teacher,
        dataset: Dataset,
        seed: int,
        episode_steps: int | None = None,
    ) -> None:
        self._env, self._teacher, self._dataset = env, teacher, dataset
        self._places = places_in(env.entries, dataset.entries)
        seeds = chain([seed], repeat(None))
        episodes = (islice(rollout(env, self._act, one), episode_steps) for one in seeds)
        self._transitions, self._whole = chain.from_iterable(episodes), episode_steps is None
        self._completions: deque[float] = deque(maxlen=_RECENT_EPISODES)

    def collect(self, student: Agent | None, steps: int, stop: Event) -> int:
        """Let the student drive, or without one the teacher. Returns the steps that were driven."""
        self._student, done = student, 0
        while done < steps and not stop.is_set():
            info = next(self._transitions).info
            if "suspended" not in info:
                self._dataset.add(self._sample)
            if info["end"] and self._whole:
                self._completions.append(info["completion"])
            done += 1
        self._env.hold()
        return done

    def _act(self, observation: Observation, first: bool) -> ArrayLike:
        sample, picture = self._teacher.label(observation, first), self._dataset.picture
        image = getattr(observation, picture.key) if picture else None
        self._sample = sample._replace(seen=sample.seen[self._places], image=image)
        return self._student.act(observation) if self._student else self._sample.action

    def figures(self) -> dict[str, float]:
        return {COMPLETION: float(np.mean(self._completions))} if self._completions else {}


class HumanCollector:
    """Take-overs cannot be made again, so they are kept as a recording in the run's folder."""

    def __init__(self, env: DrivingEnv, job: Job, dataset: Dataset, reaction_s: float) -> None:
        self._settings, self._reaction_s = job.settings, reaction_s
        self._env, self._dataset = env, dataset
        self._folder = (job.folder or Path()) / CORRECTIONS_FOLDER
        self._add_recording(self._folder)

    def collect(self, student: Agent | None, steps: int, stop: Event) -> int:
        """Closing the window sets `stop`."""
        from avgym.view.cockpit.session import drive

        assert student
        with closing(Recorder(self._folder, Header.of(self._env.settings))) as recorder:
            driver = Driver("the clone", student)
            if not drive(self._env, driver, recorder, steps=steps, record_agent=False):
                stop.set()
        self._env.hold()
        if recorder.steps:
            self._add_recording(recorder.path)
        return recorder.steps if stop.is_set() else steps

    def figures(self) -> dict[str, float]:
        return {}

    def _add_recording(self, path: Path) -> None:
        for take in open_recording(path) if is_recording(path) else ():
            for sample in samples_in(take, self._settings, self._reaction_s):
                self._dataset.add(sample)
