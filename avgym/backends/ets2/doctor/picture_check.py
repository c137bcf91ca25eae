"""Checking that the game's picture arrives, and that it moves."""

from contextlib import closing, suppress

import numpy as np

from avgym.backends.check import Check, failed, passed, warned
from avgym.backends.desktop import system
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.truck_keys import TruckKeys
from avgym.backends.realtime import clock
from avgym.backends.realtime.capture import Capture, Shot, capture_window
from avgym.core.camera import Camera
from avgym.core.types import Image, size_of
from avgym.errors import AvgymError

WIDTH_PX = 640
QUICK_CHANGE_S = 0.3
WATCH_S = 5.0
"""How long the picture has to show a change of camera."""
LEAST_CONTRAST = 1.0
"""The standard deviation, out of 255, below which a picture is blank."""
_POLL_S = 0.03
_NAME = "picture"
_WINDOWED = "Turn off full screen in Options > Graphics, and keep the window in view."


def check_picture(
    settings: Ets2Settings, camera: Camera, keys: TruckKeys | None
) -> tuple[Check, Image | None]:
    """The verdict, and the frame if it shows anything. With `keys`, of the chosen view."""
    try:
        with closing(system.desktop().find_window(settings.window_title)) as window:
            window.activate()
        with closing(capture_window(settings.window_title, WIDTH_PX)) as capture:
            moves = _moves(capture, keys, settings.view)
            shot = capture.fresh(WATCH_S)
    except AvgymError as error:
        return failed(_NAME, error), None
    if shot.trouble == "hidden":
        return failed(_NAME, "The game is minimised. Restore its window."), None
    seen = shot.frame[camera.usable(size_of(shot.frame))]
    if shot.trouble == "black" or (seen.size and seen.std(axis=0).max() < LEAST_CONTRAST):
        return failed(_NAME, f"It is black or blank. {_WINDOWED}"), None
    if moves is None:
        fix = "Check again on the road, with the game unpaused."
        return warned(_NAME, f"It does not change, so it may be frozen. {fix}"), shot.frame
    if not moves:
        return failed(_NAME, f"It is frozen, even when the camera changes. {_WINDOWED}"), None
    return passed(_NAME, "It is live."), shot.frame


def _moves(capture: Capture, keys: TruckKeys | None, view: str) -> bool | None:
    """None if it is still, and the camera could not be changed."""
    first = capture.fresh(WATCH_S)
    if keys:
        with suppress(AvgymError):
            keys.choose_view()
            if _changes(capture, first, QUICK_CHANGE_S):
                clock.wait(QUICK_CHANGE_S)
                return True
            # A standing truck can give the very same picture for ever.
            keys.choose_view("bumper" if view == "cab" else "cab")
            other = _changes(capture, first, WATCH_S)
            keys.choose_view()
            if other:
                _changes(capture, other, WATCH_S)
            return other is not None
    return True if _changes(capture, first, QUICK_CHANGE_S) else None


def _changes(capture: Capture, before: Shot, within_s: float) -> Shot | None:
    end_s = clock.now() + within_s
    while np.array_equal((shot := capture.fresh(WATCH_S)).frame, before.frame):
        if clock.now() > end_s:
            return None
        clock.wait(_POLL_S)
    return shot
