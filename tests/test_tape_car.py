"""What the owner of a real model car runs: `calibrate colour`, then `detect` on a camera."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import cv2
import numpy as np
import pytest

from avgym import calibrate, detect
from avgym.data.images import read_image, write_image
from avgym.envs.calibrations import load_calibration, save_calibration
from avgym.errors import AvgymError
from tests.commands import succeed
from tests.perception.tape_scenes import BLUE, CAMERA, SIZE, floor, true_angle_deg

RED, YELLOW, GREY = (200, 30, 35), (230, 210, 40), (120, 120, 120)
TURN = {"heading_deg": 10}
X, Y = CAMERA.to_pixels(SIZE, 0.2, -0.13).round().astype(int).tolist()
PATCH = (X - 3, Y - 3, X + 3, Y + 3)
"""On the left line of `floor(**TURN)`."""

# The camera sends the picture that each line of stdin names, so a test sets its pace.
WITH_MOCK_CAMERA = """
import atexit, os, runpy, sys
import cv2

class Camera:
    def __init__(self, index): assert index == 0
    def isOpened(self): return True
    def get(self, _): return 30.0
    def release(self): pass
    def read(self):
        name = os.read(0, 100).decode().strip()
        return bool(name), cv2.imread(name) if name else None

cv2.VideoCapture = Camera
atexit.register(lambda: print("loaded:", *sys.modules, file=sys.stderr))
runpy.run_module("avgym.detect", run_name="__main__", alter_sys=True)
"""


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, calibrations):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    for name, tape in (("blue", BLUE), ("red", RED), ("grey", GREY)):
        write_image(Path(f"{name}.png"), floor(tape=tape, **TURN))


def colour(source="red.png", patch=(PATCH,), **options):
    calibrate.main(calibrate.Options(what="colour", source=source, patch=patch, **options))


def angle(source, **options):
    detect.main(detect.Options(source, detectors=("tape",), json="found.jsonl", **options))
    return json.loads(Path("found.jsonl").read_text())["tape_steering_deg"]


AHEAD = pytest.approx(true_angle_deg(**TURN), abs=2)


def test_a_camera_streams_a_flushed_line_a_frame_without_torch():
    write_image(Path("bare.png"), floor([]))
    line = [sys.executable, "-c", WITH_MOCK_CAMERA, "0", "--detectors", "tape", "--json", "-"]
    buffered = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(line, text=True, env=buffered, **pipes) as process:
        watchdog = threading.Timer(300, process.kill)
        watchdog.start()
        records = []
        try:
            for name in ("blue.png", "bare.png", "blue.png"):
                print(name, file=process.stdin, flush=True)
                records.append(json.loads(process.stdout.readline()))
            rest, said = process.communicate()
        finally:
            watchdog.cancel()
    assert [record["frame"] for record in records] == [0, 1, 2]
    assert [record["tape_steering_deg"] for record in records] == [AHEAD, None, AHEAD]
    assert (rest, process.returncode) == ("", 1)
    assert "Camera 0 stopped sending" in said and "Traceback" not in said
    loaded = set(said.partition("loaded:")[2].split())
    assert "cv2" in loaded and not loaded & {"torch", "numba", "pygame"}


def test_a_calibrated_colour_is_found_again_by_itself():
    assert angle("red.png") is None
    said = succeed("calibrate", "colour", "red.png", "--patch", *PATCH, "--picture", "m.png").stdout
    assert "Saved in" in said
    assert (angle("red.png"), angle("blue.png")) == (AHEAD, None)
    assert angle("blue.png", colour="blue") == AHEAD
    mask, tape = read_image(Path("m.png"))[120:, 320:], (floor(tape=RED, **TURN) == RED)[120:]
    assert ((mask == 255).all(axis=2) == tape.all(axis=2)).mean() > 0.995


@pytest.mark.parametrize(
    ("tape", "boards"),
    [(RED, GREY), (YELLOW, (110, 60, 30)), ((40, 160, 70), (190, 140, 80)), (BLUE, (60, 130, 60))],
)
def test_a_range_holds_in_other_light(tape, boards):
    frame, rng = floor(tape=tape, boards=boards, **TURN), np.random.default_rng(0)
    for name, tint in (("day.png", (1, 1, 1)), ("dusk.png", (0.45, 0.43, 0.38))):
        noisy = frame * np.array(tint) + rng.normal(0, 1.5, frame.shape)
        write_image(Path(name), noisy.clip(0, 255).astype(np.uint8))
    colour("day.png", name="hall")
    assert angle("dusk.png", colour="hall") == AHEAD


def test_a_colour_goes_with_the_camera_of_its_name():
    save_calibration("pi", camera=CAMERA)
    colour(name="pi")
    assert load_calibration("pi").camera == CAMERA
    assert (angle("red.png", camera="pi"), angle("red.png")) == (AHEAD, None)


def test_a_live_camera_settles_before_it_is_measured(monkeypatch):
    class Settling:
        def __init__(self, index):
            self.frames = iter([floor([], boards=(0, 0, 0))] * 15 + [floor(tape=RED, **TURN)] * 9)
            self.isOpened = self.get = self.release = lambda *_: 1

        def read(self):
            frame = next(self.frames, None)
            return frame is not None, None if frame is None else frame[..., ::-1]

    monkeypatch.setattr(cv2, "VideoCapture", Settling)
    colour("0")
    assert angle("red.png") == AHEAD


def test_without_a_patch_it_draws_a_grid_to_read_one_from():
    with pytest.raises(AvgymError, match=r"grid\.png.*--patch"):
        colour(patch=(), picture=Path("grid.png"))
    assert read_image(Path("grid.png")).shape == (720, 960, 3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"source": None}, "Name a picture"),
        ({"source": "grey.png"}, "no hue"),
        ({"patch": ((150, 200, 170, 220),)}, "not the floor"),
        ({"patch": ((X - 26, Y - 3, X + 26, Y + 3),)}, "more than one colour"),
        ({"patch": ((X, Y, X + 2, Y + 2),)}, "too small"),
        ({"patch": ((300, 200, 340, 220),)}, "not a box in the 320×240"),
        ({"patch": ((X, Y, 6, 6),)}, "left, top, right and bottom"),
        ({"name": "blue"}, "built-in"),
        ({"fov_deg": 70}, "not for `calibrate colour`"),
        ({"picture": Path("red.png")}, "part of the footage"),
    ],
)
def test_a_refusal_names_the_cause_and_saves_nothing(options, cause, calibrations):
    with pytest.raises(AvgymError, match=cause):
        colour(**options)
    assert not calibrations.exists()


def test_a_settings_file_lies_between_the_calibration_and_the_flags():
    colour()
    config = Path("car.toml")
    config.write_text("[tape_detector]\nmost_steering_deg = 5")
    assert angle("red.png", config=config) == 5
    config.write_text("[tape_detector.colour]\nhue_deg = [180, 250]")
    assert angle("red.png", config=config) is None
    assert angle("red.png", config=config, colour="mine") == AHEAD
    config.write_text("[tape_detector]\ntopp = 0.6")
    with pytest.raises(AvgymError, match=r"car\.toml.*tape_detector\.top'"):
        angle("red.png", config=config)


def test_an_unknown_colour_is_refused():
    with pytest.raises(AvgymError, match="No colour is saved as 'red'"):
        angle("red.png", colour="red")
