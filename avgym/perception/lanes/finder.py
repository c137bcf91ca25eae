"""The lane finder, as a detector."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import Image, Motion, Size, size_of
from avgym.perception.detector import Detector
from avgym.perception.lanes import pictures
from avgym.perception.lanes.follow import find_lane
from avgym.perception.lanes.grid import HIDDEN
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M, ENTRIES, Lane
from avgym.perception.lanes.pictures import BIRDSEYE_SHAPE
from avgym.perception.lanes.state import LaneState, forget, new_state
from avgym.perception.lanes.track import LEFT, RIGHT

__all__ = ["BIRDSEYE_SHAPE", "LaneFinder"]

LEAST_CONFIDENCE = 0.1
"""A line below this is inferred rather than seen, and is not reported."""


class LaneFinder(Detector):
    """Finds the ego lane, and tracks it from frame to frame."""

    entries = ENTRIES
    finds_lane = True

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._states: dict[Size, LaneState] = {}
        self._birdseyes: dict[Size, NDArray[np.intp]] = {}
        self._size: Size | None = None

    def state(self, size: Size) -> LaneState:
        """What `find_lane` needs for frames of this size, which become the ones reported on."""
        if size != self._size:
            if size not in self._states:
                self._states[size] = new_state(self.camera, size)
            if self._size is not None:
                self._states[size].tracks[:] = self._states[self._size].tracks
            self._size = size
        return self._states[size]

    def __call__(self, frame: Image, motion: Motion) -> Lane:
        return find_lane(self.state(size_of(frame)), np.ascontiguousarray(frame), motion)

    def reset(self) -> None:
        for state in self._states.values():
            forget(state)

    def observe(self, found: Lane) -> tuple[float, ...]:
        return tuple(map(float, found))

    def report(self, found: Lane) -> dict[str, Any]:
        if not found.seen:
            return {"lanes": None}
        centres_m = zip(CENTRE_DISTANCES_M, found[-len(CENTRE_DISTANCES_M) :], strict=True)
        lanes = {
            "left": self._line(LEFT) if found.left_confidence >= LEAST_CONFIDENCE else None,
            "right": self._line(RIGHT) if found.right_confidence >= LEAST_CONFIDENCE else None,
            "offset_m": round(found.offset_m, 3),
            "heading_deg": round(math.degrees(found.heading_rad), 2),
            "curvature_near_per_m": round(found.curvature_near_per_m, 5),
            "curvature_far_per_m": round(found.curvature_far_per_m, 5),
            "bend_per_m": round(found.bend_per_m, 5),
            "width_m": round(found.width_m, 3),
            "reach_m": round(found.reach_m, 1),
            "centre_m": {str(along_m): round(right_m, 3) for along_m, right_m in centres_m},
            "left_confidence": round(found.left_confidence, 2),
            "right_confidence": round(found.right_confidence, 2),
        }
        return {"lanes": lanes}

    def draw(self, picture: Image, found: Lane) -> None:
        if found.seen and self._size is not None:
            pictures.draw_lane(picture, self.camera, self._states[self._size].tracks[0], found)

    def stages(self, frame: Image) -> dict[str, Image]:
        return pictures.stages(frame, self.camera, self.state(size_of(frame)))

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        return np.asarray(self.pixels_read(size).any(axis=1))

    def pixels_read(self, size: Size) -> NDArray[np.bool_]:
        state, read = self.state(size), np.zeros(size[::-1], np.bool_)
        for row, starts in zip(state.rows, state.pixels, strict=True):
            taps = np.arange(row["taps"], dtype=np.uint64) * row["tap_bytes"]
            read.flat[(starts[starts != HIDDEN, None] + taps).astype(np.intp) // 3] = True
        return read

    def birdseye(self, frame: Image) -> Image:
        """The ground ahead from above, far at the top. It needs only what is in `pixels_read`."""
        size = size_of(frame)
        if size not in self._birdseyes:
            self._birdseyes[size] = pictures.birdseye_pixels(self.state(size))
        return pictures.birdseye(frame, self._birdseyes[size])

    def _line(self, side: int) -> list[list[float]] | None:
        assert self._size is not None
        line = pictures.line_pixels(
            self.camera, self._size, self._states[self._size].tracks[0], side
        )
        return line.round(1).tolist() if len(line) > 1 else None
