"""When an env's detectors search the frame, and what they read of it in between."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

from avgym.core.spans import Spans, spans_of, union, with_box
from avgym.core.types import Image, Motion, Size
from avgym.perception.detector import WHOLE, Area, Detector

LONGEST_UNSEARCHED_M = 9.0
"""A sign can be read for about 16 m, and needs two readings. So a fast vehicle searches sooner."""


class Schedule:
    """One frame in `search_s` is searched, starting with an episode's first. At 0, all are."""

    def __init__(
        self, detectors: Sequence[Detector], search_s: float = 0.0, step_s: float = 1.0
    ) -> None:
        self.detectors, self.every = detectors, max(round(search_s / step_s), 1)
        self._step_s = step_s
        # One that finds the lane runs first, and tells the rest.
        self._order = sorted(range(len(detectors)), key=lambda at: not detectors[at].finds_lane)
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
        self._searching = [True] * count
        """Both are for the next frame."""

    def next_spans(self, size: Size) -> Spans | None:
        """What they will read of the next frame. None is all that they ever read."""
        if not self._frames % self.every:
            return None
        wholly = tuple(area is WHOLE for area in self._areas)
        if wholly not in self._unions:
            read = (one.pixels_read(size) for one in compress(self.detectors, wholly))
            self._unions[wholly] = union([spans_of(pixels) for pixels in read], size)
        spans = self._unions[wholly]
        for area in self._areas:
            if area and area is not WHOLE:
                spans = with_box(spans, area, size)
        return spans

    def __call__(self, frame: Image, motion: Motion) -> list[tuple[Detector, Any]]:
        """Each detector with what it found, or expects."""
        found, lane = self._found, None
        self._frames += 1
        # Without a speedometer nothing can be predicted, so every frame is searched.
        speed_mps = math.inf if math.isnan(motion.speed_mps) else motion.speed_mps
        longest_s = LONGEST_UNSEARCHED_M / speed_mps if speed_mps > 0 else math.inf
        for place in self._order:
            detector, waited_s = self.detectors[place], self._waited_s[place] + motion.elapsed_s
            if self._areas[place]:
                detector.lane, detector.searching = lane, self._searching[place]
                found[place] = detector(frame, Motion(waited_s, *motion[1:]))
                waited_s = 0.0
            else:
                found[place] = detector.predict(found[place], motion)
            searching = self._is_due(min(detector.longest_wait_s, longest_s))
            self._searching[place] = searching
            self._areas[place] = WHOLE if searching else detector.area_to_follow()
            self._waited_s[place] = waited_s
            lane = found[place] if detector.finds_lane else lane
        return list(zip(self.detectors, found, strict=True))

    def _is_due(self, longest_wait_s: float) -> bool:
        """For the next frame. Extra searches are spread evenly, so that detectors share them."""
        frames = max(int(min(longest_wait_s / self._step_s + 1e-6, self.every)), 1)
        searches = math.ceil(self.every / frames)
        return self._frames * searches % self.every < searches
