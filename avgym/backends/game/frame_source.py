"""A game's newest frame, and the speed that its frames show."""

import cv2
import numpy as np

from avgym.backends.game.speedometer import Speedometer
from avgym.backends.realtime.capture import Capture, Shot
from avgym.core.camera import Camera
from avgym.core.types import Image

LEAST_WIDTH_PX = 640
"""Frames are grabbed at least this wide, since the speed is read from the road's grain."""
GRAB_WITHIN_S = 0.05
STILL_S = 0.3


class FrameSource:
    def __init__(self, capture: Capture, camera: Camera, width_px: int) -> None:
        self._capture, self._width_px = capture, width_px
        self.speedometer = Speedometer(camera)
        self.shot = capture.fresh(GRAB_WITHIN_S)

    def update(self, pedal: float) -> Shot:
        self.shot = shot = self._capture.fresh(GRAB_WITHIN_S)
        # A game that skipped a frame has not stopped. One whose picture stays still has.
        if not shot.trouble and (shot.unchanged_s == 0 or shot.unchanged_s > STILL_S):
            self.speedometer.update(shot.frame, shot.grabbed_s, pedal)
        return shot

    @property
    def frame(self) -> Image:
        height, width = self.shot.frame.shape[:2]
        size = self._width_px, max(round(height * self._width_px / width), 1)
        return np.asarray(cv2.resize(self.shot.frame, size, interpolation=cv2.INTER_AREA), np.uint8)
