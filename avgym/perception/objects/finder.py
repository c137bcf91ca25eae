"""The `objects` detector: a model's boxes, with ids and distances."""

import os
import sys
import zlib
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import cv2

from avgym.core.boxes import CLASSES, Box
from avgym.core.camera import Camera
from avgym.core.types import Image, Motion, Size, size_of
from avgym.perception.boxes import FONT, draw_box, is_ignored
from avgym.perception.detector import Detector
from avgym.perception.objects.ranging import distance_m
from avgym.perception.objects.tracker import Tracker

_COLOURS = ((86, 180, 255), (196, 141, 255), (255, 120, 150), (250, 214, 70), (90, 226, 200))


class ObjectFinder(Detector):
    """It waits for the model, so the same frames always give the same boxes."""

    def __init__(self, camera: Camera, model: Callable[[Image], list[Box]]) -> None:
        super().__init__(camera)
        self._model = model
        self._size: Size = (0, 0)
        self.reset()

    def reset(self) -> None:
        self.latest: list[Box] = []
        """The model's last answer, with ids and distances."""
        self.time_s = self.latest_s = 0.0
        """When the newest frame was taken, and when the one that `latest` describes was."""
        self._tracker = Tracker()

    def __call__(self, frame: Image, motion: Motion) -> list[Box]:
        if size_of(frame) != self._size:
            self._size, self._usable = size_of(frame), self.camera.usable(size_of(frame))
            self.reset()
        self.time_s += motion.elapsed_s
        return self._detect(frame)

    def observe(self, found: list[Box]) -> tuple[()]:
        return ()

    def report(self, found: list[Box]) -> dict[str, Any]:
        objects = [
            {
                "id": box.id,
                "class": box.name,
                "score": round(box.score, 4),
                "box": [round(edge, 1) for edge in box[1:5]],
                "distance_m": box.distance_m and round(box.distance_m, 2),
            }
            for box in found
        ]
        return {"objects": objects}

    def draw(self, picture: Image, found: list[Box]) -> None:
        for box in sorted(found, key=lambda box: box.ymax):
            _draw_object(picture, box, picture.shape[1] / self._size[0])

    def _detect(self, frame: Image) -> list[Box]:
        self._track(self._model(frame), self.time_s)
        return self.latest

    def _track(self, boxes: list[Box], time_s: float) -> None:
        ranged = [
            box._replace(distance_m=distance_m(box, self.camera, self._size))
            for box in boxes
            if not (self.camera.ignore and is_ignored(box, self._usable))
        ]
        self.latest, self.latest_s = self._tracker.update(ranged, time_s), time_s


class LiveObjectFinder(ObjectFinder):
    """It waits only for an episode's first frame.

    After that the model gets the newest frame whenever it is free, on a thread of its own, and its
    last boxes are moved on to where they should be by now.
    """

    def __init__(self, camera: Camera, model: Callable[[Image], list[Box]]) -> None:
        super().__init__(camera, model)
        self._thread = ThreadPoolExecutor(1, "objects", initializer=_lower_priority)

    def reset(self) -> None:
        super().reset()
        self._job: tuple[Future[list[Box]], float] | None = None

    def _detect(self, frame: Image) -> list[Box]:
        if self._job is None:
            super()._detect(frame)
        elif self._job[0].done():
            self._track(self._job[0].result(), self._job[1])
        else:
            return self._predicted()
        # A backend may draw its next frame into the same memory.
        self._job = self._thread.submit(self._model, frame.copy()), self.time_s
        return self._predicted()

    def _predicted(self) -> list[Box]:
        width, height = self._size
        boxes = (
            box._replace(
                xmin=max(box.xmin, 0.0),
                ymin=max(box.ymin, 0.0),
                xmax=min(box.xmax, width),
                ymax=min(box.ymax, height),
            )
            for box in self._tracker.predict(self.time_s)
        )
        return [box for box in boxes if box.xmin < box.xmax and box.ymin < box.ymax]


def _lower_priority() -> None:
    # Only on Linux does a thread have a priority of its own.
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(5)


def _draw_object(picture: Image, box: Box, zoom: float) -> None:
    known = box.name in CLASSES
    colour = _COLOURS[CLASSES.index(box.name) if known else zlib.crc32(box.name.encode()) % 5]
    scale, edges = max(picture.shape[1] / 2600, 0.36), [round(edge * zoom) for edge in box[1:5]]
    words = f"{box.name.removeprefix('traffic_')} {box.id}"
    whole = f"{words}  {box.score:.0%}" + (f"  {box.distance_m:.0f} m" if box.distance_m else "")
    # Far objects crowd together, and whole labels would bury them.
    fits = cv2.getTextSize(whole, FONT, scale, 1)[0][0] < 2.5 * (edges[2] - edges[0])
    draw_box(picture, edges, whole if fits else words, colour, scale)
