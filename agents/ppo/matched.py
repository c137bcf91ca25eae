"""Fine-tuning in a game, helped by a simulator that is set to match it.

A game gives ten steps a second. While it does, the spare core trains the same actor on a hundred
times as many. After each rollout, the two changes to the actor are added. The critics stay apart,
since one predicts the true reward and the other the perceived one.
"""

import logging
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Event

import torch
from torch.nn.utils import parameters_to_vector

from avgym.backends.world import SIMULATOR
from avgym.calibration.drive_log import DriveLog
from avgym.core.settings import Table, merge
from avgym.core.types import size_of
from avgym.data.runs.files import Tensors
from avgym.envs.settings import resolve_settings
from avgym.training.learner import Job
from avgym.training.recipe import pretraining_table, recipe_for

from .settings import PPOSettings
from .training import PPOTraining
from .weights import linear_layers

_OF_THE_POLICY = {"net_arch", "blind_lane_override", "normalize_observations"}


def can_match(job: Job) -> bool:
    settings = job.settings
    fine_tunes = job.init is not None and settings.observation == ("features",)
    return fine_tunes and settings.world.most_envs == 1 and not (settings.model or settings.cascade)


class MatchedTraining:
    def __init__(self, settings: PPOSettings, job: Job) -> None:
        self._real = PPOTraining(settings, job)
        self._simulated: PPOTraining | None = None
        self._recipe = recipe_for(job.settings.env, job.settings.task)
        self._log = DriveLog(job.settings.step_s)
        self._real.env.on_step = lambda info, over: self._log.add(info, bool(over[0]))
        self._core, self._closing = ThreadPoolExecutor(1, "matched simulator"), Event()

    @property
    def steps(self) -> int:
        return self._real.steps

    def advance(self, stop: Event) -> dict[str, float] | None:
        real, simulated = self._real, self._simulated
        if real.steps >= real.job.steps:
            return None
        before = _actor(real)
        meanwhile = self._core.submit(self._learn, simulated, stop) if simulated else None
        figures = real.advance(stop)
        # The game is held by now, so it does not matter if this takes longer.
        learned = meanwhile.result() if meanwhile else {}
        if figures is None or stop.is_set():
            return figures
        if simulated:
            _set_actor(real, _actor(simulated) + _actor(real) - before)
        self._match()
        return figures | {f"matched/{name}": value for name, value in learned.items()}

    def remarks(self) -> list[str]:
        return [f"The simulator was matched to {self._log}."] if self._simulated else []

    def state(self) -> Tensors:
        return self._real.state()

    def write_policy(self, folder: Path) -> None:
        self._real.write_policy(folder)

    def close(self) -> None:
        self._closing.set()
        self._real.close()
        self._core.shutdown()
        if self._simulated:
            self._simulated.close()

    def _learn(self, simulated: PPOTraining, stop: Event) -> dict[str, float]:
        real, figures = self._real.settings, dict[str, float]()
        end = simulated.steps + real.n_steps * real.matched_steps
        while simulated.steps < end and not self._closing.is_set():
            if (latest := simulated.advance(stop)) is None:
                break
            figures = latest
        return {name: value for name, value in figures.items() if name.startswith("episode/")}

    def _match(self) -> None:
        if self._real.steps >= self._real.job.steps:
            return
        sim = self._log.matching(self._recipe.pretrain_vehicle)
        if not self._simulated and sim:
            self._simulated = self._open_simulator(sim)
            logging.getLogger("avgym").warning(f"A simulator now trains too, set to {self._log}.")
        if self._simulated and sim:
            self._simulated.envs.call("configure", **sim)
            _set_actor(self._simulated, _actor(self._real))

    def _open_simulator(self, sim: Table) -> PPOTraining:
        real, job = self._real.settings, self._real.job
        (backend,) = self._real.envs.get_attr("backend")
        matched = {"camera": backend.camera.model_dump(), "frame": size_of(backend.whole_frame())}
        matched[SIMULATOR] = sim | {"road": self._recipe.matched_roads}
        settings = resolve_settings(config=merge(pretraining_table(job.settings), matched))
        pace = recipe_for(SIMULATOR, settings.task).table_for("ppo", fine_tuning=True)
        pace |= {"imitation_steps": 0, **real.model_dump(include=_OF_THE_POLICY)}
        rounds = math.ceil((job.steps - self.steps) / real.n_steps)
        steps = rounds * real.n_steps * real.matched_steps
        own = replace(job, settings=settings, steps=steps, checkpoint=None, folder=None)
        return PPOTraining(PPOSettings.parse(pace), replace(own, seed=job.seed + self.steps), 1)


def _parameters(training: PPOTraining) -> list[torch.nn.Parameter]:
    return [one for layer in linear_layers(training.model.policy)[0] for one in layer.parameters()]


def _actor(training: PPOTraining) -> torch.Tensor:
    return parameters_to_vector(_parameters(training)).detach()


def _set_actor(training: PPOTraining, values: torch.Tensor) -> None:
    parameters = _parameters(training)
    parts = torch.split(values, [one.numel() for one in parameters])
    for one, part in zip(parameters, parts, strict=True):
        one.data.copy_(part.view_as(one))
