"""A vehicle close ahead on our own arc, from whatever side: the black band underneath it."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map, rows_within
from avgym.core.types import SAME, Entry, Image, Motion, Size, size_of
from avgym.perception.detector import URGENT_S, WHOLE, Area, Detector

AHEAD_M = 1 / np.linspace(1 / 2.6, 1 / 20.0, 118)
ACROSS_M, DARK_COLUMNS = np.linspace(-1.2, 1.2, 13), 3
"""Our swept path is sampled at these places, and this many must be dark."""
DARK_SHARE, LIT_LEVELS, BEFORE_ROWS = 0.36, 28, 11
"""Darker than this share of the road just before it, which must be this bright. A cast shadow
leaves about half."""
SHARPEST_PER_M, ARC_M = 0.12, 9.0
"""Our present curvature is trusted up to this, and for this far."""
SIGHTINGS, HOLD_S = 2, 0.5
NEAR_M, NEAR_HOLD_S = 7.0, 2.0
"""One this near is kept for longer, since only a corner of it may show."""


class ObstacleFinder(Detector):
    entries = (Entry("obstacle_seen", 1.0, SAME), Entry("obstacle_distance", 20.0, SAME))
    longest_wait_s = URGENT_S

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self.reset()

    def reset(self) -> None:
        self._ahead_m, self._sightings, self._unseen_s = math.inf, 0, 0.0

    def __call__(self, frame: Image, motion: Motion) -> float | None:
        seen_m = self._nearest(frame, motion.curvature_per_m)
        if math.isnan(motion.speed_mps):
            return seen_m
        held = self._sightings >= SIGHTINGS and self._ahead_m < NEAR_M
        if seen_m is None or (held and seen_m > self._ahead_m + NEAR_M / 2):
            self._ahead_m -= motion.speed_mps * motion.elapsed_s
            self._unseen_s += motion.elapsed_s
            if self._sightings < SIGHTINGS or self._unseen_s > (NEAR_HOLD_S if held else HOLD_S):
                self.reset()
        else:
            self._ahead_m, self._sightings, self._unseen_s = seen_m, self._sightings + 1, 0.0
        return max(self._ahead_m, 0.0) if self._sightings >= SIGHTINGS else None

    def area_to_follow(self) -> Area | None:
        return WHOLE if 0 < self._sightings < SIGHTINGS else None

    def predict(self, found: float | None, motion: Motion) -> float | None:
        return found and max(found - motion.speed_mps * motion.elapsed_s, 0.0)

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        return rows_within(self.camera, size, AHEAD_M[-1])

    def observe(self, found: float | None) -> tuple[float, float]:
        return (0.0, 0.0) if found is None else (1.0, found)

    def report(self, found: float | None) -> dict[str, Any]:
        return {"obstacle_m": None if found is None else round(found, 1)}

    def _nearest(self, frame: Image, curvature_per_m: float) -> float | None:
        bend = min(max(curvature_per_m, -SHARPEST_PER_M), SHARPEST_PER_M)
        arc_m = np.minimum(AHEAD_M, ARC_M)
        middle_m = bend * arc_m * (AHEAD_M - arc_m / 2)
        u, v = ground_map(self.camera, size_of(frame), AHEAD_M, middle_m[:, None] + ACROSS_M)
        samples = cv2.remap(frame, u, v, cv2.INTER_LINEAR, borderValue=(255, 255, 255))
        # The brightest channel, so that grass does not count as dark.
        levels = np.sort(samples.max(axis=2), axis=1)
        road = cv2.erode(levels[:, len(ACROSS_M) // 2].copy(), np.ones((3, 1), np.uint8)).ravel()
        usual = np.sort(road[: len(road) // 2])[len(road) // 4]
        brightest = cv2.dilate(
            road, np.ones((BEFORE_ROWS, 1), np.uint8), anchor=(0, BEFORE_ROWS - 1)
        )
        before = np.append(np.full(BEFORE_ROWS, usual), brightest.ravel()[:-BEFORE_ROWS])
        dark = levels[:, DARK_COLUMNS - 1] < DARK_SHARE * np.minimum(before, usual)
        dark &= before > LIT_LEVELS
        return float(AHEAD_M[dark.argmax()]) if dark.any() else None
