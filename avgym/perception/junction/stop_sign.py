"""A stop sign: a red octagon with pale lettering, at the height of a sign."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import SAME, Entry, Image, Motion, Size, size_of
from avgym.perception.detector import WHOLE, Area, Detector

SIGN_M, SMALLEST_PX = 0.82, 8
"""Across its red part, and the least of that in which its shape shows."""
HEIGHTS_M, RIGHT_M = (1.7, 3.3), (0.5, 14.0)
RED_LEVELS, RED_SHARE = 14, 0.22
"""Red exceeds green and blue by these levels, and by this share of itself."""
FILL, ASPECT = (0.52, 0.86), (0.7, 1.3)
"""An octagon fills 0.83 of its box, less its letters. A speed limit's ring fills under 0.45."""
SIGHTINGS, GAIN, GATE_SHARE, PASSED_M = 3, 0.4, 0.35, -4.0
LOST_AFTER_M, LEAVES_VIEW_M = 8.0, 14.0
"""A sign is dropped after driving this far without it, unless it is near enough to be beside us."""
_DRAWN = (255, 70, 60)

Box = tuple[int, int, int, int]


class StopSignFinder(Detector):
    """Returns the distance ahead of the camera, and keeps it until the sign is passed."""

    entries = (Entry("stop_sign_seen", 1.0, SAME), Entry("stop_sign_distance", 30.0, SAME))

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._size: Size = (0, 0)
        self.reset()

    def reset(self) -> None:
        self._ahead_m, self._sightings, self._unseen_m = math.inf, 0, 0.0
        self._box: Box | None = None

    def __call__(self, frame: Image, motion: Motion) -> float | None:
        if size_of(frame) != self._size:
            self._size = size = size_of(frame)
            self._to_ray = np.linalg.inv(self.camera.matrix(size))
            self._usable = self.camera.usable(size).view(np.uint8)
        seen_m, self._box = min(self._signs(frame), default=(None, None))
        if math.isnan(motion.speed_mps):
            return seen_m
        moved_m = motion.speed_mps * motion.elapsed_s
        self._ahead_m, self._unseen_m = self._ahead_m - moved_m, self._unseen_m + moved_m
        if seen_m and abs(seen_m - self._ahead_m) < GATE_SHARE * seen_m:
            self._ahead_m += GAIN * (seen_m - self._ahead_m)
            self._sightings, self._unseen_m = self._sightings + 1, 0.0
        elif seen_m and self._sightings < SIGHTINGS:
            self._ahead_m, self._sightings, self._unseen_m = seen_m, 1, 0.0
        held = self._sightings >= SIGHTINGS and self._ahead_m < LEAVES_VIEW_M
        if self._ahead_m < PASSED_M or (self._unseen_m > LOST_AFTER_M and not held):
            self.reset()
        return max(self._ahead_m, 0.0) if self._sightings >= SIGHTINGS else None

    def area_to_follow(self) -> Area | None:
        return WHOLE if self._box and self._sightings < SIGHTINGS else None

    def predict(self, found: float | None, motion: Motion) -> float | None:
        return found and max(found - motion.speed_mps * motion.elapsed_s, 0.0)

    def pixels_read(self, size: Size) -> NDArray[np.bool_]:
        pixels = np.zeros(size[::-1], np.bool_)
        pixels[_searched(size)] = True
        return pixels

    def observe(self, found: float | None) -> tuple[float, float]:
        return (0.0, 0.0) if found is None else (1.0, found)

    def report(self, found: float | None) -> dict[str, Any]:
        return {"stop_sign_m": None if found is None else round(found, 1)}

    def draw(self, picture: Image, found: float | None) -> None:
        if found is not None and self._box:
            zoom = picture.shape[1] / self._size[0]
            x, y, width, height = (round(edge * zoom) for edge in self._box)
            cv2.rectangle(picture, (x - 3, y - 3), (x + width + 3, y + height + 3), _DRAWN, 2)

    def _signs(self, frame: Image) -> list[tuple[float, Box]]:
        part = _searched(self._size)
        first = part[1].start
        red, green, blue = cv2.split(frame[part])
        excess = cv2.subtract(red, cv2.max(green, blue))
        least = cv2.convertScaleAbs(red, alpha=RED_SHARE)
        marks = ((excess > least) & (excess > RED_LEVELS)).view(np.uint8) & self._usable[part]
        if not marks.any():
            return []
        signs = []
        # Closing joins the halves that the lettering parts when the sign is far away.
        closed = cv2.morphologyEx(marks, cv2.MORPH_CLOSE, np.ones((3, 1), np.uint8))
        for outline in cv2.findContours(closed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            x, y, width, height = cv2.boundingRect(outline)
            if height < SMALLEST_PX or not _octagon(marks[y : y + height, x : x + width]):
                continue
            ahead, right, up = self._to_ray @ (first + x + width / 2, y + height / 2, 1.0)
            depth_m = self.camera.focal_px(self._size) * SIGN_M / height
            high = HEIGHTS_M[0] < self.camera.height_m + up * depth_m < HEIGHTS_M[1]
            if high and RIGHT_M[0] < right * depth_m < RIGHT_M[1]:
                signs.append((float(ahead * depth_m), (first + x, y, width, height)))
        return signs


def _searched(size: Size) -> tuple[slice, slice]:
    """The upper right of the frame."""
    return slice(max(size[1] * 5 // 8, 1)), slice(size[0] // 2, None)


def _octagon(marks: NDArray[Any]) -> bool:
    """Red above and below its lettering, and not in its corners."""
    height, width = marks.shape
    if not (ASPECT[0] < width / height < ASPECT[1] and FILL[0] < marks.mean() < FILL[1]):
        return False
    middle = marks[:, width // 3 : width - width // 3]
    fifth = round(height * 0.22)
    solid = middle[[fifth, -1 - fifth]].mean() > 0.8
    return bool(solid and marks[:: height - 1, :: width - 1].sum() <= 1)
