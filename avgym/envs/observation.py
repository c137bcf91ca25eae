"""The observation: the detectors' entries, the task's, the speed, and the last few actions."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import cv2
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from avgym._jit.kernel import pinned
from avgym._jit.records import Records
from avgym.backends.backend import Reading
from avgym.core.agent import TASK_ENTRIES
from avgym.core.types import KMH, OPPOSITE, SAME, Entry, Floats, Image, Singles, Size
from avgym.envs.kernels import LIMIT, complete
from avgym.envs.privileged import privileged_entries, privileged_values
from avgym.envs.schema import Settings
from avgym.envs.tasks.registry import task_for
from avgym.envs.tasks.state import REMEMBERED_STEPS, State
from avgym.envs.tasks.task import Task
from avgym.errors import BadValueError
from avgym.perception.detector import Detector
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE
from avgym.perception.registry import DetectorMaker, detector_maker

Entries = tuple[Entry, ...]

FULL_SPEED_MPS = 50 * KMH
PAST_ACTIONS = (
    *(Entry(f"past_steer_{age + 1}", 1.0, OPPOSITE) for age in range(REMEMBERED_STEPS)),
    *(Entry(f"past_pedal_{age + 1}", 1.0, SAME) for age in range(REMEMBERED_STEPS)),
)


def entries_of(
    detectors: Iterable[Detector], scale: float = 1.0, added: Sequence[Entry] = ()
) -> tuple[Entry, ...]:
    own = (Entry("speed", FULL_SPEED_MPS * scale, SAME), *PAST_ACTIONS)
    entries = (*(entry for detector in detectors for entry in detector.entries), *added, *own)
    name, count = Counter(entry.name for entry in entries).most_common(1)[0]
    if count > 1:
        raise BadValueError(f"Two observation entries are called {name!r}. Rename one of them.")
    return entries


def detectors_of(settings: Settings, live: bool = False) -> DetectorMaker:
    """None run where neither the observation nor the reward reads them."""
    if "features" in settings.observation or settings.image or not settings.world.has_truth:
        return detector_maker(settings.detectors, settings, live=live)
    return lambda camera: []


def entries_for(settings: Settings, detectors: Iterable[Detector] | None = None) -> Entries:
    """Those that an env with these settings returns, without opening its world."""
    if "features" not in settings.observation:
        detectors = ()
    elif detectors is None:
        detectors = detectors_of(settings)(settings.camera)
    added = (*privileged_entries(settings), *task_for(settings).entries_under(settings))
    entries = entries_of(detectors, settings.scale, added)
    return entries[: -len(PAST_ACTIONS)] if settings.observation == ("pixels",) else entries


def pixels_of(frame: Image, size: Size) -> Image:
    """The picture of a `pixels` observation. It is made in this way in every world."""
    return np.asarray(cv2.resize(frame, size, interpolation=cv2.INTER_AREA), np.uint8)


def scales_of(entries: Iterable[Entry]) -> Floats:
    return np.array([entry.scale for entry in entries], np.float64)


def feature_space(entries: tuple[Entry, ...]) -> spaces.Box:
    return spaces.Box(-LIMIT, LIMIT, (len(entries),), np.float32)


def observation_space(settings: Settings, entries: Entries) -> spaces.Space[Any]:
    parts = {"features": feature_space(entries)}
    if settings.observation == ("pixels",):
        parts = {"speed": feature_space(entries[-1:])}
        parts |= {"task": feature_space(entries[:-1])} if entries[:-1] else {}
    if "pixels" in settings.observation:
        parts["pixels"] = spaces.Box(0, 255, (*settings.pixels[::-1], 3), np.uint8)
    if settings.image:
        parts["image"] = spaces.Box(0, 255, BIRDSEYE_SHAPE, np.uint8)
    return spaces.Dict(dict(parts)) if len(parts) > 1 else parts["features"]


class Observer:
    """Makes one env's observations."""

    def __init__(self, task: Task, states: Records) -> None:
        self._task, self._states = task, states
        self._settings = settings = task.settings
        detectors, of_task = task.running_detectors, task.entries_under(settings)
        self._privileged, self._task_entries = privileged_entries(settings), of_task
        # A world without truth runs its detectors for the reward, even if the agent gets none.
        self._every = entries_of(detectors, settings.scale, (*self._privileged, *of_task))
        self.entries = entries_for(settings, detectors)
        first = self._every.index(self.entries[0])
        self._shown = slice(first, first + len(self.entries))
        self.values, self._scales = np.zeros(len(self._every)), scales_of(self._every)
        self.space = observation_space(settings, self.entries)
        self._is_flat = isinstance(self.space, spaces.Box)
        self.lane_finder: Any = next((one for one in detectors if one.finds_lane), None)
        if settings.image and self.lane_finder is None:
            raise BadValueError("image=True needs the bird's-eye view. Add the lanes detector.")
        self._after_detectors = sum(len(detector.entries) for detector in detectors)
        features = np.empty(len(self._every), np.float32)
        self._complete = pinned(complete, states, 0, self.values, self._scales, features)

    def pixels_read(self) -> NDArray[np.bool_]:
        pixels = np.full(self._settings.frame[::-1], "pixels" in self._settings.observation)
        for detector in self._task.running_detectors:
            pixels |= detector.pixels_read(self._settings.frame)
        return pixels

    def read(self, findings: Sequence[tuple[Detector, Any]]) -> None:
        self._task.findings, place = findings, 0
        for detector, found in findings:
            place = self._store(detector, len(detector.entries), detector.observe(found), place)

    def by_name(self) -> dict[str, float]:
        """In SI units."""
        names = (entry.name for entry in self._every)
        return dict(zip(names, self.values.tolist(), strict=True))

    def observation(self, reading: Reading, state: State, info: dict[str, Any]) -> Any:
        """It also notes the task's entries in `info`."""
        settings, task, place = self._settings, self._task, self._after_detectors
        if self._privileged:
            truth = privileged_values(settings, task.backend, reading)
            place = self._store(task.backend, len(self._privileged), truth, place)
        if self._task_entries:
            self._store(task, len(self._task_entries), task.observe(state), place)
            seen = self.by_name()
            info[TASK_ENTRIES] = {entry.name: seen[entry.name] for entry in self._task_entries}
        features = np.empty(len(self._every), np.float32)
        self._complete(self._states, 0, self.values, self._scales, features)
        if len(self.entries) < len(features):
            features = features[self._shown]
        return features if self._is_flat else self._with_pictures(features, reading.frame)

    def _with_pictures(self, features: Singles, frame: Image) -> dict[str, Any]:
        settings = self._settings
        parts: dict[str, Any] = {"features": features}
        if settings.observation == ("pixels",):
            parts = {"speed": features[-1:]} | (
                {"task": features[:-1]} if features[1:].size else {}
            )
        if "pixels" in settings.observation:
            parts["pixels"] = pixels_of(frame, settings.pixels)
        if settings.image:
            parts["image"] = self.lane_finder.birdseye(frame)
        return parts

    def _store(self, source: object, count: int, values: Sequence[float], place: int) -> int:
        if not hasattr(values, "__len__") or len(values) != count or not math.isfinite(sum(values)):
            raise BadValueError(
                f"{type(source).__name__} gave {values!r:.60}. It must give a finite number "
                f"for each of its {count} entries."
            )
        self.values[place : place + count] = values
        return place + count
