"""Running an env's detectors: all of them on a slow beat, and between beats those that must."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Image, Motion, Size
from avgym.perception.detector import WHOLE, Area, Detector

Spans = NDArray[np.int64]
"""For each row of a frame: the first column that is read, and one past the last."""


class Beat:
    """One frame in `search_s` is searched, starting with an episode's first. At 0, all are."""

    def __init__(
        self, detectors: Sequence[Detector], search_s: float = 0.0, step_s: float = 1.0
    ) -> None:
        self.detectors, self.every = detectors, max(round(search_s / step_s), 1)
        # One that finds the lane runs first, and tells the rest.
        self._order = sorted(range(len(detectors)), key=lambda at: not detectors[at].finds_lane)
        self._spans: list[Spans] = []
        self._unions: dict[tuple[bool, ...], Spans] = {}
        self._rewind()

    def restart(self) -> None:
        for detector in self.detectors:
            detector.reset()
        self._rewind()

    def _rewind(self) -> None:
        count = len(self.detectors)
        self._frames, self._waited_s = 0, [0.0] * count
        self._found: list[Any] = [None] * count
        self._areas: list[Area | None] = [WHOLE] * count

    def next_spans(self, size: Size) -> Spans | None:
        """What they will read of the next frame. None is all that they ever read."""
        if not self._frames % self.every:
            return None
        wholly = tuple(area is WHOLE for area in self._areas)
        if wholly not in self._unions:
            self._spans = self._spans or [
                _spans_of(one.pixels_read(size)) for one in self.detectors
            ]
            nothing = np.tile((size[0], 0), (size[1], 1))
            own = np.array([nothing, *compress(self._spans, wholly)])
            self._unions[wholly] = np.column_stack([own[..., 0].min(0), own[..., 1].max(0)])
        spans, (width, height) = self._unions[wholly], size
        for x0, y0, x1, y1 in (area for area in self._areas if area and area is not WHOLE):
            spans = spans.copy()
            first, stop = spans[max(int(y0 * height), 0) : max(int(y1 * height) + 1, 0)].T
            np.minimum(first, max(int(x0 * width), 0), out=first)
            np.maximum(stop, min(int(x1 * width) + 1, width), out=stop)
        return spans

    def __call__(self, frame: Image, motion: Motion) -> list[tuple[Detector, Any]]:
        """Each detector with what it found, or expects."""
        found, lane, searching = self._found, None, not self._frames % self.every
        self._frames += 1
        next_is_searched = not self._frames % self.every
        for place in self._order:
            detector, waited_s = self.detectors[place], self._waited_s[place] + motion.elapsed_s
            if self._areas[place]:
                detector.lane, detector.searching = lane, searching
                found[place] = detector(frame, Motion(waited_s, *motion[1:]))
                waited_s = 0.0
            else:
                found[place] = detector.predict(found[place], motion)
            self._waited_s[place] = waited_s
            self._areas[place] = WHOLE if next_is_searched else detector.area_to_follow()
            lane = found[place] if detector.finds_lane else lane
        return list(zip(self.detectors, found, strict=True))


def _spans_of(pixels: NDArray[np.bool_]) -> Spans:
    width, read = pixels.shape[1], pixels.any(axis=1)
    first, stop = pixels.argmax(axis=1), width - pixels[:, ::-1].argmax(axis=1)
    return np.column_stack([np.where(read, first, width), stop * read])
