"""The Gymnasium env: any backend, seen through detectors and judged by a task."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from avgym.backends.backend import Backend, Controls, Reading, with_defaults
from avgym.backends.objects import Objects
from avgym.core.camera import Camera
from avgym.core.colours import COLOUR, COLOUR_KEYS
from avgym.core.types import Floats, Image, Motion
from avgym.core.undistort import undistorted
from avgym.envs.action import action_space, checked
from avgym.envs.curriculum import Configurable, with_options
from avgym.envs.episode import Episode, Info
from avgym.envs.observation import Observer, detectors_of
from avgym.envs.schema import Settings
from avgym.envs.seeds import episode_seed
from avgym.envs.tasks.ends import DISCONNECTED
from avgym.envs.tasks.registry import task_for
from avgym.errors import BadValueError, unknown
from avgym.perception.detector import Detector
from avgym.perception.mounting.guess import AimGuess
from avgym.perception.registry import DetectorMaker
from avgym.perception.schedule import Schedule

__all__ = ["DISCONNECTED", "DrivingEnv", "Info"]

RENDER_MODES = ["rgb_array"]
REFINING_MPS = 3.0
"""A slower vehicle may stand askew in its lane."""


class DrivingEnv(Configurable, gymnasium.Env[Any, Any]):
    metadata = {"render_modes": RENDER_MODES, "render_fps": 10}  # noqa: RUF012 (Gymnasium's own)
    reading: Reading
    """The backend's latest answer, truth included. It is for judging, never for driving."""

    def __init__(
        self,
        settings: Settings,
        backend: Backend,
        detectors: Sequence[Detector],
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *RENDER_MODES):
            raise unknown("render mode", str(render_mode), RENDER_MODES)
        self.settings, self.backend, self.render_mode = settings, backend, render_mode
        self.metadata = {**self.metadata, "render_fps": round(1 / settings.step_s)}
        self._detectors = tuple(detectors)
        self._schedule = Schedule(self._detectors, settings.search_s, settings.step_s)
        self.task = task_for(settings)(settings, self._backend, self._detectors)
        self._episode = Episode(self.task)
        self._observer = Observer(self.task, self._episode.states)
        self.entries = self._observer.entries
        self.observation_names = [entry.name for entry in self.entries]
        self.action_space, self.observation_space = action_space(), self._observer.space
        self.findings: list[tuple[Detector, Any]] = []
        """Each detector, with what it found in the latest frame."""

        self._lens = settings.lens_camera if settings.distortion else None
        pixels = self._observer.pixels_read() | bool(self._lens)
        self._backend.need_rows(np.asarray(pixels.any(axis=1)))
        self._backend.need_pixels(pixels)
        self._reads_all = bool(self._lens) or "pixels" in settings.observation
        if self._observer.lane_finder:
            self._backend.guide_stops(self._curvature_for_lane)
        self._refinement: tuple[AimGuess, DetectorMaker] | None = None
        self._started, self._replays = False, settings.world.is_simulator
        self._history: list[Any] | None = None
        """How the episode began, then each action or colour. A copy plays it again."""
        self._made = {*vars(self), "_made", "reading"} - {"settings"}

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """`options` hold for this episode: settings such as `weather`, and the task's own."""
        for key in COLOUR_KEYS:
            if not self.task.options and (colour := (options or {}).get(key)) is not None:
                self.task.command(COLOUR, colour)  # It refuses, and names the task to use.
        settings = with_options(self.settings, options, self.task.options)
        super().reset(seed=seed)
        of_task = {key: value for key, value in (options or {}).items() if key in self.task.options}
        return self._begin(episode_seed(seed, self.np_random, settings), settings, of_task)

    def _begin(self, seed: int, settings: Settings, options: Info) -> tuple[Any, Info]:
        if settings is not self.task.settings:
            if settings.world.table != self.task.settings.world.table:
                self._backend.configure(settings.world.table)
            self.task.settings = settings
        self._history = [(seed, settings, options)] if self._replays else None
        self.reading = reading = self._undistorted(self.backend.reset(seed))
        self._started = True
        if not (reading.truth or self._observer.lane_finder):
            raise BadValueError(
                "Here the reward comes from the lane in sight. Add the lanes detector."
            )
        if self._refinement:
            self._aim(self._refinement[0].at_rest(reading.frame))
        self._episode.reset(reading, self.backend.route_m, self.backend.vehicle_width_m)
        self._schedule.restart()
        # A stream apart from those that the simulator draws from this seed.
        told = self.task.reset(reading, np.random.default_rng([seed, 2]), options)
        self._see(Motion(0.0, reading.speed_mps, 0.0))
        info = {"seed": seed, **reading.info, **(told or {})}
        return self._observation(info), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        self._require_reset()
        action = checked(action)
        if self._history:
            self._history.append(action.tolist())
        self._advance(action)
        reward, terminated, truncated, info = self._episode.outcome()
        reading = self.reading
        if reading.suspended:
            info["suspended"] = reading.suspended
        info.update(reading.info)
        if reading.disconnected:
            reward, terminated, truncated, info["end"] = 0.0, False, True, DISCONNECTED
        return self._observation(info), reward, terminated, truncated, info

    @property
    def frame(self) -> Image:
        """The camera's latest picture."""
        self._require_reset()
        return self.reading.frame.copy() if self._lens else self.backend.whole_frame()

    def objects(self) -> Objects:
        """The truth about the objects in `frame`. Make the env from `with_boxes(settings)`."""
        self._require_reset()
        return self._backend.objects()

    def choose_colour(self, colour: str) -> Any:
        """Follow the markers of this colour from now on. Returns the observation, made afresh."""
        self._require_reset()
        self.task.command(COLOUR, colour)
        if self._history:
            self._history.append(colour)
        self._observer.read(self.findings)
        return self._observation({})

    def hold(self) -> None:
        """Call this before a long wait between steps, so that a game does not drive on."""
        self._backend.hold()

    def refine_camera(self, detectors_for: DetectorMaker) -> None:
        """From now on, estimate the camera's aim while driving, and remake the detectors for it."""
        say = logging.getLogger("avgym").warning
        guess = AimGuess(self.backend.camera, 1 / self.settings.step_s, say)
        self._refinement = guess, detectors_for

    def render(self) -> Any:
        return self.frame if self.render_mode else None

    def close(self) -> None:
        self._backend.close()

    def __reduce__(self) -> tuple[Any, ...]:
        """For `copy.deepcopy` and `pickle`: a new env plays the episode again, up to this step."""
        if not self._replays:
            raise BadValueError(
                f"The {self.settings.env} env cannot be copied: its world is outside this object. "
                "Make another env, or use the simulator."
            )
        added = {name: value for name, value in vars(self).items() if name not in self._made}
        history = self._history or []
        return (
            _replayed,
            (type(self), self.settings, self.render_mode, history, self._mark()),
            added,
        )

    def _mark(self) -> tuple[Any, ...]:
        """What a true copy has in common with this env."""
        truth = self._started and self.reading.truth
        return self.observation_names, self._observer.values.tolist(), truth

    @property
    def _backend(self) -> Backend:
        return with_defaults(self.backend)

    def _advance(self, action: Floats) -> None:
        """Act, see, judge."""
        controls = self._episode.act(action)
        sent = Controls(controls.curvature_per_m / self.settings.steering_gain, controls.pedal)
        if self._schedule.every > 1 and not self._reads_all:
            self._backend.need_spans(self._schedule.next_spans(self.settings.frame))
        self.reading = reading = self._undistorted(self.backend.step(sent))

        elapsed_s = reading.elapsed_s or self.settings.step_s
        if self._refinement and reading.speed_mps > REFINING_MPS and not reading.suspended:
            self._aim(self._refinement[0](reading.frame))
        self._see(Motion(elapsed_s, reading.speed_mps, controls.curvature_per_m))

        lane = next((found for by, found in self.findings if by.finds_lane), None)
        self._episode.judge(reading, lane, self._observer.by_name)

    def _aim(self, camera: Camera) -> None:
        if self._refinement and camera != self.backend.camera:
            self.backend.camera = camera
            self._detectors = self.task.running_detectors = tuple(self._refinement[1](camera))
            self._observer.lane_finder = next((d for d in self._detectors if d.finds_lane), None)
            self._schedule = Schedule(self._detectors, self.settings.search_s, self.settings.step_s)

    def _curvature_for_lane(self, frame: Image, motion: Motion) -> float:
        """Pure pursuit, for a backend that brakes by itself."""
        frame = undistorted(frame, self._lens) if self._lens else frame
        lane = self._observer.lane_finder(frame, motion)
        return float(2 * lane.centre_20m / 20**2 if lane.seen else motion.curvature_per_m)

    def _see(self, motion: Motion) -> None:
        self.findings = self._schedule(self.reading.frame, motion)
        self._observer.read(self.findings)

    def _observation(self, info: Info) -> Any:
        return self._observer.observation(self.reading, self._episode.state, info)

    def _undistorted(self, reading: Reading) -> Reading:
        if not self._lens:
            return reading
        return replace(reading, frame=undistorted(reading.frame, self._lens))

    def _require_reset(self) -> None:
        if not self._started:
            raise ResetNeeded("Call reset() first.")


def _replayed(
    kind: type[DrivingEnv], settings: Settings, render_mode: str | None, history: list[Any],
    mark: tuple[Any, ...],
) -> DrivingEnv:  # fmt: skip
    backend = settings.world.open()
    env = kind(settings, backend, detectors_of(settings)(backend.camera), render_mode)
    for event in history:
        if isinstance(event, tuple):
            env._begin(*event)
        elif isinstance(event, str):
            env.choose_colour(event)
        else:
            env.step(event)
    if env._mark() != mark:
        raise BadValueError(
            "This env cannot be copied: the same seed and actions lead elsewhere. Change it only "
            "through reset and step, and draw a task's random numbers from the rng of its reset."
        )
    return env
