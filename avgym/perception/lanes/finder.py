"""The `lanes` detector: a ridge filter finds paint, and a Kalman filter tracks the lane."""

import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Motion, Size, size_of
from avgym.perception.lanes import pictures
from avgym.perception.lanes.detector import BIRDSEYE_SHAPE, LaneDetector
from avgym.perception.lanes.follow import find_lane
from avgym.perception.lanes.grid import HIDDEN
from avgym.perception.lanes.lane import Lane
from avgym.perception.lanes.state import LaneState, forget, new_state
from avgym.perception.lanes.track import LEFT, RIGHT

__all__ = ["BIRDSEYE_SHAPE", "Lane", "LaneFinder"]


class LaneFinder(LaneDetector):
    """Finds the ego lane, and tracks it from frame to frame."""

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._states: dict[Size, LaneState] = {}
        self._birdseyes: dict[Size, NDArray[np.intp]] = {}

    def state(self, size: Size) -> LaneState:
        """What `find_lane` needs for frames of this size, which become the ones reported on."""
        if size != self._size:
            if size not in self._states:
                self._states[size] = new_state(self.camera, size)
            if self._size in self._states:
                self._states[size].tracks[:] = self._states[self._size].tracks
            self._size = size
        return self._states[size]

    def __call__(self, frame: Image, motion: Motion) -> Lane:
        return find_lane(self.state(size_of(frame)), np.ascontiguousarray(frame), motion)

    def reset(self) -> None:
        for state in self._states.values():
            forget(state)

    def lines(self, size: Size, reach_m: float) -> list[Floats]:
        track = self._states[self._size].tracks[0]
        if track["unseen_s"] > 0:
            track = pictures.along_free_space(track)
        return [
            pictures.line_pixels(self.camera, size, track, side, reach_m) for side in (LEFT, RIGHT)
        ]

    def stages(self, frame: Image) -> dict[str, Image]:
        return pictures.stages(self.state(size_of(frame)))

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
