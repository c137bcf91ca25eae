"""Stable-Baselines3's PPO, one rollout and one update at a time."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback

from avgym.core.types import KMH
from avgym.data.runs.files import Tensors
from avgym.envs.make import make_vector_env
from avgym.envs.settings import Settings
from avgym.envs.tasks.rewards import WEIGHED_STEP_S
from avgym.errors import AvgymError
from avgym.evaluation.config import BASELINE, Config
from avgym.evaluation.drivers import load_driver
from avgym.training.learner import Job

from ..imitation.dagger.actor_critic import ActorCriticStudent
from ..imitation.dagger.teacher import Teacher
from ..policy import blind_lane, speed_limiter
from ..policy.layers import picture_for
from ..policy.policy import Policy, has_override, read_parent, read_policy, write_policy
from .mirror import is_centred, is_symmetric, keep_symmetric, make_symmetric, mirror_of
from .model import make_model, make_scaler
from .sb3_env import SB3Env
from .settings import PPOSettings
from .weights import export_policy, export_state, import_policy, import_state, linear_layers

_WARM_STEPS = "warm_steps"
_CRITIC_RATE = 2e-3


class PPOTraining:
    def __init__(self, settings: PPOSettings, job: Job, threads: int | None = None) -> None:
        self.settings, self.job = settings, job
        self.steps = job.checkpoint.steps if job.checkpoint else 0
        parent, picture = read_parent(job), picture_for(job.settings)
        if parent and parent.needs_image:
            raise AvgymError(
                f"{job.init} looks at the image, which ppo does not. Clone without --image."
            )
        if parent and parent.reward_form != job.settings.reward_form:
            parent = replace(parent, critic=(), return_std=None)
        source = parent
        if picture and job.checkpoint and job.folder:
            source = read_policy(job.folder, job.settings)
        # The camera here may have its horizon elsewhere, but the layers fit the source's rows.
        picture, convolutions = (source.picture, source.convolutions) if source else (picture, ())
        self._override = has_override(job, settings.blind_lane_override)
        count, processes = min(settings.n_envs, job.steps), settings.processes
        processes = processes if job.settings.world.is_simulator else 1
        envs = make_vector_env(job.settings, count, threads=threads, processes=processes)
        self.envs, self.entries = envs, envs.entries
        penalty_per_m = settings.progress_penalty_share * _progress_reward_per_m(job.settings)
        overridden = self.entries if self._override and blind_lane.applies_to(self.entries) else ()
        resumed = job.folder if job.checkpoint and job.init else None
        first = read_policy(resumed, job.settings) if resumed else parent
        self._speed_kmh = first.speed_kmh if first else None
        limit_mps = speed_limiter.limit_for(self._speed_kmh, job.settings)
        rules = overridden, limit_mps, settings.terminal_red_lights
        self.env = SB3Env(envs, job.first_episode_seed, penalty_per_m, *rules)
        mirror = mirror_of(self.entries) if settings.mirror and is_centred(picture) else None
        self._student: ActorCriticStudent | None = None
        self._warm_steps = 0
        most_imitation = int(job.steps * settings.most_imitation_share)
        self._imitation_steps = min(settings.imitation_steps, most_imitation)
        frozen = job.init is not None or picture is not None
        try:
            self.scaler = make_scaler(self.env, settings, len(self.entries), mirror, frozen)
            seed = job.first_episode_seed % 2**32
            self.model = make_model(self.scaler, settings, seed, picture, convolutions)
            if job.checkpoint:
                saved = {k: v for k, v in job.checkpoint.tensors.items() if k != _WARM_STEPS}
                import_state(self.model.policy, self.scaler, saved)
            elif parent:
                import_policy(self.model.policy, self.scaler, parent.for_entries(self.entries))
            if mirror and not (job.checkpoint or parent):
                make_symmetric(self.model.policy, mirror)
            # A clone is not symmetric, and to make it so would undo what it has learned.
            if mirror and is_symmetric(self.model.policy, mirror):
                keep_symmetric(self.model.policy, mirror)
            if job.checkpoint:
                self._warm_steps = int(job.checkpoint.tensors.get(_WARM_STEPS, 0))
            elif parent and not parent.critic:
                rollout = settings.n_steps * envs.num_envs
                self._warm_steps = min(settings.critic_rollouts * rollout, job.steps // 2)
            if job.init and self._imitation_steps:
                parent = parent or read_policy(job.init, job.settings)
                # A parent that already reads every entry has nothing to learn from the baseline.
                if len(parent.entries) >= len(self.entries):
                    self._imitation_steps = 0
            if self._imitates:
                baseline = load_driver(BASELINE, Config(job.settings, job.agents))
                # Where the task has a driver of its own, keeping the lane is not how to steer.
                keeps_lane = job.settings.hand_tuned == BASELINE
                teacher = Teacher(baseline, steering=parent if keeps_lane else None)
                self._student = ActorCriticStudent(
                    self.model.policy, self.scaler, self.entries, teacher, job.folder
                )
        except BaseException:
            self.close()
            raise

    def advance(self, stop: Event) -> dict[str, float] | None:
        model, settings = self.model, self.settings
        left = self.job.steps - self.steps
        if left <= 0:
            return None
        # The last rollout is cut short, so that the run ends within one step of each env.
        model.n_steps = min(settings.n_steps, math.ceil(left / model.n_envs))
        model.rollout_buffer.buffer_size = model.n_steps
        rate = settings.final_learning_rate
        rate += (settings.learning_rate - rate) * left / self.job.steps
        if self._warm_steps:
            rate = _warmed(rate, self.steps, self._warm_steps)
        model.lr_schedule = lambda _: rate
        noise = torch.tensor([settings.steer_noise, settings.pedal_noise])
        noise *= settings.final_noise_share ** (self.steps / self.job.steps)
        model.policy.log_std.data[:] = noise.log()

        # An untrained critic's advantages would wreck a good actor at the first update.
        for layer in (*linear_layers(model.policy)[0], model.policy.features_extractor):
            layer.requires_grad_(self.steps >= self._warm_steps)

        model.update = self._imitate if self._imitates else None
        rollout = model.n_steps * model.n_envs
        self.env.acted_on.clear()
        callback = _RolloutCallback(stop, self.envs.hold)
        model.learn(rollout, callback, log_interval=None, reset_num_timesteps=False)  # type: ignore[arg-type]
        if not model.rollout_buffer.full:
            return None
        self.steps += rollout
        losses = {name: float(value) for name, value in model.logger.name_to_value.items()}
        return losses | self.env.take_figures()

    @property
    def _imitates(self) -> bool:
        return self.steps < self._imitation_steps or self.settings.pedal_imitation_rate > 0

    def _imitate(self, ppo_update: Callable[[], None]) -> None:
        assert self._student is not None
        model, settings = self.model, self.settings
        self._student.add_rollout(np.array(self.env.acted_on), model.rollout_buffer.episode_starts)
        if self.steps < self._imitation_steps:
            rate = settings.imitation_rate * (1 - self.steps / self._imitation_steps)
            loss = self._student.fit(model.rollout_buffer.returns, rate)
        else:
            ppo_update()
            rate = settings.pedal_imitation_rate * (1 - self.steps / self.job.steps)
            loss = self._student.fit_pedal(rate)
        model.logger.record("train/imitation_loss", loss)

    def state(self) -> Tensors:
        return export_state(self.model.policy, self.scaler) | {
            _WARM_STEPS: np.array(self._warm_steps)
        }

    def policy(self) -> Policy:
        policy = export_policy(self.model.policy, self.scaler, self.entries)
        return replace(policy, blind_lane_override=self._override, speed_kmh=self._speed_kmh)

    def write_policy(self, folder: Path) -> None:
        write_policy(folder, self.policy(), self.job.settings)

    def close(self) -> None:
        if self._student:
            self._student.dataset.close()
        self.env.close()


def _progress_reward_per_m(env: Settings) -> float:
    if env.reward_form == "product":
        return 0.0
    return env.reward.progress / (env.goal.speed_kmh * KMH * WEIGHED_STEP_S)


def _warmed(rate: float, steps: int, warm_steps: int) -> float:
    """Fast for the critic alone; then slow at first, since Adam's first steps are wild."""
    if steps < warm_steps:
        return max(rate, _CRITIC_RATE)
    return rate * min((steps - warm_steps) / warm_steps + 0.1, 1.0)


class _RolloutCallback(BaseCallback):
    """Ends a rollout early on request, and keeps a game from driving on during the update."""

    def __init__(self, stop: Event, hold: Callable[[], None]) -> None:
        super().__init__()
        self._stop, self._hold = stop, hold

    def _on_step(self) -> bool:
        return not self._stop.is_set()

    def _on_rollout_end(self) -> None:
        self._hold()
