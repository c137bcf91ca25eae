from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from avgym.data.clips import open_clip
from avgym.errors import AvgymError
from avgym.view.video import open_video


def read(path):
    damage = []
    with open_clip(path) as clip:
        return list(clip.frames(damage.append)), [str(error) for error in damage]


def record(path, times_ms, rotation_deg=0, sound_s=0):
    picture = np.zeros((32, 48, 3), np.uint8)
    picture[:16, :16, 0] = 255
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 10, width=48, height=32)
        stream.codec_context.time_base = Fraction(1, 1000)
        stream.set_display_rotation(rotation_deg)
        if sound_s:
            sound = container.add_stream("aac", 8000, layout="mono")
            hush = np.zeros((1, 8000 * sound_s), np.float32)
            samples = av.AudioFrame.from_ndarray(hush, "fltp", "mono")
            samples.sample_rate, samples.pts = 8000, 0
            container.mux(sound.encode(samples) + sound.encode(None))
        for time_ms in times_ms:
            frame = av.VideoFrame.from_ndarray(picture)
            frame.pts = time_ms
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
def test_frames_keep_their_own_uneven_times_and_longer_sound_is_no_damage(tmp_path, suffix):
    frames, damage = read(record(tmp_path / f"a{suffix}", [500, 600, 640, 1200], sound_s=3))
    assert [time_s for _, time_s in frames] == pytest.approx([0, 0.1, 0.14, 0.7])
    assert damage == []


@pytest.mark.parametrize("rotation_deg", [0, 90, 180, -90])
def test_rotation_agrees_with_opencv(tmp_path, rotation_deg):
    path = record(tmp_path / "a.mp4", [0], rotation_deg)
    [(image, _)], _ = read(path)
    player = cv2.VideoCapture(str(path))
    player.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    np.testing.assert_array_equal(image[..., 0] > 128, player.read()[1][..., 2] > 128)
    assert (image[4, 4, 0] > 128) == (rotation_deg == 0)
    assert image.flags.c_contiguous


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi", ".webm"])
def test_a_video_cut_short_gives_its_frames_and_says_so(tmp_path, capfd, suffix):
    path = tmp_path / f"a{suffix}"
    with open_video(path, 10) as video:
        for picture in np.random.default_rng(0).integers(0, 256, (40, 48, 64, 3), np.uint8):
            video.write(picture)
    assert read(path)[1] == []
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    frames, [damage] = read(path)
    assert 5 < len(frames) < 35
    assert "cut short" in damage
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", ["a.mp4", "a.txt", "a.gif", "a"])
@pytest.mark.parametrize("content", ["", "Notes on the drive.\n" * 200], ids=["empty", "text"])
def test_other_files_are_not_videos(tmp_path, capfd, name, content):
    (tmp_path / name).write_text(content)
    with pytest.raises(AvgymError, match="readable"):
        read(tmp_path / name)
    assert capfd.readouterr().err == ""
