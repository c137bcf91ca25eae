import queue
import threading

import cv2
import numpy as np
import pytest

from avgym.data.footage import open_footage
from avgym.errors import AvgymError

BLUE_AS_BGR = np.full((2, 2, 3), (255, 0, 0), np.uint8)


def read(source):
    damage = []
    with open_footage(str(source), 5.0, damage.append) as footage:
        return list(footage.frames), [str(error) for error in damage]


def test_a_folder_is_read_in_natural_order_past_what_is_broken(tmp_path):
    folder = tmp_path / "моя поездка 1"
    (folder / "inner.png").mkdir(parents=True)
    for width, name in enumerate(["frame1.png", "Frame9.JPG", "frame10.png"], 4):
        (folder / name).write_bytes(cv2.imencode(name.lower(), np.zeros((2, width), np.uint8))[1])
    for name in ["._frame1.png", "notes.txt", "frame2.png"]:
        (folder / name).write_bytes(b"\0\5\26\7")
    frames, damage = read(folder)
    assert [frame.image.shape for frame in frames] == [(2, 4, 3), (2, 5, 3), (2, 6, 3)]
    assert [frame.time_s for frame in frames] == [0.0, 0.4, 0.6]
    assert len(damage) == 1
    assert "frame2.png" in damage[0]


@pytest.mark.parametrize(("name", "complaint"), [("absent", "does not exist"), (".", "no images")])
def test_nothing_to_read_is_an_error(tmp_path, name, complaint):
    with pytest.raises(AvgymError, match=complaint):
        read(tmp_path / name)


class Webcam:
    """Stands in for camera 0. It sends the frames that a test gives it; None unplugs it."""

    def __init__(self):
        self.frames, self.released = queue.Queue(), False
        self.get = lambda _: 0.0
        self.unplugged = threading.Event()

    def open(self, index):
        self.isOpened = lambda: index == 0
        return self

    def read(self):
        if (frame := self.frames.get()) is None:
            self.unplugged.set()
        return frame is not None, frame

    def release(self):
        self.released = True


@pytest.fixture
def webcam(monkeypatch):
    webcam = Webcam()
    monkeypatch.setattr(cv2, "VideoCapture", webcam.open)
    webcam.frames.put(BLUE_AS_BGR)
    return webcam


def test_a_camera_gives_rgb_until_it_is_unplugged(webcam):
    seen, coming = [], [None, BLUE_AS_BGR]
    with pytest.raises(AvgymError, match="stopped"), open_footage("0", 5.0, print) as footage:
        for frame in footage.frames:
            seen.append((frame.number, frame.image[0, 0].tolist()))
            webcam.frames.put(coming.pop())
    assert seen == [(0, [0, 0, 255]), (1, [0, 0, 255])]
    assert webcam.released
    with pytest.raises(AvgymError, match="Cannot open camera 1"):
        read(1)


def test_a_slow_reader_gets_the_cameras_newest_frame(webcam):
    with open_footage("0", 5.0, print) as footage:
        assert next(footage.frames).number == 0
        for frame in [BLUE_AS_BGR] * 5 + [None]:
            webcam.frames.put(frame)
        assert webcam.unplugged.wait(60)
        assert next(footage.frames).number == 5
