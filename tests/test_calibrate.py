import json
import signal
from pathlib import Path

import cv2
import pytest

from avgym import calibrate, detect
from avgym.core.camera import Camera
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from avgym.perception.mounting.guess import CameraGuess
from avgym.view.video import open_video
from tests.calibration.scenes import BENT, CAMERA, boards, road
from tests.commands import refusal, succeed

WIDE = CAMERA.model_copy(update={"fov_deg": 80.0})


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, calibrations):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)


def folder(name, images):
    Path(name).mkdir()
    for number, image in enumerate(images):
        cv2.imwrite(f"{name}/{number}.png", image)
    return name


def camera(**options):
    calibrate.main(calibrate.Options(what="camera", **options))


def detected(capsys, source, **options):
    capsys.readouterr()
    detect.main(detect.Options(source, json="found.jsonl", **options))
    lines = Path("found.jsonl").read_text().splitlines()
    return [json.loads(line)["lanes"] for line in lines], capsys.readouterr().err


def test_from_a_chessboard_and_a_road_to_true_metres(capsys):
    camera(chessboard=folder("boards", boards(BENT, 10)))
    folder("road", [road(BENT, 3.2, offset_m) for offset_m in (-0.4, 0.0, 0.4)])
    flags = ("--lane-width", 3.2, "--out", "camera.toml", "--picture", "view.png")
    assert "Using the lens saved" in succeed("calibrate", "camera", "road", *flags).stderr
    found = Camera.load(Path("camera.toml"))
    assert (found.pitch_deg, found.yaw_deg) == pytest.approx((-9, 3), abs=0.3)
    assert cv2.imread("view.png").std() > 10
    for given in ("camera.toml", "mine", None):
        lanes, said = detected(capsys, "road", camera=given, stills=True)
        assert [lane["offset_m"] for lane in lanes] == pytest.approx([-0.4, 0, 0.4], abs=0.05)
        assert [lane["width_m"] for lane in lanes] == pytest.approx([3.2] * 3, abs=0.05)
    assert "calibrated on this footage" in said


def test_footage_of_a_game_is_saved_for_that_game():
    camera(source=folder("road", [road(WIDE, 4.5)]), env="ets2")
    assert resolve_settings("ets2").camera.height_m == pytest.approx(1.9, rel=0.02)


def test_detect_estimates_a_camera_and_keeps_every_frame(capsys, calibrations):
    with open_video(Path("road.mp4"), 10) as video:
        for _ in range(8):
            video.write(road(WIDE))
    lanes, said = detected(capsys, "road.mp4")
    assert "Estimated the camera" in said
    assert [lane["width_m"] for lane in lanes] == pytest.approx([3.6] * 8, abs=0.1)
    assert not calibrations.exists()


def test_detect_falls_back_with_the_reason(capsys):
    lanes, said = detected(capsys, folder("wall", [road() * 0]) + "/0.png")
    assert lanes == [None]
    assert "'car' camera" in said and "show in 0 of 1" in said


def test_detect_estimates_a_camera_in_a_bend(capsys, data):
    lanes, _ = detected(capsys, str(data / "faults" / "bend.mp4"))
    assert [lane["width_m"] for lane in lanes] == pytest.approx([3.6] * len(lanes), rel=0.1)
    assert [lane["curvature_near_per_m"] for lane in lanes] == pytest.approx(
        [0.002] * len(lanes), rel=0.25
    )


@pytest.mark.parametrize("opening", [road() * 0, road(WIDE, 4.5)], ids=["no lane", "odd lane"])
def test_the_estimate_is_refined_as_frames_arrive(opening):
    said, frame = [], road(WIDE)
    guess = CameraGuess(Camera(), 2, said.append)
    guess.estimate([opening])
    assert guess.camera.height_m < 0.9 * WIDE.height_m
    cameras = [guess(frame) for _ in range(20)]
    assert cameras[-1].height_m == pytest.approx(WIDE.height_m, rel=0.03) and len(said) == 1


def test_the_simulator_is_measured_but_left_as_it_is(capsys, calibrations):
    Path("slow.toml").write_text("[sim.variation]\nsteering_gain = [0.7, 0.7]")
    calibrate.main(calibrate.Options(what="vehicle", config=Path("slow.toml")))
    assert float(capsys.readouterr().out.split()[2].rstrip(",")) == pytest.approx(0.7, rel=0.1)
    assert not calibrations.exists()


def test_a_refusal_is_one_line_and_saves_nothing(calibrations):
    folder("wall", [road() * 0])
    assert "both lines" in refusal("calibrate", "camera", "wall", "--fov", 70, "--out", "c.toml")
    assert not calibrations.exists() and not Path("c.toml").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Name footage"),
        ({"source": "nowhere"}, "does not exist"),
        ({"source": ".", "lane_width_m": 360}, "cannot be 360"),
        ({"chessboard": ".", "board": "nine"}, "inner corners"),
        ({"source": ".", "name": "car"}, "is a preset"),
        ({"source": ".", "out": Path("road.mp4")}, "Name a .toml"),
        ({"env": "sim", "lane_width_m": 1}, "no 1 m lane"),
    ],
)
def test_bad_input_is_explained(options, cause):
    with pytest.raises(AvgymError, match=cause):
        camera(**options)
