"""The two sources of corrections: an agent that answers every step, and a person who steps in."""

from collections import deque
from contextlib import closing
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from avgym.core.agent import Agent, Observation
from avgym.data.recorder import Recorder
from avgym.data.recording import is_recording, open_recording
from avgym.data.steps import Header
from avgym.envs.env import DrivingEnv
from avgym.evaluation.drivers import Driver, get_action
from avgym.training.learner import COMPLETION

from .dataset import Dataset
from .demos import lessons_in

CORRECTIONS_FOLDER = "corrections"
_RECENT_EPISODES = 20


class AgentTeacher:
    def __init__(self, env: DrivingEnv, teacher: Driver, lessons: Dataset, seed: int) -> None:
        self._env, self._teacher, self._lessons = env, teacher, lessons
        self._seed: int | None = seed
        self._seen: Any = None
        self._completions: deque[float] = deque(maxlen=_RECENT_EPISODES)

    def correct(self, pupil: Agent | None, steps: int, stop: Event) -> int:
        """Let the pupil drive, or without one the teacher. Returns the steps that were driven."""
        env, done = self._env, 0
        while done < steps and not stop.is_set():
            if starts := self._seen is None:
                self._seen, self._seed = env.reset(seed=self._seed)[0], None
            observation = Observation.of(env.entries, self._seen)
            right = get_action(self._teacher, observation, starts).astype(np.float32)
            self._seen, _, *over, info = env.step(pupil.act(observation) if pupil else right)
            if "suspended" not in info:
                self._lessons.add(observation.vector, right, observation.image)
            if any(over):
                self._seen = None
                self._completions.append(info["completion"])
            done += 1
        env.hold()
        return done

    def figures(self) -> dict[str, float]:
        return {COMPLETION: float(np.mean(self._completions))} if self._completions else {}


class HumanTeacher:
    """Take-overs cannot be made again, so they are kept as a recording in the run's folder."""

    def __init__(self, env: DrivingEnv, run: Path, lessons: Dataset, reaction_s: float) -> None:
        self._reaction_s = reaction_s
        self._env, self._folder, self._lessons = env, run / CORRECTIONS_FOLDER, lessons
        self._learn_from(self._folder)

    def correct(self, pupil: Agent | None, steps: int, stop: Event) -> int:
        """Closing the window sets `stop`."""
        from avgym.view.cockpit.session import drive

        assert pupil
        with closing(Recorder(self._folder, Header.of(self._env.settings))) as recorder:
            driver = Driver("the clone", pupil)
            if not drive(self._env, driver, recorder, steps=steps, record_agent=False):
                stop.set()
        self._env.hold()
        if recorder.steps:
            self._learn_from(recorder.path)
        return recorder.steps if stop.is_set() else steps

    def figures(self) -> dict[str, float]:
        return {}

    def _learn_from(self, path: Path) -> None:
        for take in open_recording(path) if is_recording(path) else ():
            for lesson in lessons_in(take, self._env.settings, self._reaction_s):
                self._lessons.add(*lesson)
