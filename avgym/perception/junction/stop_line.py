"""The stop line: a bright band across the whole of our lane, which comes nearer as we drive."""

import math
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map, rows_within
from avgym.core.types import SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception.detector import URGENT_S, WHOLE, Area, Detector
from avgym.perception.lead.path import path_ahead

FARTHEST_M, DEPTH_M = 36.0, 0.4
ACROSS_M = np.linspace(-1.0, 1.0, 9)
"""Where the lane is sampled. A zebra, an arrow or a word leaves some of these unpainted."""
CONTRAST_SHARE, CONTRAST_LEVELS = 0.22, 3.0
"""A line outshines the road by this share, less where it is thinner than a pixel, and this much."""
AROUND = 9
UNDERSIDE_SHARE = 0.35
"""Of the road's level. What is darker lies under a vehicle, and what shows beyond is its body."""
GATE_M, GATE_RAD = 0.8, 0.008
"""A sighting is of the same line if an error of that distance and that pitch explains it."""
SIGHTINGS, GAIN = 3, 0.5
LOST_AFTER_M, UNCONFIRMED_M = 10.0, 3.0
"""How far we drive without a sighting before a line that should show is dropped."""
PASSED_M = -40.0
"""A line is remembered for the width of the largest junction."""
_DRAWN = (255, 120, 220)


class _Rows(NamedTuple):
    """The road ahead, from near to far, at about one sample for each row of the frame."""

    size: Size
    ahead_m: Floats
    thickness: Floats
    """Of a line there, in samples."""


class StopLineFinder(Detector):
    """Returns the distance from the camera, which is negative once the line is passed."""

    entries = (Entry("stop_line_seen", 1.0, SAME), Entry("stop_line_distance", 30.0, SAME))
    longest_wait_s = URGENT_S

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._rows = _Rows((0, 0), np.zeros(0), np.zeros(0))
        self.reset()

    def reset(self) -> None:
        self._line_m: float | None = None
        self._candidate_m, self._sightings = math.inf, 0
        self._line_unseen_m = self._candidate_unseen_m = 0.0
        self._speed_mps: float | None = None

    def __call__(self, frame: Image, motion: Motion) -> float | None:
        if size_of(frame) != self._rows.size:
            self._rows = _rows(self.camera, size_of(frame))
        found_m = self._lines_in(frame, motion)
        if math.isnan(motion.speed_mps):
            return found_m[0] if found_m else None
        before_mps, self._speed_mps = self._speed_mps, motion.speed_mps
        moved_m = ((before_mps or motion.speed_mps) + motion.speed_mps) / 2 * motion.elapsed_s
        self._follow(found_m, moved_m)
        self._confirm(found_m, moved_m)
        return self._line_m

    def area_to_follow(self) -> Area | None:
        """A new line is confirmed at once, unless we stand."""
        is_new = self._candidate_m < math.inf and not self._candidate_unseen_m
        return WHOLE if is_new and self._speed_mps else None

    def predict(self, found: float | None, motion: Motion) -> float | None:
        return found and found - motion.speed_mps * motion.elapsed_s

    def observe(self, found: float | None) -> tuple[float, float]:
        return (0.0, 0.0) if found is None or found < 0 else (1.0, found)

    def report(self, found: float | None) -> dict[str, Any]:
        return {"stop_line_m": None if found is None or found < 0 else round(found, 1)}

    def draw(self, picture: Image, found: float | None) -> None:
        if found is not None and found > 1:
            middle_m = np.interp(found, *path_ahead(self.lane, 0.0))
            ends = self.camera.to_pixels(size_of(picture), found, middle_m + np.array([-1.5, 1.5]))
            if np.isfinite(ends).all():
                left, right = np.round(ends).astype(int).tolist()
                cv2.line(picture, left, right, _DRAWN, max(1, picture.shape[1] // 400), cv2.LINE_AA)

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        return rows_within(self.camera, size, FARTHEST_M)

    def _lines_in(self, frame: Image, motion: Motion) -> list[float]:
        """Nearest first."""
        size, ahead_m, thickness = self._rows
        if len(ahead_m) < 8:
            return []
        middle_m = np.interp(ahead_m, *path_ahead(self.lane, motion.curvature_per_m))
        u, v = ground_map(self.camera, size, ahead_m, middle_m[:, None] + ACROSS_M)
        # Green shows white and yellow paint alike.
        samples = np.sort(cv2.remap(frame, u, v, cv2.INTER_LINEAR)[..., 1], axis=1)
        level = samples[:, 1].astype(np.float64)
        # Headlights fade with distance, so the road's level is that of the samples around.
        road = np.minimum(
            cv2.medianBlur(samples[:, 1:2].copy(), AROUND)[:, 0], np.sort(level)[len(level) // 2]
        )
        rows, reach = np.arange(len(level)), np.ceil(thickness).astype(int) + 1
        beside = np.maximum(level.take(rows - reach, mode="clip"), road)
        beside = np.maximum(level.take(rows + reach, mode="clip"), beside)
        least = CONTRAST_SHARE * np.minimum(thickness, 1.0) * beside + CONTRAST_LEVELS
        nearer = road.take(rows - AROUND // 2, mode="clip")
        under = (samples[:, -3] < UNDERSIDE_SHARE * nearer) & (samples[:, 0] > 0)
        bright = (level - beside > least) & ~np.maximum.accumulate(under)
        return list(ahead_m[1:][bright[1:] & ~bright[:-1]].tolist())

    def _follow(self, found_m: list[float], moved_m: float) -> None:
        if self._line_m is None:
            return
        self._line_m -= moved_m
        if (seen_m := self._take(found_m, self._line_m)) is not None:
            self._line_m, self._line_unseen_m = seen_m, 0.0
        elif self._line_m > 2 * self._rows.ahead_m[0]:
            self._line_unseen_m += moved_m
        if self._line_unseen_m > LOST_AFTER_M or self._line_m < PASSED_M:
            self._line_m = None

    def _confirm(self, found_m: list[float], moved_m: float) -> None:
        """Another line takes over if it is the nearer one ahead."""
        if self._line_m is not None and self._line_m > self._rows.ahead_m[0]:
            # What lies beyond it, such as a bumper, must not keep the place of a nearer line.
            found_m = [one for one in found_m if one < self._line_m]
            if self._candidate_m > self._line_m + moved_m:
                self._candidate_m, self._sightings = math.inf, 0
        self._candidate_m -= moved_m
        self._candidate_unseen_m += moved_m
        if (seen_m := self._take(found_m, self._candidate_m)) is not None:
            self._candidate_m, self._candidate_unseen_m = seen_m, 0.0
            self._sightings += 1
        elif self._sightings < 2 or self._candidate_unseen_m > UNCONFIRMED_M:
            self._candidate_m, self._sightings = found_m[0] if found_m else math.inf, 1
            self._candidate_unseen_m = 0.0
        nearer = self._line_m is None or not 0 < self._line_m < self._candidate_m
        if self._sightings >= SIGHTINGS and nearer:
            self._line_m, self._line_unseen_m = self._candidate_m, 0.0
            self._candidate_m, self._sightings = math.inf, 0

    def _take(self, found_m: list[float], expected_m: float) -> float | None:
        """Removes the sighting of that line, and returns its better distance."""
        seen_m = min(found_m, key=lambda one: abs(one - expected_m), default=None)
        if seen_m is None:
            return None
        if abs(seen_m - expected_m) > GATE_M + GATE_RAD * seen_m**2 / self.camera.height_m:
            return None
        found_m.remove(seen_m)
        return expected_m + GAIN * (seen_m - expected_m)


def _rows(camera: Camera, size: Size) -> _Rows:
    rows_m = camera.focal_px(size) * camera.height_m
    nearest_m = camera.nearest_ground_m(size) or FARTHEST_M
    ahead_m = rows_m / np.arange(rows_m / nearest_m - 1, rows_m / FARTHEST_M, -1.0)
    return _Rows(size, ahead_m, rows_m * DEPTH_M / ahead_m**2)
