"""Files that an earlier version wrote. If a test here fails, correct the reader, never the file."""

import json
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from avgym import detect, evaluate, train
from avgym.core.agent import Observation
from avgym.core.camera import Camera
from avgym.data.cameras import camera_named
from avgym.data.images import write_image
from avgym.data.labels.labelled import Hints
from avgym.data.labels.reading import read_labels
from avgym.data.recording import first_header, open_recording
from avgym.data.replay import Replay
from avgym.data.runs.checkpoint import read_checkpoint
from avgym.data.runs.logs import read_log
from avgym.data.runs.run import read_record
from avgym.envs.calibrations import load_calibration
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from tests.calibration.scenes import BENT, road

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
RECORDING, RUN = Path("recording"), Path("run")
TRUE_LANE_WIDTH_M = 3.67
RUN_STEPS = 24576


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch, calibrations):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)


def weights(folder):
    return safetensors.numpy.load_file(f"{folder}/policy.safetensors")["actor.0.weight"]


def test_the_recording_opens_whole():
    (take,) = open_recording(RECORDING)
    header, steps = take.header, [stored.step for stored in take]
    assert header == first_header(RECORDING)
    assert (header.source, header.task, header.step_s) == ("sim", "lane", 0.1)
    assert header.camera == Camera(fov_deg=80, height_m=1.4, pitch_deg=-4)
    assert (header.steering.curvature_per_m, header.steering.acceleration_mps2) == (0.2, 8)
    assert [step.time_s for step in steps] == pytest.approx(np.arange(10) / 10)
    assert [step.first for step in steps] == [True] + [False] * 9
    last = steps[-1]
    assert (last.steer, last.pedal, last.speed_mps, last.reward) == pytest.approx(
        (0.015035, 1, 3.696259, -0.157931), abs=1e-6
    )
    assert (last.steer_by, last.pedal_by, take.has_human) == ("baseline", "baseline", False)
    assert steps[0].notes["conditions"]["lane_width_m"] == TRUE_LANE_WIDTH_M
    assert take[9].frame().shape == (64, 112, 3)
    assert take[9].frame().mean((0, 1)) == pytest.approx([125.4, 141.8, 144.2], abs=0.5)


def test_the_recording_gives_its_boxes():
    (box,) = read_labels(RECORDING, Hints()).frames[9].boxes
    assert (*box[:5], box.id, box.distance_m) == ("vehicle", 48, 28, 51, 30, 27, 64.22)


def test_a_replay_of_the_recording_measures_its_lane():
    detect.main(detect.Options(str(RECORDING), json="found.jsonl"))
    lanes = [json.loads(line)["lanes"] for line in Path("found.jsonl").read_text().splitlines()]
    assert [lane["width_m"] for lane in lanes] == pytest.approx([TRUE_LANE_WIDTH_M] * 10, abs=0.25)


def test_the_recording_is_cloned():
    for number in range(2, 11):
        shutil.copy(RECORDING / "take-0001.avrec", RECORDING / f"take-{number:04}.avrec")
    train.main(train.Options(demos=(RECORDING,), steps=20_000, episodes=0, out=Path("clone")))
    clone = load_driver("clone", read_config(None, {})).agent
    replay = Replay(open_recording(RECORDING)[0], ["lanes"])
    steer, pedal = clone.act(Observation.of(replay.entries, list(replay)[4].vector))
    assert abs(steer) < 0.1
    assert pedal > 0.7


def test_the_run_opens_whole():
    record, config = read_record(RUN), read_config(RUN / "settings.toml", {})
    assert (record.agent, record.seed, record.steps) == ("ppo", 0, RUN_STEPS)
    assert (config.env.task, config.env.frame, config.env.goal.speed_kmh) == (
        "lane",
        (320, 180),
        50,
    )
    assert list(config.agents["ppo"]["net_arch"]) == [8]
    checkpoint = read_checkpoint(RUN)
    assert checkpoint.steps == RUN_STEPS
    saved = checkpoint.tensors["network/mlp_extractor.policy_net.0.weight"]
    assert np.array_equal(load_driver(str(RUN), config).agent.actor[0].weight, saved)
    returns = read_log(RUN)["episode/return"]
    assert (len(returns), *returns[-1]) == pytest.approx((12, RUN_STEPS, 18.164215))


def test_the_run_drives():
    """Straight ahead, a car is off these roads within a tenth of the route."""
    evaluate.main(evaluate.Options(agent=[[str(RUN)]], episodes=4, json=Path("out.json")))
    assert json.loads(Path("out.json").read_text())["agents"][0]["summary"]["completion"] > 0.25


def test_a_new_run_starts_from_the_run():
    Path("a.toml").write_text("[ppo]\nnet_arch = [8]\nn_envs = 2\nn_steps = 16")
    new = Path("new")
    train.main(train.Options(init=RUN, config=Path("a.toml"), steps=64, episodes=0, out=new))
    assert 0 < np.abs(weights(new) - weights(RUN)).max() < 0.05


def test_the_run_resumes():
    train.main(train.Options(out=RUN, resume=True, steps=RUN_STEPS + 64, episodes=0))
    assert read_checkpoint(RUN).steps == RUN_STEPS + 64
    assert 0 < np.abs(weights(RUN) - weights(FIXTURES / RUN)).max() < 0.05
    assert read_log(RUN)["train/loss"][-2][0] == RUN_STEPS


def test_the_calibration_opens_whole_and_gives_true_metres():
    saved, camera = load_calibration("mine"), camera_named("mine")
    assert (camera.fov_deg, camera.height_m, camera.pitch_deg) == (69.974, 1.9, -8.961)
    assert (saved.lens.size, saved.lens.distortion.k1) == ((640, 360), -0.250401)
    assert saved.colour.hue_deg == (333, 17)
    write_image(Path("road.png"), road(BENT, 3.4))
    detect.main(detect.Options("road.png", camera="mine", json="found.jsonl"))
    found = json.loads(Path("found.jsonl").read_text())["lanes"]
    assert found["width_m"] == pytest.approx(3.4, abs=0.05)
