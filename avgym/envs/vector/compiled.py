"""A vector env that steps the compiled batch, spread over threads."""

from collections.abc import Mapping
from copy import copy, deepcopy
from typing import Any

import numpy as np
from gymnasium.utils.seeding import np_random

from avgym._jit.cores import cores
from avgym._jit.kernel import pinned
from avgym.backends.sim.episodes import Episodes
from avgym.backends.sim.render.cab import paint_cab
from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.state import SimState, render_frame
from avgym.core.types import Floats, Image
from avgym.envs.compiled.env import is_on_empty_roads
from avgym.envs.compiled.step import Batch, Queue, Worlds, new_worlds, set_world, step_queue
from avgym.envs.curriculum import Configurable, with_options
from avgym.envs.env import Info
from avgym.envs.episode import built_in_weights, first_state
from avgym.envs.observation import entries_for, entries_of, observation_space, scales_of
from avgym.envs.schema import Settings
from avgym.envs.seeds import episode_seed
from avgym.envs.tasks.ends import ENDS, FIRST_FAILURE
from avgym.envs.tasks.product import multiply
from avgym.envs.tasks.registry import task_for
from avgym.envs.tasks.rewards import TERMS
from avgym.envs.tasks.state import REPORTED, STATE
from avgym.envs.vector.base import DrivingVectorEnv, Flags
from avgym.envs.vector.threads import Threads
from avgym.errors import BadValueError
from avgym.perception.lanes.finder import LaneFinder

_ENDS = np.array(ENDS, object)


class _SubEnv(Configurable):
    """One row of the batch, as `call` and `set_attr` see it."""

    world: SimState
    seed: int
    upcoming: tuple[int, SimSettings, tuple[SimState, Info]] | None = None
    """A world that was made ahead of its reset, with the seed and the settings that it is for."""

    def __init__(self, settings: Settings, render_mode: str | None) -> None:
        self.settings, self.render_mode = settings, render_mode
        self.np_random = np_random()[0]
        self.episodes = Episodes(settings.sim, settings.camera, settings.frame)

    def begin(self, seed: int, sim: SimSettings) -> Info:
        """Returns the episode's conditions."""
        self.episodes.configure(sim)
        made, self.upcoming = self.upcoming, None
        ready = made[2] if made and made[0] == seed and made[1] is sim else None
        self.seed, (self.world, conditions) = seed, ready or self.episodes(seed)
        return conditions

    def look_ahead(self) -> None:
        """Make the world that a reset with no seed and no options would."""
        seed, sim = episode_seed(None, deepcopy(self.np_random), self.settings), self.settings.sim
        episodes = copy(self.episodes)
        episodes.configure(sim)
        self.upcoming = seed, sim, episodes(seed)

    def render(self) -> Image:
        canvas = new_canvas(self.settings.frame, self.episodes.focal_px)
        scene = self.world.scene if self.episodes.has_scenery else self.episodes.scene(self.seed)
        render_frame(self.world._replace(scene=scene), canvas)
        if self.world.chassis.cab_sway_rad:
            paint_cab(canvas.frame, self.settings.camera)
        return canvas.frame


class CompiledVectorEnv(DrivingVectorEnv):
    envs: list[_SubEnv]
    _kernel: Any = staticmethod(step_queue)
    _has_scenery = True
    _envs_per_thread = 4
    """With fewer each, waking a thread costs more than it saves."""

    def __init__(
        self,
        settings: Settings,
        num_envs: int,
        render_mode: str | None = None,
        threads: int | None = None,
    ) -> None:
        entries = entries_for(settings)
        space = observation_space(settings, entries)
        super().__init__(settings, entries, space, num_envs, render_mode)
        self.envs = [_SubEnv(settings, render_mode) for _ in range(num_envs)]
        for env in self.envs:
            env.episodes.has_scenery = self._has_scenery
        # Beside pixels only the speed is shown, but the kernel writes the past actions too.
        entries = entries_of((), settings.scale) if "pixels" in settings.observation else entries
        self._task = task_for(settings)
        weights = self._task.weights(settings)
        self._term_names = [term.__name__ for term in weights]
        tracks = LaneFinder(settings.camera).state(settings.frame).tracks
        self._no_tracks = tracks if "features" in settings.observation else tracks[:0]
        self._batch = Batch(
            states=np.zeros(num_envs, STATE),
            weights=built_in_weights(weights),
            terms=np.zeros(num_envs, TERMS),
            values=np.zeros((num_envs, len(entries))),
        )
        self._queue = Queue(
            next_env=np.zeros(1, np.int64),
            actions=np.zeros((num_envs, 2)),
            tracks=np.zeros((num_envs, len(self._no_tracks)), self._no_tracks.dtype),
            scales=scales_of(entries),
            observations=np.zeros((num_envs, len(entries)), np.float32),
        )
        self._count = min(threads or min(cores(), num_envs // self._envs_per_thread) or 1, num_envs)
        self._threads = Threads(max(self._count - 1, 1))
        self._prepare()

    def close_extras(self, **kwargs: Any) -> None:
        self._threads.close()

    def __getstate__(self) -> dict[str, Any]:
        compiled = ("_workspaces", "_worlds", "_step_queue", "_set_world")
        return {name: value for name, value in vars(self).items() if name not in compiled}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._prepare()
        for index in np.flatnonzero(self._started).tolist():
            self._place(index)

    def _prepare(self) -> None:
        self._workspaces = [self._new_workspace() for _ in range(self._count)]
        self._worlds: Worlds = None

    def _new_workspace(self) -> tuple[Any, ...]:
        """The kernel's arguments that each thread needs its own of."""
        size, finder = self.settings.frame, LaneFinder(self.settings.camera)
        focal_px = self.settings.camera.focal_px(size)
        return new_canvas(size, focal_px, finder.pixels_read(size)), finder.state(size)

    def _place(self, index: int) -> None:
        world = self.envs[index].world
        if self._worlds is None:
            self._worlds = new_worlds(world, self.num_envs)
            self._step_queue = pinned(self._kernel, *self._job(0, 0, 0.0))
            self._set_world = pinned(set_world, self._worlds, 0, world)
        self._set_world(self._worlds, index, world)

    def _job(self, thread: int, stop: int, duration_s: float) -> tuple[Any, ...]:
        return self._worlds, self._batch, self._queue, *self._workspaces[thread], stop, duration_s

    def _start(self, seeds: Mapping[int, int | None], options: Info) -> dict[int, Info]:
        infos, queue = {}, self._queue
        for index, seed in seeds.items():
            env = self.envs[index]
            settings = with_options(env.settings, options)
            if not is_on_empty_roads(settings.sim):
                raise BadValueError(
                    "This vector env was made for empty roads and no dropped frames. Make it "
                    "with traffic, signals or dropped frames, and it can change them freely."
                )
            if seed is not None:
                env.np_random = np_random(seed)[0]
            seed = episode_seed(seed, env.np_random, settings)
            conditions = env.begin(seed, settings.sim)
            self._place(index)
            width_m = env.world.chassis.width_m
            self._batch.states[index] = first_state(self._task, settings, width_m)[0]
            # As bytes they are copied in one go, where records would be copied field by field.
            queue.tracks[index].view(np.uint8)[:] = self._no_tracks.view(np.uint8)
            queue.actions[index], queue.next_env[0] = 0, index
            self._step_queue(*self._job(0, index + 1, 0.0))
            infos[index] = {"seed": seed, "conditions": conditions}
        return infos

    def _step(self, actions: Floats, active: Flags) -> tuple[Floats, Flags, Flags, Info]:
        """It is simpler to step the inactive too, which are about to be reset."""
        batch, step_s = self._batch, self.settings.step_s
        self._queue.actions[:], self._queue.next_env[0] = actions, 0
        first, *jobs = (self._job(thread, self.num_envs, step_s) for thread in range(self._count))
        others = [self._threads.submit(self._step_queue, *job) for job in jobs]
        try:
            # Only one thread can run Python, so it does a reset's work while the others step.
            if others and (env := next((one for one in self.envs if not one.upcoming), None)):
                env.look_ahead()
            self._step_queue(*first)
        finally:
            for other in others:
                other.result()

        table = batch.terms.view(np.float64).reshape(self.num_envs, -1)
        table[~active] = 0
        product = self.settings.reward_form == "product"
        rewards = multiply(table, step_s) if product else table.sum(axis=1)
        ends = batch.states["end"] * active

        def masked(values: Info) -> Info:
            return values | {f"_{key}": active for key in values}

        terms = masked({name: batch.terms[name].copy() for name in self._term_names})
        infos: Info = {name: batch.states[name] * active for name in REPORTED}
        infos |= {"reward_terms": terms, "truth": active.copy(), "end": _ENDS[ends]}
        failed = ends >= FIRST_FAILURE
        return rewards, failed, (ends > 0) & ~failed, masked(infos)

    def _observation(self, index: int) -> Any:
        return self._queue.observations[index].copy()

    def _observations(self) -> Any:
        return self._queue.observations.copy()
