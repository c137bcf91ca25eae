"""The observations of a recorded take, worked out again by today's detectors."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from avgym.core.agent import TASK_ENTRIES
from avgym.core.types import Image, Motion, Singles
from avgym.core.undistort import undistorted
from avgym.data.notes import pass_on_colour
from avgym.data.recording import Stored, Take
from avgym.data.steps import Header, Step
from avgym.envs.kernels import complete, sharpest_curvature
from avgym.envs.observation import entries_of, scales_of
from avgym.envs.settings import Settings
from avgym.envs.tasks.registry import task_for
from avgym.envs.tasks.state import STATE
from avgym.errors import BadValueError
from avgym.perception.detector import Detector
from avgym.perception.lanes.detector import LaneDetector
from avgym.perception.registry import detector_maker
from avgym.perception.schedule import Schedule
from avgym.perception.settings import DetectorOptions


class Seen(NamedTuple):
    step: Step
    frame: Image
    findings: list[tuple[Detector, Any]]
    vector: Singles
    """As the env would give it, but that `speed` is NaN where there was no speedometer."""


def curvature_of(step: Step, header: Header) -> float:
    """What the step's steer asked for; 0 where that is not known."""
    if not header.steering or math.isnan(step.speed_mps):
        return 0.0
    most = header.steering.curvature_per_m, header.steering.acceleration_mps2
    return step.steer * sharpest_curvature(step.speed_mps, *most)


def motion_between(before: Step | None, step: Step, header: Header) -> Motion:
    if before is None or step.first:
        return Motion(0.0, step.speed_mps, 0.0)
    return Motion(step.time_s - before.time_s, step.speed_mps, curvature_of(before, header))


def rerun_detectors(
    detectors: Sequence[Detector] | Schedule, stored: Stored, before: Step | None, header: Header
) -> tuple[Image, list[tuple[Detector, Any]]]:
    """The undistorted frame, and what they find in it. `before` is the step that they saw last.

    Without a schedule, they search every frame.
    """
    schedule = detectors if isinstance(detectors, Schedule) else Schedule(detectors)
    step, frame = stored.step, undistorted(stored.frame(), header.camera)
    if before is None or step.first:
        schedule.restart()
    pass_on_colour(step.notes, schedule.detectors)
    return frame, schedule(frame, motion_between(before, step, header))


class Replay:
    def __init__(
        self, take: Take, detectors: Sequence[str], options: DetectorOptions | None = None
    ) -> None:
        options = options or DetectorOptions(scale=take.header.scale)
        self.take = take
        self._detectors = detector_maker(detectors, options)(take.header.camera)
        search_s = options.search_s if isinstance(options, Settings) else 0.0
        self._schedule = Schedule(self._detectors, search_s, take.header.step_s)
        self._of_task = task_for(options).entries if isinstance(options, Settings) else ()
        self.entries = entries_of(self._detectors, options.scale, self._of_task)

    def __iter__(self) -> Iterator[Seen]:
        scales, values = scales_of(self.entries), np.zeros(len(self.entries))
        speed = [entry.name for entry in self.entries].index("speed")
        states, before = np.zeros(1, STATE), None
        for stored in self.take:
            step = stored.step
            if before is None or step.first:
                states[:] = 0
            else:
                for past, newest in (("steers", before.steer), ("pedals", before.pedal)):
                    states[past][0] = newest, *states[past][0, :-1]
            frame, findings = rerun_detectors(self._schedule, stored, before, self.take.header)
            seen = [value for detector, found in findings for value in detector.observe(found)]
            values[:speed] = seen + self._task_values(step)
            vector = np.empty(len(values), np.float32)
            states["speed_mps"] = np.nan_to_num(step.speed_mps)
            complete(states, 0, values, scales, vector)
            if math.isnan(step.speed_mps):
                vector[speed] = math.nan
            yield Seen(step, frame, findings, vector)
            before = step

    def birdseye(self, frame: Image) -> Image:
        """The picture that `image=True` adds to the observation."""
        for detector in self._detectors:
            if isinstance(detector, LaneDetector):
                return detector.birdseye(frame)
        raise BadValueError("The bird's-eye view comes from the lanes detector. Add it.")

    def _task_values(self, step: Step) -> list[float]:
        noted = step.notes.get(TASK_ENTRIES, {})
        if missing := [entry.name for entry in self._of_task if entry.name not in noted]:
            raise BadValueError(
                f"The recording has no {missing[0]}, which this task observes. "
                "Record with the same --task."
            )
        return [noted[entry.name] for entry in self._of_task]
