import signal

import av
import cv2
import numpy as np
import pytest
from PIL import Image as Pillow

from avgym.errors import AvgymError
from avgym.view import video as video_module
from avgym.view.video import GIF_PALETTE_FRAMES, VIDEO_SUFFIXES, open_video

ORANGE = (230, 120, 20)


def flat(width, height, colour=ORANGE):
    return np.full((height, width, 3), colour, np.uint8)


def played(path):
    player = cv2.VideoCapture(str(path))
    frames = []
    while (frame := player.read()[1]) is not None:
        frames.append(frame[..., ::-1].astype(int))
    return frames


@pytest.mark.parametrize("suffix", VIDEO_SUFFIXES)
def test_odd_and_changing_sizes_play_in_opencv_after_ctrl_c(tmp_path, suffix):
    path = tmp_path / f"a drive{suffix.upper()}"
    with pytest.raises(KeyboardInterrupt), open_video(path, 10) as video:
        for size in [(97, 49), (97, 49), (20, 20)]:
            video.write(flat(*size))
        raise KeyboardInterrupt
    first, _, last = played(path)
    assert first[-1, -1] == pytest.approx(ORANGE, abs=8)
    assert last[24, 48] == pytest.approx(ORANGE, abs=8)
    assert last[24, 4] == pytest.approx((0, 0, 0), abs=8)
    assert list(tmp_path.iterdir()) == [path]
    with av.open(str(path)) as container:
        assert suffix == ".gif" or container.streams.video[0].format.name == "yuv420p"


def test_a_long_fast_gif_loops_at_the_right_speed_in_the_right_colours(tmp_path):
    count = 3 * (GIF_PALETTE_FRAMES + 10)
    with open_video(tmp_path / "a.gif", 37.5) as video:
        for place in range(count):
            video.write(flat(16, 16, ORANGE if place < count - 15 else (10, 90, 200)))
    with Pillow.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (count // 3, 80, 0)
        gif.seek(gif.n_frames - 1)
        assert gif.convert("RGB").getpixel((8, 8)) == pytest.approx((10, 90, 200), abs=3)


def test_ctrl_c_while_the_file_is_being_finished_loses_nothing(tmp_path, monkeypatch):
    with_palette = video_module._with_palette

    def interrupted(frames):
        signal.raise_signal(signal.SIGINT)
        return with_palette(frames)

    monkeypatch.setattr(video_module, "_with_palette", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), open_video(tmp_path / "a.gif", 10) as video:
        video.write(flat(16, 16))
        video.write(flat(16, 16))
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert len(played(tmp_path / "a.gif")) == 2


def test_no_pictures_leave_an_older_video_alone(tmp_path):
    (tmp_path / "a.mp4").write_text("old")
    with open_video(tmp_path / "a.mp4", 10):
        pass
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "fps"), [("a.txt", 10), ("file/a.mp4", 10), ("a.mp4", 0)])
def test_mistakes_fail_on_opening(tmp_path, name, fps):
    (tmp_path / "file").touch()
    with pytest.raises(AvgymError), open_video(tmp_path / name, fps):
        pytest.fail("opened")
