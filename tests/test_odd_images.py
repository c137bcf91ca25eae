"""Every command that reads pictures sees the same in them, however they were saved."""

import json
import signal
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image as Pillow

from avgym import calibrate, convert, detect
from avgym.core.camera import Camera
from avgym.data.labels.labelled import Hints
from avgym.data.labels.pictures import picture_of, size_for
from avgym.data.labels.reading import read_labels
from avgym.data.recording import open_recording
from avgym.training.cascade.dataset import read_scenes
from tests.calibration.scenes import CAMERA, SIZE, road

FOLDER = Path("мои кадры") / "道路 1"
OFFSETS_M = (-0.4, -0.2, 0.0, 0.2, 0.4)
NAMES = ("frame8.png", "frame9.PNG", "frame10.png", "Frame11.JPG", "frame100.png")
ROADS = [road(offset_m=offset_m) for offset_m in OFFSETS_M]


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch, calibrations):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    FOLDER.mkdir(parents=True)
    grey, deep_grey, alpha, turned, deep = (FOLDER / name for name in NAMES)
    Pillow.fromarray(ROADS[0][..., 0]).save(grey)
    Pillow.fromarray(ROADS[1][..., 0] * np.uint16(257)).save(deep_grey)
    Pillow.fromarray(np.dstack([ROADS[2], ROADS[2][..., 0]])).save(alpha)
    exif = Pillow.Exif()
    exif[0x0112] = 6
    Pillow.fromarray(np.rot90(ROADS[3])).save(turned, exif=exif, quality=100)
    deep.write_bytes(cv2.imencode(".png", ROADS[4] * np.uint16(257))[1].tobytes())


def assert_are_the_roads(pictures):
    assert np.abs(np.array(pictures, int) - ROADS).max() <= 2


def test_calibrate_and_detect():
    out = FOLDER / "камера.toml"
    calibrate.main(calibrate.Options(what="camera", source=str(FOLDER), fov_deg=70, out=out))
    assert Camera.load(out).pitch_deg == pytest.approx(CAMERA.pitch_deg, abs=0.3)
    outputs = {"json": "итог.jsonl", "out": "вид 1"}
    detect.main(detect.Options(str(FOLDER), camera=str(out), stills=True, **outputs))
    lines = list(map(json.loads, Path("итог.jsonl").read_text("utf-8").splitlines()))
    assert tuple(Path(line["file"]).name for line in lines) == NAMES
    assert [line["lanes"]["offset_m"] for line in lines] == pytest.approx(OFFSETS_M, abs=0.05)
    assert len(list(Path("вид 1").iterdir())) == len(NAMES)


def test_convert():
    rows = "".join(f"{name},l.jpg,r.jpg,0,1,0,9\n" for name in NAMES)
    (FOLDER / "driving_log.csv").write_text(rows)
    convert.main(convert.Options(FOLDER, Path("запись 1")))
    assert_are_the_roads([stored.frame() for stored in open_recording(Path("запись 1"))[0]])


def test_the_truth_for_score():
    for name in NAMES:
        (FOLDER / name).with_suffix(".txt").write_text("0 0.5 0.5 0.25 0.25")
    frames = read_labels(FOLDER, Hints()).frames
    assert {size_for(frame) for frame in frames} == {SIZE}
    assert_are_the_roads(list(map(picture_of, frames)))


def test_the_scenes_for_train_sign():
    assert_are_the_roads([np.dstack([grey] * 3) for grey in read_scenes(FOLDER.parent)])
