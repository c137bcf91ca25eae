import threading

import cv2
import numpy as np
import pytest

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.realtime import capture as capturing
from avgym.backends.realtime.capture import Capture, shrink
from avgym.errors import AvgymError
from tests.backends.realtime.simulated import SimulatedTime

LONG_S = 30


def plain(level):
    return np.full((768, 1024, 4), (level, level, level, 255), np.uint8)


class Screen:
    def __init__(self):
        self.pixels, self.grabs, self.closed = plain(90), 0, threading.Event()
        self.answering = threading.Event()
        self.answering.set()

    def grab(self):
        self.grabs += 1
        self.answering.wait()
        if isinstance(self.pixels, Exception):
            raise self.pixels
        return self.pixels

    def close(self):
        self.closed.set()


@pytest.fixture
def screen():
    return Screen()


@pytest.fixture
def time(monkeypatch):
    return SimulatedTime(monkeypatch)


@pytest.fixture
def capture(screen, time):
    capture = Capture(lambda: screen, 320)
    capture.fresh(LONG_S)
    yield capture
    screen.answering.set()
    capture.close()
    assert screen.closed.wait(LONG_S)


def test_a_shot_is_new_rgb_and_the_callers_to_keep(screen, capture, time):
    screen.pixels = np.full((1080, 1920, 4), (10, 20, 30, 0), np.uint8)
    time.sleep(0.1)
    shot = capture.fresh(LONG_S)
    assert (shot.frame.shape, shot.trouble) == ((180, 320, 3), None)
    assert shot.grabbed_s == 0.1 and shot.frame.flags.c_contiguous
    shot.frame[:] = 0
    screen.answering.clear()
    assert (capture.fresh(0).frame == (30, 20, 10)).all()


def test_requests_do_not_queue_and_nothing_is_grabbed_unasked(screen, capture):
    before = screen.grabs
    screen.answering.clear()
    for _ in range(50):
        capture.fresh(0.001)
    screen.pixels = plain(200)
    screen.answering.set()
    assert (capture.fresh(LONG_S).frame == 200).all()
    capture.close()
    assert screen.closed.wait(LONG_S)
    assert screen.grabs - before <= 3


@pytest.mark.parametrize("stalled", [False, True])
def test_a_picture_that_stops_changing_is_frozen(screen, capture, time, stalled):
    if stalled:
        screen.answering.clear()
    time.sleep(1.2)
    shot = capture.fresh(0 if stalled else LONG_S)
    assert shot.trouble == "frozen" and shot.unchanged_s == 1.2

    def ever_changing():
        screen.grabs += 1
        return plain(100 + screen.grabs)

    screen.grab = ever_changing
    screen.answering.set()
    shot = capture.fresh(LONG_S)
    assert (shot.trouble, shot.unchanged_s) == (None, 0)


def test_black_is_told_from_night(screen, capture):
    screen.pixels = plain(0)
    screen.pixels[:10, :40] = 255
    assert capture.fresh(LONG_S).trouble == "black"
    screen.pixels = plain(1)
    for foot in (200, 824):
        cv2.line(screen.pixels, (foot, 767), (512, 400), (25, 25, 25, 255), 3)
    assert capture.fresh(LONG_S).trouble != "black"


def test_a_hidden_window_keeps_its_last_picture(screen, capture):
    screen.pixels = None
    shot = capture.fresh(LONG_S)
    assert shot.trouble == "hidden" and (shot.frame == 90).all()


def test_a_lost_window_stays_lost(screen, capture):
    screen.pixels = WindowLostError("gone")
    for timeout_s in (LONG_S, 0):
        with pytest.raises(WindowLostError, match="gone"):
            capture.fresh(timeout_s)


def test_a_display_that_never_answers_is_an_error(screen, monkeypatch):
    monkeypatch.setattr(capturing, "FIRST_SHOT_S", 0.05)
    screen.answering.clear()
    capture = Capture(lambda: screen, 320)
    with pytest.raises(AvgymError, match="gave no picture"):
        capture.fresh(0)
    screen.answering.set()
    capture.close()


@pytest.mark.parametrize("width_px", [320, 640])
@pytest.mark.parametrize("size", [(1024, 768), (1920, 1080), (1277, 719), (1200, 675), (500, 400)])
def test_a_one_pixel_line_survives_shrinking_in_its_place(size, width_px):
    width, height = size
    scale = width_px / width
    for column in range(width // 3, width // 3 + 16):
        pixels = np.zeros((height, width, 4), np.uint8)
        pixels[:, column] = 255
        row = shrink(pixels, width_px)[50, :, 0].astype(float)
        assert 0.6 <= row.sum() / (255 * scale) <= 1.7
        centre = np.average(np.arange(width_px) + 0.5, weights=row)
        assert centre == pytest.approx((column + 0.5) * scale, abs=0.6)
