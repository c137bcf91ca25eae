import cv2
import numpy as np
import pytest

from avgym.core.errors import AvgymError
from avgym.data.footage import open_footage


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
    """Stands in for camera 0, which sends two blue frames and is then unplugged."""

    released = False

    def __init__(self, index):
        self.isOpened = lambda: index == 0
        self.get = self.set = lambda *_: 0.0
        self.replies = iter([(True, np.full((2, 2, 3), (255, 0, 0), np.uint8))] * 2)

    def read(self):
        return next(self.replies, (False, None))

    def release(self):
        Webcam.released = True


def test_a_camera_gives_rgb_until_it_is_unplugged(monkeypatch):
    monkeypatch.setattr(cv2, "VideoCapture", Webcam)
    frames = []
    with pytest.raises(AvgymError, match="stopped"), open_footage("0", 5.0, print) as footage:
        frames.extend(footage.frames)
    assert [(f.number, f.image[0, 0].tolist()) for f in frames] == [
        (0, [0, 0, 255]),
        (1, [0, 0, 255]),
    ]
    assert Webcam.released
    with pytest.raises(AvgymError, match="Cannot open camera 1"):
        read(1)
