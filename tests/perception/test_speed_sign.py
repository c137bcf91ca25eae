"""The speed sign reader on drawn scenes, in a typeface that it was not trained on."""

import math
import subprocess
import sys

import cv2
import numpy as np
import pytest
from safetensors.numpy import load_file, save_file

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.errors import AvgymError
from avgym.perception.registry import detector_class
from avgym.perception.speed_sign import classifier
from avgym.perception.speed_sign.finder import SpeedSignReader
from avgym.perception.speed_sign.rings import find_rings

CAMERA = Camera(pitch_deg=-4)
SIZE = (640, 360)
MOVING = Motion(0.1, 13.9, 0.0)
RED, WHITE, BLACK = (200, 25, 35), (235, 235, 235), (20, 20, 20)


def face(text, rim=RED, fill=WHITE):
    sign = np.zeros((200, 200, 4), np.uint8)
    cv2.circle(sign, (100, 100), 99, (*rim, 255), -1)
    cv2.circle(sign, (100, 100), 77, (*fill, 255), -1)
    ink = np.zeros((200, 400), np.uint8)
    cv2.putText(ink, text, (20, 150), cv2.FONT_HERSHEY_PLAIN, 8, 255, 13)
    x, y, width, height = cv2.boundingRect(ink)
    if width:
        half = {1: 25, 2: 54}.get(len(text), 64)
        ink = cv2.resize(ink[y : y + height, x : x + width], (2 * half, 80))
        sign[60:140, 100 - half : 100 + half][ink > 127] = (*BLACK, 255)
    return sign


def scene(*signs, size=SIZE):
    """Each sign is `(picture, ahead_m, right_m, up_m)`, and 0.9 m across."""
    frame = cv2.rectangle(np.empty((*size[::-1], 3), np.uint8), (0, 0), size, (120, 150, 170), -1)
    for sign, ahead_m, right_m, up_m in signs:
        corners = CAMERA.to_pixels(
            size,
            ahead_m,
            right_m + np.array([-0.45, 0.45, 0.45]),
            up_m + np.array([1, 1, -1]) * 0.45,
        )
        warp = cv2.getAffineTransform(
            np.float32([(0, 0), (200, 0), (200, 200)]), np.float32(corners)
        )
        soft = cv2.GaussianBlur(sign, (0, 0), 0.45 / warp[0, 0])
        layer = cv2.warpAffine(soft, warp, size)
        x, y, width, height = cv2.boundingRect(cv2.extractChannel(layer, 3))
        behind, layer = (one[y : y + height, x : x + width] for one in (frame, layer))
        behind[:] = (behind * (1 - layer[..., 3:] / np.float32(255)) + layer[..., :3]).clip(0, 255)
    return frame


def read(frame, camera=CAMERA):
    return SpeedSignReader(camera)(frame, Motion(0.0, math.nan, 0.0)).limit_kmh


def drive_past(reader, sign, right_m=4.0, up_m=2.4):
    distances_m = [*np.arange(32, 3, -1.39)]
    frames = [scene((sign, ahead_m, right_m, up_m)) for ahead_m in distances_m] + [scene()] * 5
    return [reader(frame, MOVING) for frame in frames]


def test_finds_the_ring_where_geometry_puts_it():
    (ring,) = find_rings(scene((face(""), 10, 3, 2.4)))
    centre, top = CAMERA.to_pixels(SIZE, 10, 3, [2.4, 2.4 + 0.45 * 0.77])
    # A ring of this size is fitted at half resolution.
    assert math.dist(ring[:2], centre) < 1
    assert ring.half_height == pytest.approx(centre[1] - top[1], rel=0.08)


@pytest.mark.parametrize("limit_kmh", range(20, 140, 10))
def test_reads_every_limit_from_one_frame(limit_kmh):
    frame = scene((face(str(limit_kmh)), 10, 3, 2.4))
    assert read(frame) == read(frame // 4) == limit_kmh


@pytest.mark.parametrize("size", [(320, 240), (1023, 767), (1920, 1080), (3840, 2160)])
def test_reads_frames_of_any_size(size):
    assert read(scene((face("80"), 6, -2, 2.4), size=size)) == 80


@pytest.mark.parametrize("shape", [(1, 1), (2, 3000), (300, 2), (9, 9), (40, 40)])
def test_tiny_frames_show_no_sign(shape):
    frame = np.random.default_rng(0).integers(256, size=(*shape, 3), dtype=np.uint8)
    reader = SpeedSignReader(CAMERA)
    assert reader(frame, MOVING).limit_kmh is None
    assert all(picture.size for picture in reader.stages(frame).values())


@pytest.mark.parametrize(
    "sign",
    [face(""), face("7t"), face("5"), face("HGV"), face("", fill=RED), face("50", rim=BLACK)],
    ids=["empty", "weight", "walking pace", "word", "lamp", "black rim"],
)
def test_rejects_other_round_signs(sign):
    assert drive_past(SpeedSignReader(CAMERA), sign)[-1].remembered_kmh is None


@pytest.mark.parametrize(("right_m", "up_m"), [(2, 2.4), (6, 2.4), (0, 5.3)])
def test_remembers_each_limit_that_it_passes_until_reset(right_m, up_m):
    reader = detector_class("speed_sign")(CAMERA)
    assert {f.limit_kmh for f in drive_past(reader, face("30"), right_m, up_m)} == {None, 30}
    found = drive_past(reader, face("100"), right_m, up_m)
    assert {f.remembered_kmh for f in found} == {30, 100}
    assert reader.observe(found[-1]) == pytest.approx((0, 0, 1, 100 / 3.6))
    assert reader.report(found[-1]) == {"speed_limit_kmh": None}
    reader.reset()
    assert reader.observe(reader(scene(), MOVING)) == (0, 0, 0, 0)


def test_one_stray_frame_changes_nothing():
    reader = SpeedSignReader(CAMERA)
    texts = ["50", "50", "50", "80", "50"]
    assert [reader(scene((face(t), 10, 3, 2.4)), MOVING).limit_kmh for t in texts] == [50] * 5
    assert reader(scene((face("120"), 6, -3, 2.4)), MOVING).remembered_kmh == 50


def test_the_nearer_of_two_signs_counts():
    assert read(scene((face("70"), 14, 3, 2.4), (face("40"), 8, 4, 2.4))) == 40


def test_ignores_a_sign_on_the_dashboard_or_in_a_mirror():
    frame = scene((face("60"), 10, 3, 2.4))
    assert read(frame, Camera(pitch_deg=-4, ignore=((0.6, 0.2, 0.8, 0.5),))) is None
    assert read(frame, Camera(pitch_deg=-4, ignore=((0.0, 0.2, 0.2, 0.5),))) == 60


def test_draws_on_the_sign_in_an_enlarged_picture():
    frame, reader = scene((face("60"), 10, 3, 2.4)), SpeedSignReader(CAMERA)
    picture = np.zeros((720, 1280, 3), np.uint8)
    reader.draw(picture, reader(frame, MOVING))
    x, y, width, height = cv2.boundingRect(picture[..., 0])
    u, v = CAMERA.to_pixels((1280, 720), 10, 3, 2.4)
    assert x < u < x + width < x + 200 and y < v < y + height < y + 200
    assert len(reader.stages(frame)) == 4


@pytest.mark.parametrize("fault", ["missing", "cut short", "newer"])
def test_bad_weights_get_one_line(fault, tmp_path, monkeypatch):
    path, good = tmp_path / "weights.safetensors", classifier.WEIGHTS
    if fault == "cut short":
        path.write_bytes(good.read_bytes()[:5000])
    elif fault == "newer":
        save_file(load_file(good), path, classifier.FORMAT | {"version": "2"})
    monkeypatch.setattr(classifier, "WEIGHTS", path)
    with pytest.raises(AvgymError, match="Reinstall avgym"):
        read(scene((face("60"), 10, 3, 2.4)))


def test_runs_without_torch():
    code = (
        "import sys, numpy, avgym.perception.speed_sign.finder as sign;"
        "sign.classify(numpy.zeros((24, 24, 3), 'uint8')); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0
