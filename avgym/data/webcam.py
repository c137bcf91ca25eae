"""A live camera, read so that whoever is slow gets the present and never a queue of old frames."""

import itertools
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import cv2
import numpy as np

from avgym.core.types import Image
from avgym.errors import AvgymError

UNSTATED_FPS = 30.0
MAX_INDEX = 99
"""OpenCV reads the hundreds as the choice of a driver."""
SILENCE_S = 10.0


class Shot(NamedTuple):
    image: Image
    number: int
    """Its place among all that the camera sent, so a jump shows that some were skipped."""
    time_s: float
    """Since the first."""


class Webcam:
    """A thread takes every frame as it comes, since many drivers ignore a smaller buffer."""

    def __init__(self, device: cv2.VideoCapture, index: int) -> None:
        fps = device.get(cv2.CAP_PROP_FPS)
        self.fps = fps if 1 <= fps <= 1000 else UNSTATED_FPS
        self._device, self._index = device, index
        self._changed = threading.Condition()
        self._newest: Shot | None = None
        self._over = False
        self._reader = threading.Thread(target=self._read, name="webcam", daemon=True)

    def __iter__(self) -> Iterator[Shot]:
        self._reader.start()
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._newest or self._over, SILENCE_S)
                shot, self._newest = self._newest, None
            if shot is None:
                raise AvgymError(f"Camera {self._index} stopped sending frames. Check its cable.")
            rgb = cv2.cvtColor(shot.image, cv2.COLOR_BGR2RGB)
            yield shot._replace(image=np.asarray(rgb, np.uint8))

    def close(self) -> None:
        self._over = True
        if self._reader.is_alive():
            self._reader.join(1.0)
        # Releasing a device in the middle of a read crashes some drivers.
        if not self._reader.is_alive():
            self._device.release()

    def _read(self) -> None:
        start_s = 0.0
        try:
            for number in itertools.count():
                arrived, pixels = self._device.read()
                if self._over or not arrived:
                    return
                now_s = time.perf_counter()
                start_s = start_s if number else now_s
                with self._changed:
                    self._newest = Shot(np.asarray(pixels, np.uint8), number, now_s - start_s)
                    self._changed.notify()
        finally:
            with self._changed:
                self._over = True
                self._changed.notify()


@contextmanager
def open_webcam(index: int) -> Iterator[Webcam]:
    if index > MAX_INDEX:
        raise AvgymError(f"There is no file or camera {index}. The first camera is 0.")
    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    device = cv2.VideoCapture(index)
    webcam = Webcam(device, index)
    try:
        if not device.isOpened():
            raise AvgymError(
                f"Cannot open camera {index}. "
                "Check that it is plugged in, that you may use it, and that nothing else does."
            )
        yield webcam
    finally:
        webcam.close()
        cv2.utils.logging.setLogLevel(level)
