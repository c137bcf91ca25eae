"""Vector envs. Both reset within the step that ends an episode, and give the same `info`."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from gymnasium.vector.utils import batch_space

from avgym._jit.cores import cores
from avgym._jit.kernel import pinned
from avgym.backends.sim.episodes import Episodes
from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.state import SimState, render_frame
from avgym.envs.action import action_space, checked
from avgym.envs.compiled.step import Batch, Queue, Worlds, new_worlds, set_world, step_queue
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.episode import built_in_weights, first_state
from avgym.envs.observation import entries_of, feature_space, scales_of
from avgym.envs.seeds import next_seed
from avgym.envs.settings import Settings
from avgym.envs.tasks.ends import ENDS, FIRST_FAILURE
from avgym.envs.tasks.registry import task_for
from avgym.envs.tasks.rewards import TERMS
from avgym.envs.tasks.state import REPORTED
from avgym.errors import BadValueError
from avgym.perception.lanes.finder import LaneFinder

Step = tuple[Any, Any, Any, Any, Info]
# With fewer envs than this each, waking a thread costs more than it saves.
_ENVS_PER_THREAD = 4
_ENDS = np.array(ENDS, object)


class LaneVectorEnv(VectorEnv[Any, Any, Any]):
    """The simulator with the lane finder alone, compiled and spread over threads."""

    def __init__(
        self,
        settings: Settings,
        num_envs: int,
        render_mode: str | None = None,
        threads: int | None = None,
    ) -> None:
        self.settings, self.num_envs, self.render_mode = settings, num_envs, render_mode
        self.metadata = {
            **DrivingEnv.metadata,
            "render_fps": round(1 / settings.step_s),
            "autoreset_mode": AutoresetMode.SAME_STEP,
        }
        finder = LaneFinder(settings.camera)
        lanes = finder.state(settings.frame)
        self._no_tracks = lanes.tracks
        self.entries = entries_of([finder], settings.scale)
        self.observation_names = [entry.name for entry in self.entries]
        self.single_action_space = action_space()
        self.single_observation_space = feature_space(self.entries)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)

        self._episodes = Episodes(settings.sim, settings.camera, settings.frame)
        task = task_for(settings)
        weights = task.weights(settings)
        self._term_names = [term.__name__ for term in weights]
        self._first = first_state(task, settings, self._episodes.chassis.width_m)
        self._batch = Batch(
            states=self._first.repeat(num_envs),
            weights=built_in_weights(weights),
            terms=np.zeros(num_envs, TERMS),
            values=np.zeros((num_envs, len(self.entries))),
        )
        self._queue = Queue(
            next_env=np.zeros(1, np.int64),
            actions=np.zeros((num_envs, 2)),
            tracks=np.zeros((num_envs, len(lanes.tracks)), lanes.tracks.dtype),
            scales=scales_of(self.entries),
            observations=np.zeros((num_envs, len(self.entries)), np.float32),
        )
        self._rngs = [np_random()[0] for _ in range(num_envs)]
        self._worlds: dict[int, SimState] = {}
        self._compiled_worlds: Worlds = None
        self._step_queue = step_queue

        threads = min(threads or min(cores(), num_envs // _ENVS_PER_THREAD) or 1, num_envs)
        pixels = finder.pixels_read(settings.frame)
        self._workspaces = [
            (new_canvas(settings.frame, self._episodes.focal_px, pixels), deepcopy(lanes))
            for _ in range(threads)
        ]
        self._pool = ThreadPoolExecutor(max(threads - 1, 1), "avgym")

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        seed = seeds_for(seed, self.num_envs)
        infos: Info = {}
        for index, wanted in enumerate((options or {}).get("reset_mask", [True] * self.num_envs)):
            if wanted:
                self._start(index, seed[index], infos)
        return self._queue.observations.copy(), infos

    def step(self, actions: Any) -> Step:
        if len(self._worlds) < self.num_envs:
            raise ResetNeeded("Call reset() first.")
        batch, queue, step_s = self._batch, self._queue, self.settings.step_s
        queue.actions[:], queue.next_env[0] = checked(actions, queue.actions.shape), 0
        jobs = [
            (self._compiled_worlds, batch, queue, *workspace, self.num_envs, step_s)
            for workspace in self._workspaces
        ]
        others = [self._pool.submit(self._step_queue, *job) for job in jobs[1:]]
        try:
            self._step_queue(*jobs[0])
        finally:
            for other in others:
                other.result()

        ends = batch.states["end"].copy()
        rewards = batch.terms.view(np.float64).reshape(self.num_envs, -1).sum(axis=1)
        infos = self._infos(ends)
        if ends.any():
            infos |= {"final_info": dict(infos), "_final_info": ends > 0, "_final_obs": ends > 0}
            infos["final_obs"] = np.full(self.num_envs, None)
            for index in np.flatnonzero(ends).tolist():
                infos["final_obs"][index] = queue.observations[index].copy()
                self._start(index, None, infos)
        failed = ends >= FIRST_FAILURE
        return queue.observations.copy(), rewards, failed, (ends > 0) & ~failed, infos

    def render(self) -> tuple[Any, ...] | None:
        if not self.render_mode:
            return None
        canvas, frames = new_canvas(self.settings.frame, self._episodes.focal_px), []
        for world in self._worlds.values():
            render_frame(world, canvas)
            frames.append(canvas.frame.copy())
        return tuple(frames)

    def hold(self) -> None:
        """The simulator moves only when it is stepped."""

    def close_extras(self, **kwargs: Any) -> None:
        self._pool.shutdown()

    def _start(self, index: int, seed: int | None, infos: Info) -> None:
        if seed is not None:
            self._rngs[index] = np_random(seed)[0]
        seed = next_seed(self._rngs[index]) if seed is None else seed
        world, conditions = self._episodes(seed)
        self._worlds[index] = world
        batch, queue = self._batch, self._queue
        arguments = (batch, queue, *self._workspaces[0], index + 1, 0.0)
        if self._compiled_worlds is None:
            self._compiled_worlds = new_worlds(world, self.num_envs)
            self._step_queue = pinned(step_queue, self._compiled_worlds, *arguments)
        set_world(self._compiled_worlds, index, world)
        batch.states[index], queue.tracks[index] = self._first[0], self._no_tracks
        queue.actions[index], queue.next_env[0] = 0, index
        self._step_queue(self._compiled_worlds, *arguments)
        self._add_info(infos, {"seed": seed, "conditions": conditions}, index)

    def _infos(self, ends: Any) -> Info:
        everyone = np.ones(self.num_envs, np.bool_)

        def masked(values: Info) -> Info:
            return values | {f"_{key}": everyone for key in values}

        terms = {name: self._batch.terms[name].copy() for name in self._term_names}
        measures = {name: self._batch.states[name].copy() for name in REPORTED}
        return masked(
            measures | {"reward_terms": masked(terms), "truth": everyone, "end": _ENDS[ends]}
        )


class LoopVectorEnv(SyncVectorEnv):
    """Any envs, stepped in turn."""

    def __init__(self, makers: Sequence[Callable[[], DrivingEnv]]) -> None:
        super().__init__(makers, autoreset_mode=AutoresetMode.SAME_STEP)
        first = self.envs[0]
        assert isinstance(first, DrivingEnv)
        self.settings, self.entries = first.settings, first.entries
        self.observation_names = first.observation_names

    def step(self, actions: Any) -> Step:
        *results, infos = super().step(checked(actions, (self.num_envs, 2)))
        if "final_info" in infos:
            _lift(infos["final_info"], infos)
        return results[0], results[1], results[2], results[3], infos

    def hold(self) -> None:
        self.call("hold")


def seeds_for(seed: int | Sequence[int | None] | None, num_envs: int) -> Sequence[int | None]:
    if seed is None or isinstance(seed, int | np.integer):
        return [None if seed is None else int(seed) + i for i in range(num_envs)]
    if len(seed) != num_envs:
        raise BadValueError(f"Got {len(seed)} seeds. Give one, or {num_envs}.")
    return seed


def _lift(final: Info, infos: Info) -> None:
    """Gymnasium files an episode's last `info` apart. Show it with the other envs' too."""
    for key, value in final.items():
        if isinstance(value, dict):
            _lift(value, infos.setdefault(key, {}))
        elif key.startswith("_"):
            infos[key] = value | infos.get(key, False)
        else:
            infos[key] = np.where(final[f"_{key}"], value, infos.get(key, value))
