"""What a report shows of one episode: its course along the road, and the frames before failures."""

import base64
import math
from collections import deque
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from avgym.core.types import KMH, Floats, Image
from avgym.envs.env import DISCONNECTED, DrivingEnv
from avgym.envs.tasks.ends import is_failure
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import Row

RED_LIGHT = "red_light"

MOST_POINTS = 240
MOST_RED_LIGHTS = 3
"""Of those run in one episode, this many keep their frames. So do as many collisions."""
FRAME_EVERY_S = 1.0
FRAMES_BEFORE = 3
FRAME_WIDTH_PX = 400
JPEG_QUALITY = 75
ROUTE_EVERY = 3
"""Of a route's points, which are a metre apart."""


class _Shot(NamedTuple):
    time_s: float
    speed_mps: float
    picture: Image


class _Failure(NamedTuple):
    kind: str
    distance_m: float
    shots: list[_Shot]
    """The last one is of the failure itself."""
    hit: str | None


class Tracer:
    """A `Watcher` for one episode."""

    def __init__(self) -> None:
        self._steps = 0
        self._course: list[tuple[float, float, float]] = []
        self._recent: deque[_Shot] = deque(maxlen=FRAMES_BEFORE + 1)
        self._failures: list[_Failure] = []
        self._route_m: Floats | None = None

    def __call__(
        self, env: DrivingEnv, driver: Driver, action: ArrayLike, info: dict[str, Any]
    ) -> None:
        if info["end"] == DISCONNECTED:
            # The episode is driven again from its start.
            self._steps = 0
            for kept in (self._course, self._recent, self._failures):
                kept.clear()
            return
        self._route_m = env.task.satnav.itinerary.points_m if env.task.satnav else None
        if "suspended" not in info:
            self._course.append((info["distance_m"], info["speed_mps"], info["offset_m"]))
        kinds = [info["end"]] if is_failure(info["end"]) else []
        # An episode goes on after these, and only the first few of each are shown.
        counts = {"collision": sum(info.get("hits", {}).values())}
        for kind, count in (counts | {RED_LIGHT: info.get("red_lights_run", 0)}).items():
            if sum(one.kind == kind for one in self._failures) < min(count, MOST_RED_LIGHTS):
                kinds.insert(0, kind)
        step_s = env.settings.step_s
        is_due = self._steps % max(1, round(FRAME_EVERY_S / step_s)) == 0
        self._steps += 1
        if not (kinds or is_due):
            return
        now = _Shot(self._steps * step_s, info["speed_mps"], _small(env.frame))
        earlier = [shot for shot in self._recent if now.time_s - shot.time_s > FRAME_EVERY_S / 4]
        for kind in kinds:
            shots = [*earlier[-FRAMES_BEFORE:], now]
            self._failures.append(_Failure(kind, info["distance_m"], shots, info.get("hit")))
        if is_due:
            self._recent.append(now)

    def result(self, row: Row) -> dict[str, Any]:
        """Plain JSON values. Pictures are encoded only now, so that no step waits for it."""
        count = len(self._course)
        places = np.linspace(0, count - 1, min(count, MOST_POINTS)).round().astype(int)
        course = [self._course[place] for place in places]
        route = (
            {}
            if self._route_m is None
            else {"route_m": self._route_m[::ROUTE_EVERY].round(1).tolist()}
        )
        return route | {
            "distance_m": [_rounded(distance, 1) for distance, _, _ in course],
            "speed_kmh": [_rounded(speed / KMH, 1) for _, speed, _ in course],
            "offset_m": [_rounded(offset, 3) for _, _, offset in course],
            "failures": [_described(failure, row) for failure in self._failures],
        }


def jpeg_text(picture: Image) -> str:
    """An RGB picture as a JPEG file in base64."""
    bgr = cv2.cvtColor(picture, cv2.COLOR_RGB2BGR)
    _, data = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])
    return base64.b64encode(data.tobytes()).decode()


def _described(failure: _Failure, row: Row) -> dict[str, Any]:
    time_s = failure.shots[-1].time_s
    frames = [
        {
            "before_s": _rounded(time_s - shot.time_s, 2),
            "speed_kmh": _rounded(shot.speed_mps / KMH, 1),
            "jpeg": jpeg_text(shot.picture),
        }
        for shot in failure.shots
    ]
    return {
        "kind": failure.kind,
        "hit": (failure.hit or row.get("hit")) if failure.kind == "collision" else None,
        "time_s": _rounded(time_s, 2),
        "distance_m": _rounded(failure.distance_m, 1),
        "frames": frames,
    }


def _small(frame: Image) -> Image:
    height, width = frame.shape[:2]
    if width <= FRAME_WIDTH_PX:
        return frame.copy()
    # Averaging every pixel of a game's frame would take a good part of its step.
    stride = max(1, width // (2 * FRAME_WIDTH_PX))
    size = (FRAME_WIDTH_PX, max(1, round(height * FRAME_WIDTH_PX / width)))
    return np.asarray(cv2.resize(frame[::stride, ::stride], size, interpolation=cv2.INTER_AREA))


def _rounded(value: float, decimals: int) -> float | None:
    return round(float(value), decimals) if math.isfinite(value) else None
