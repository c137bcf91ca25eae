"""A single env that takes the compiled step."""

from collections.abc import Sequence
from typing import Any

from avgym._jit.pinning import pinned_at_first_call
from avgym.backends.backend import Reading
from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.simulator import Simulator
from avgym.core.types import Floats
from avgym.envs.compiled.step import Batch, step_one
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.schema import Settings
from avgym.envs.tasks.ends import FAILURES
from avgym.envs.tasks.registry import task_for
from avgym.envs.tasks.rewards import BUILT_IN
from avgym.envs.tasks.task import Task
from avgym.perception.detector import Detector
from avgym.perception.lanes.finder import LaneFinder

_SIMULATOR_STEP = Simulator.step


def is_on_empty_roads(sim: SimSettings) -> bool:
    return not (sim.floor or sim.open_ground or sim.has_town or sim.variation.dropped_frames)


def can_compile(settings: Settings) -> bool:
    """Whether a step needs nothing but empty roads, the lane finder and built-in terms."""
    return (
        settings.observation == ("features",)
        and settings.detectors == ("lanes",)
        and can_batch(settings)
    )


def can_batch(settings: Settings) -> bool:
    """The same, whatever is observed."""
    task = task_for(settings)
    return (
        settings.world.table is settings.sim
        and (is_on_empty_roads(settings.sim) and not settings.goal.rules)
        and not (settings.image or settings.model or settings.cascade or settings.distortion)
        and settings.steering_gain == 1
        and {*task.reward_terms, *task.failures} <= {*BUILT_IN, *FAILURES}
        and (task.reset is Task.reset and not task.entries_under(settings))
    )


class CompiledEnv(DrivingEnv):
    """A batch of one, for settings that `can_compile`."""

    backend: Simulator

    def __init__(
        self,
        settings: Settings,
        backend: Any,
        detectors: Sequence[Detector],
        render_mode: str | None = None,
    ) -> None:
        super().__init__(settings, backend, detectors, render_mode)
        (self._finder,), size, episode = detectors, settings.frame, self._episode
        assert isinstance(self._finder, LaneFinder)
        self._lanes = self._finder.state(size)
        self._canvas = new_canvas(
            size, settings.camera.focal_px(size), self._finder.pixels_read(size)
        )
        values = self._observer.values[None]
        self._batch = Batch(episode.states, episode.weights, episode.terms, values)
        self._step = pinned_at_first_call(step_one)
        self._made |= vars(self).keys() - {"settings"} | {"_compiles"}

    def _begin(self, seed: int, settings: Settings, options: Info) -> tuple[Any, Info]:
        self._compiles = is_on_empty_roads(settings.sim)
        return super()._begin(seed, settings, options)

    def _advance(self, action: Floats) -> None:
        # A program may have wrapped the backend or its step, which the kernel would pass by.
        wrapped = getattr(self.backend.step, "__func__", None) is not _SIMULATOR_STEP
        if wrapped or not self._compiles:
            super()._advance(action)
            return
        world, step_s = self.backend.world, self.settings.step_s
        arguments = world, self._batch, 0, action, self._canvas, self._lanes, step_s
        speed_mps, collided, truth, lane = self._step(*arguments)
        self.reading = Reading(self._canvas.frame, speed_mps, collided, truth)
        self.findings = [(self._finder, lane)]
