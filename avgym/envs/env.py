"""The Gymnasium env: any backend, seen through detectors and judged by a task."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from avgym.backends.backend import Backend, Controls, Reading, with_defaults
from avgym.backends.objects import Objects
from avgym.core.agent import TASK_ENTRIES
from avgym.core.colours import COLOUR
from avgym.core.types import Floats, Image, Motion
from avgym.core.undistort import undistorted
from avgym.envs.action import action_space, checked
from avgym.envs.episode import Episode, Info
from avgym.envs.observation import Observer
from avgym.envs.schema import Settings
from avgym.envs.seeds import next_seed
from avgym.envs.tasks.ends import DISCONNECTED
from avgym.envs.tasks.registry import task_for
from avgym.errors import BadValueError, unknown
from avgym.perception.chain import run_detectors
from avgym.perception.detector import Detector

__all__ = ["DISCONNECTED", "DrivingEnv", "Info"]

RENDER_MODES = ["rgb_array"]


class DrivingEnv(gymnasium.Env[Any, Any]):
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
        self.task = task_for(settings)(settings, self._backend, self._detectors)
        self._episode = Episode(self.task, backend.vehicle_width_m)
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
        self._started = False

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """`options` are the task's, such as the `colour` of the markers to follow."""
        options = options or {}
        if not self.task.options and (colour := options.get(COLOUR, options.get("color"))):
            self.task.command(COLOUR, colour)
        super().reset(seed=seed)
        seed = next_seed(self.np_random) if seed is None else seed
        self.reading = reading = self._undistorted(self.backend.reset(seed))
        self._started = True
        if not (reading.truth or self._observer.lane_finder):
            raise BadValueError(
                "Here the reward comes from the lane in sight. Add the lanes detector."
            )
        self._episode.reset(reading, self.backend.route_m)
        for detector in self._detectors:
            detector.reset()
        # A stream apart from those that the simulator draws from this seed.
        told = self.task.reset(reading, np.random.default_rng([seed, 2]), options)
        self._see(Motion(0.0, reading.speed_mps, 0.0))
        info = {"seed": seed, **reading.info, **(told or {})}
        return self._observation(info), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        self._require_reset()
        self._advance(checked(action))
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
        self._observer.read(self.findings)
        return self._observation({})

    def hold(self) -> None:
        """Call this before a long wait between steps, so that a game does not drive on."""
        self._backend.hold()

    def render(self) -> Any:
        return self.frame if self.render_mode else None

    def close(self) -> None:
        self._backend.close()

    @property
    def _backend(self) -> Backend:
        return with_defaults(self.backend)

    def _advance(self, action: Floats) -> None:
        """Act, see, judge."""
        controls = self._episode.act(action)
        sent = Controls(controls.curvature_per_m / self.settings.steering_gain, controls.pedal)
        self.reading = reading = self._undistorted(self.backend.step(sent))

        elapsed_s = reading.elapsed_s or self.settings.step_s
        self._see(Motion(elapsed_s, reading.speed_mps, controls.curvature_per_m))

        lane = next((found for by, found in self.findings if by.finds_lane), None)
        self._episode.judge(reading, lane, self._observer.by_name)

    def _see(self, motion: Motion) -> None:
        self.findings = run_detectors(self._detectors, self.reading.frame, motion)
        self._observer.read(self.findings)

    def _observation(self, info: Info) -> Any:
        if self.task.entries:
            info[TASK_ENTRIES] = self._observer.read_task(self._episode.state)
        return self._observer.observation(self.reading.frame)

    def _undistorted(self, reading: Reading) -> Reading:
        if not self._lens:
            return reading
        return replace(reading, frame=undistorted(reading.frame, self._lens))

    def _require_reset(self) -> None:
        if not self._started:
            raise ResetNeeded("Call reset() first.")
