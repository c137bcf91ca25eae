"""The `cascade` detector: the boxes that OpenCV's cascades find in the grey frame."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from avgym.core.boxes import Box
from avgym.core.camera import Camera
from avgym.core.types import Image, Motion, Size, size_of
from avgym.errors import BadValueError
from avgym.perception.boxes import draw_box, is_ignored
from avgym.perception.cascade.model import Cascade, as_classifier
from avgym.perception.cascade.reading import read_cascade
from avgym.perception.cascade.settings import SHIPPED, HaarSettings
from avgym.perception.detector import Detector

_DEFAULTS = HaarSettings()
_COLOUR = (250, 214, 70)


class CascadeFinder(Detector):
    """Each frame stands alone. With no `cascades`, it looks for the two shipped signs."""

    def __init__(
        self,
        camera: Camera,
        cascades: Mapping[str, Cascade] | None = None,
        settings: HaarSettings = _DEFAULTS,
    ) -> None:
        super().__init__(camera)
        self.settings = settings
        cascades = cascades or read_cascades(())
        self._classifiers = {name: as_classifier(one) for name, one in cascades.items()}
        self._size: Size = (0, 0)

    def __call__(self, frame: Image, motion: Motion) -> list[Box]:
        if size_of(frame) != self._size:
            self._size, self._usable = size_of(frame), self.camera.usable(size_of(frame))
        grey, settings = self._grey(frame), self.settings
        across, down = np.divide(self._size, size_of(grey)).tolist()
        boxes = []
        for name, classifier in self._classifiers.items():
            rects = classifier.detectMultiScale(grey, settings.scale_step, settings.neighbours)
            # OpenCV's threads report in any order.
            for x, y, width, height in sorted(np.reshape(rects, (-1, 4)).tolist()):
                edges = x * across, y * down, (x + width) * across, (y + height) * down
                boxes.append(Box(name, *edges))
        return [box for box in boxes if not is_ignored(box, self._usable)]

    def observe(self, found: list[Box]) -> tuple[()]:
        return ()

    def report(self, found: list[Box]) -> dict[str, Any]:
        return {"cascade": [{"name": b.name, "box": list(map(round, b[1:5]))} for b in found]}

    def draw(self, picture: Image, found: list[Box]) -> None:
        zoom, scale = picture.shape[1] / self._size[0], max(picture.shape[1] / 2000, 0.36)
        for box in found:
            name = box.name.encode("ascii", "replace").decode()
            draw_box(picture, [round(edge * zoom) for edge in box[1:5]], name, _COLOUR, scale)

    def stages(self, frame: Image) -> dict[str, Image]:
        grey = self._grey(frame)
        picture = np.repeat(grey[..., None], 3, axis=2)
        for classifier in self._classifiers.values():
            for x, y, w, h in classifier.detectMultiScale(grey, self.settings.scale_step, 0):
                cv2.rectangle(picture, (x, y), (x + w, y + h), _COLOUR)
        return {"windows that passed": picture}

    def _grey(self, frame: Image) -> Image:
        grey = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)
        if (shrink := self.settings.longest_side_px / max(grey.shape)) < 1:
            size = [max(round(side * shrink), 1) for side in size_of(frame)]
            grey = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
        return np.asarray(grey, np.uint8)


def read_cascades(files: Sequence[Path]) -> dict[str, Cascade]:
    """Each under its file's stem. No files stands for the shipped ones."""
    named: dict[str, Path] = {}
    for file in files or SHIPPED.values():
        file = SHIPPED.get(str(file), file)
        if named.setdefault(file.stem, file) != file:
            raise BadValueError(
                f"{named[file.stem]} and {file} would both be called {file.stem!r}. Rename one."
            )
    return {name: read_cascade(file) for name, file in named.items()}


def prepare(
    files: Sequence[Path], settings: HaarSettings
) -> Callable[[Camera], dict[str, Detector]]:
    """Reads the files now, so that a bad one is named before any world is opened."""
    cascades = read_cascades(files)
    return lambda camera: {"cascade": CascadeFinder(camera, cascades, settings)}
