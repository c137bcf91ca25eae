"""Fit until the held-out stretches stop improving, and keep the best."""

import math
from pathlib import Path
from threading import Event

import numpy as np

from avgym.data.runs.files import Tensors, write_json
from avgym.training.learner import Job

from ...policy.policy import write_policy
from ..demos import open_demos
from ..model import AXES, AXIS_WEIGHTS, CloningModel, weights_of
from ..settings import CloningSettings

VALIDATION_FILE = "validation.json"
UPDATES_A_CHECK = 50
# The rate halves each time that this many checks bring nothing.
_CHECKS_A_HALVING = 4


class CloningTraining:
    def __init__(self, settings: CloningSettings, job: Job) -> None:
        self.settings, self.job = settings, job
        self.steps = job.checkpoint.steps if job.checkpoint else 0
        saved = job.checkpoint.tensors if job.checkpoint else {}
        self._stale, self._halvings = (int(saved.get(key, 0)) for key in ("stale", "halvings"))
        takes = open_demos(settings.demos)
        self.student = student = CloningModel(settings, job)
        try:
            job.show("Looking at the recordings", student.add_demos(takes), sum(map(len, takes)))
            student.begin()
        except BaseException:
            self.close()
            raise
        self._best, self._errors = student.network.policy(), student.errors()
        self._errors_of_the_mean = student.errors(of_the_mean=True)

    def advance(self, stop: Event) -> dict[str, float] | None:
        student, left = self.student, self.job.steps - self.steps
        if left <= 0 or self._stale >= self.settings.patience:
            return None
        # Checks come further apart as they get slower.
        updates = max(UPDATES_A_CHECK, len(student.held_out) // student.batch_size)
        updates = min(updates, math.ceil(left / student.batch_size))
        loss, errors = student.fit(updates, 0.5**self._halvings), student.errors()
        self.steps += min(updates * student.batch_size, left)
        self._stale += 1
        if errors @ AXIS_WEIGHTS < self._errors @ AXIS_WEIGHTS:
            self._best, self._errors, self._stale = student.network.policy(), errors, 0
        elif self._stale % _CHECKS_A_HALVING == 0:
            self._halvings += 1
        held_out = {f"held_out/{axis}_rmse": e**0.5 for axis, e in zip(AXES, errors, strict=True)}
        return {"train/loss": loss} | held_out

    def state(self) -> Tensors:
        counts = {"stale": np.array(self._stale), "halvings": np.array(self._halvings)}
        return weights_of(self._best) | counts

    def write_policy(self, folder: Path) -> None:
        write_policy(folder, self._best, self.job.settings)
        write_json(folder / VALIDATION_FILE, self._validation())

    def remarks(self) -> list[str]:
        found = self._validation()
        early = ["Stopped early, since more would not help."] * (self.steps < self.job.steps)
        return [
            *early,
            f"Learned from {found['taught']:,} steps, with {found['held_out']:,} held out.",
            *(
                f"Held-out {axis} error: {found[f'{axis}_rmse']:.3f}, "
                f"against {found[f'{axis}_rmse_of_the_mean']:.3f} for always giving the mean."
                for axis in AXES
            ),
        ]

    def close(self) -> None:
        self.student.close()

    def _validation(self) -> dict[str, float]:
        student = self.student
        found: dict[str, float] = {
            "taught": len(student.dataset),
            "held_out": len(student.held_out),
        }
        for axis, ours, usual in zip(AXES, self._errors, self._errors_of_the_mean, strict=True):
            found |= {f"{axis}_rmse": ours**0.5, f"{axis}_rmse_of_the_mean": usual**0.5}
        return found
