"""The observation: the detectors' entries, the task's, the speed, and the last few actions."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from avgym._jit.kernel import pinned
from avgym._jit.records import Records
from avgym.core.types import KMH, OPPOSITE, SAME, Entry, Floats, Image
from avgym.envs.kernels import LIMIT, complete
from avgym.envs.schema import Settings
from avgym.envs.tasks.registry import task_for
from avgym.envs.tasks.state import REMEMBERED_STEPS, State
from avgym.envs.tasks.task import Task
from avgym.errors import BadValueError
from avgym.perception.detector import Detector
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE
from avgym.perception.registry import detector_maker

FULL_SPEED_MPS = 50 * KMH
PAST_ACTIONS = (
    *(Entry(f"past_steer_{age + 1}", 1.0, OPPOSITE) for age in range(REMEMBERED_STEPS)),
    *(Entry(f"past_pedal_{age + 1}", 1.0, SAME) for age in range(REMEMBERED_STEPS)),
)


def entries_of(
    detectors: Iterable[Detector], scale: float = 1.0, of_task: Sequence[Entry] = ()
) -> tuple[Entry, ...]:
    own = (Entry("speed", FULL_SPEED_MPS * scale, SAME), *PAST_ACTIONS)
    entries = (*(entry for detector in detectors for entry in detector.entries), *of_task, *own)
    name, count = Counter(entry.name for entry in entries).most_common(1)[0]
    if count > 1:
        raise BadValueError(f"Two observation entries are called {name!r}. Rename one of them.")
    return entries


def entries_for(settings: Settings) -> tuple[Entry, ...]:
    """Those of an env with these settings, without opening its world."""
    detectors = detector_maker(settings.detectors, settings)(settings.camera)
    return entries_of(detectors, settings.scale, task_for(settings).entries)


def scales_of(entries: Iterable[Entry]) -> Floats:
    return np.array([entry.scale for entry in entries], np.float64)


def feature_space(entries: tuple[Entry, ...]) -> spaces.Box:
    return spaces.Box(-LIMIT, LIMIT, (len(entries),), np.float32)


class Observer:
    """Makes one env's observations."""

    def __init__(self, task: Task, states: Records) -> None:
        self._task, self._settings, self._states = task, task.settings, states
        detectors = task.running_detectors
        self.entries = entries_of(detectors, task.settings.scale, task.entries)
        self.values, self._scales = np.zeros(len(self.entries)), scales_of(self.entries)
        self.lane_finder: Any = next((one for one in detectors if one.finds_lane), None)
        self.space: spaces.Space[Any] = feature_space(self.entries)
        if task.settings.image:
            if self.lane_finder is None:
                raise BadValueError("image=True needs the bird's-eye view. Add the lanes detector.")
            picture = spaces.Box(0, 255, BIRDSEYE_SHAPE, np.uint8)
            self.space = spaces.Dict(features=self.space, image=picture)
        self._task_place = sum(len(detector.entries) for detector in detectors)
        features = np.empty(len(self.entries), np.float32)
        self._complete = pinned(complete, states, 0, self.values, self._scales, features)

    def pixels_read(self) -> NDArray[np.bool_]:
        pixels = np.zeros(self._settings.frame[::-1], np.bool_)
        for detector in self._task.running_detectors:
            pixels |= detector.pixels_read(self._settings.frame)
        return pixels

    def read(self, findings: Iterable[tuple[Detector, Any]]) -> None:
        place = 0
        for detector, found in findings:
            place = self._store(detector, detector.observe(found), place)

    def read_task(self, state: State) -> dict[str, float]:
        self._store(self._task, self._task.observe(state), self._task_place)
        seen = self.by_name()
        return {entry.name: seen[entry.name] for entry in self._task.entries}

    def by_name(self) -> dict[str, float]:
        """In SI units."""
        names = (entry.name for entry in self.entries)
        return dict(zip(names, self.values.tolist(), strict=True))

    def observation(self, frame: Image) -> Any:
        features = np.empty(len(self.entries), np.float32)
        self._complete(self._states, 0, self.values, self._scales, features)
        if self._settings.image:
            return {"features": features, "image": self.lane_finder.birdseye(frame)}
        return features

    def _store(self, source: Detector | Task, values: Sequence[float], place: int) -> int:
        count = len(source.entries)
        if not hasattr(values, "__len__") or len(values) != count or not math.isfinite(sum(values)):
            raise BadValueError(
                f"{type(source).__name__} gave {values!r:.60}. It must give a finite number "
                f"for each of its {count} entries."
            )
        self.values[place : place + count] = values
        return place + count
