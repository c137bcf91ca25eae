"""Grabbing the game's picture on a thread, so that a slow display never delays steering."""

import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.backends.desktop import system
from avgym.backends.desktop.interface import Window
from avgym.backends.realtime import clock
from avgym.core.types import Image
from avgym.errors import AvgymError

FROZEN_S = 1.0
"""A picture that has not changed at all for this long is frozen."""
BLACK_LEVEL = 4
"""Out of 255. A road at night is dark, but much of it is brighter than this."""
LIT_SHARE = 0.001
"""A black picture may have this share of brighter pixels, such as a frame counter."""
FIRST_SHOT_S = 10.0
_CLOSING_S = 0.5
# Bilinear sampling shrinks by up to this factor and keeps a good part of every pixel.
_BILINEAR_REACH = 1.6

Trouble = Literal["black", "frozen", "hidden"]


@dataclass(frozen=True, slots=True)
class Shot:
    frame: Image
    """The caller's to keep. While the window is hidden, the last that it showed."""
    grabbed_s: float
    """`clock.now()` when the grab began."""
    trouble: Trouble | None
    unchanged_s: float
    """How long it is since a different picture arrived."""


class Capture:
    """It grabs only when asked, and keeps only the newest shot."""

    def __init__(self, open_window: Callable[[], Window], width_px: int) -> None:
        self._width_px = width_px
        self._changed = threading.Condition()
        self._asked, self._begun, self._served = 1, 0, 0
        """Counts of requests. Times would not do, as a coarse clock gives two the same."""
        self._closed = False
        self._newest: Shot | None = None
        self._failure: Exception | None = None
        # A stalled display can hold it for ever, and must not keep the process alive.
        self._thread = threading.Thread(
            target=self._run, args=(open_window,), name="capture", daemon=True
        )
        self._thread.start()

    def fresh(self, timeout_s: float) -> Shot:
        """A shot begun after this call, or else, at the timeout, the newest that there is.

        Until there is any, it waits up to `FIRST_SHOT_S`.
        """
        with self._changed:
            self._asked += 1
            request = self._asked
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._settled(request), max(timeout_s, 0.0))
            self._changed.wait_for(lambda: self._settled(1), FIRST_SHOT_S)
            shot, is_late = self._newest, self._served < request
            if self._failure:
                raise self._failure.with_traceback(None)
            if self._closed:
                raise RuntimeError("This capture is closed.")
        if shot is None:
            raise AvgymError(
                f"The display gave no picture in {FIRST_SHOT_S:g} s. "
                "Check that the desktop responds, and try again."
            )
        late_s = clock.now() - shot.grabbed_s if is_late else 0.0
        unchanged_s = shot.unchanged_s + late_s
        trouble = shot.trouble or ("frozen" if unchanged_s >= FROZEN_S else None)
        return replace(shot, frame=shot.frame.copy(), trouble=trouble, unchanged_s=unchanged_s)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(_CLOSING_S)

    def _settled(self, request: int) -> bool:
        return self._served >= request or self._closed or self._failure is not None

    def _run(self, open_window: Callable[[], Window]) -> None:
        try:
            with closing(open_window()) as window:
                while self._await_request():
                    shot = self._grab(window)
                    with self._changed:
                        self._newest, self._served = shot, self._begun
                        self._changed.notify_all()
        except Exception as failure:
            with self._changed:
                self._failure = failure
                self._changed.notify_all()

    def _await_request(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._asked > self._begun or self._closed)
            self._begun = self._asked
            return not self._closed

    def _grab(self, window: Window) -> Shot:
        last, grabbed_s = self._newest, clock.now()
        trouble: Trouble | None
        if (pixels := window.grab()) is None:
            shape = (self._width_px * 3 // 4, self._width_px, 3)
            frame, trouble = last.frame if last else np.zeros(shape, np.uint8), "hidden"
        else:
            frame = shrink(pixels, self._width_px)
            trouble = "black" if _is_black(frame) else None
        if last and np.array_equal(frame, last.frame):
            return Shot(frame, grabbed_s, trouble, last.unchanged_s + grabbed_s - last.grabbed_s)
        return Shot(frame, grabbed_s, trouble, 0.0)


def capture_window(title: str, width_px: int) -> Capture:
    return Capture(lambda: system.desktop().find_window(title), width_px)


def shrink(pixels: NDArray[np.uint8], width_px: int) -> Image:
    """BGRA to RGB of this width, in the same proportions, with every pixel counted.

    OpenCV averages quickly only when it halves, so the rest of the way is bilinear.
    """
    size = (width_px, max(1, round(pixels.shape[0] * width_px / pixels.shape[1])))
    picture: cv2.typing.MatLike = pixels
    while picture.shape[1] > _BILINEAR_REACH * width_px and picture.shape[0] > 1:
        if picture.shape[1] < 2 * width_px:
            picture = cv2.resize(picture, (2 * size[0], 2 * size[1]))
        rows, columns = picture.shape[0] // 2, picture.shape[1] // 2
        even = picture[: 2 * rows, : 2 * columns]
        picture = cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)
    return np.asarray(cv2.cvtColor(cv2.resize(picture, size), cv2.COLOR_BGRA2RGB), np.uint8)


def _is_black(frame: Image) -> bool:
    return bool(np.count_nonzero(frame > BLACK_LEVEL) <= LIT_SHARE * frame.size)
