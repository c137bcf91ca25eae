import io
import json
import signal
import subprocess
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image as Pillow

from avgym import detect
from avgym.data import recorder as recorder_module
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.data.steps import Header
from avgym.envs.kernels import sharpest_curvature
from avgym.envs.make import make_env
from avgym.envs.seeds import FIRST_TRAINING_SEED
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from avgym.evaluation.demonstration import demonstrate
from avgym.evaluation.drivers import Driver
from avgym.record import Options, main
from avgym_agents.baseline import Baseline
from tests.commands import command_line

MINE = """
from avgym.perception.detector import Detector

class Swerves:
    def act(self, observation):
        return [3.0, 0.5]

class Fails:
    count = 0
    def act(self, observation):
        self.count += 1
        return [0.0, 1 / (4 - self.count)]

class Probe(Detector):
    def reset(self):
        self.count = 0
    def __call__(self, frame, motion):
        self.count += 1
        return dict(count=self.count, motion=list(motion), height=self.camera.height_m)
    def report(self, found):
        return found
"""


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    on_term = signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGTERM, on_term)


class Witness(Baseline):
    def __init__(self):
        super().__init__()
        self.vectors, self.actions = [], []

    def act(self, observation):
        self.vectors.append(observation.vector)
        self.actions.append(super().act(observation))
        return self.actions[-1]


def record(out="demos", driver="baseline", steps=5, **flags):
    main(Options(Path(out), driver, steps, **flags))
    return [stored.step for stored in open_recording(Path(out))[-1]]


def witnessed(steps, change=lambda env: None, **flags):
    settings, witness = resolve_settings(**flags), Witness()
    with (
        closing(make_env(settings)) as env,
        closing(Recorder(Path("demos"), Header.of(settings))) as recorder,
    ):
        change(env)
        demonstrate(env, Driver("witness", witness), recorder, steps, seed=3)
    return open_recording(recorder.path)[0], witness, settings


def test_each_take_has_new_training_roads_that_the_seed_repeats(capsys):
    first, second = record("my demos", seed=7), record("my demos", seed=7)
    assert "--agent bc --demos 'my demos'" in capsys.readouterr().out
    assert record("again", seed=7) == first
    seeds = {steps[0].notes["seed"] for steps in (first, second, record("a"), record("b"))}
    assert len(seeds) == 4
    assert min(seeds) >= FIRST_TRAINING_SEED
    assert {(step.steer_by, step.pedal_by) for step in first} == {("baseline", "baseline")}
    assert [step.time_s for step in first] == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])


def test_episodes_are_stretches_and_actions_are_stored_as_the_env_took_them():
    steps = record(driver="mine.py:Swerves", steps=80, seed=0)
    assert {(step.steer, step.pedal) for step in steps} == {(1.0, 0.5)}
    assert any(step.end for step in steps)
    assert [step.first for step in steps] == [True, *(bool(step.end) for step in steps[:-1])]


@pytest.mark.parametrize("task", ["lane", "traffic"])
def test_lossless_frames_replay_to_the_very_observations_that_the_agent_answered(task, monkeypatch):
    def png(frame):
        Pillow.fromarray(frame).save(file := io.BytesIO(), "PNG", compress_level=1)
        return file.getvalue()

    monkeypatch.setattr(recorder_module, "_jpeg", png)
    take, witness, settings = witnessed(60, task=task, route_m=50.0)
    seen = list(Replay(take, settings.detectors, settings))
    assert sum(each.step.first for each in seen) > 1
    assert np.allclose([each.vector for each in seen], witness.vectors, atol=1e-4)
    assert np.allclose([(each.step.steer, each.step.pedal) for each in seen], witness.actions)


def test_stored_frames_replay_to_nearly_the_same_observations():
    take, witness, settings = witnessed(200)
    errors = np.abs(
        [each.vector for each in Replay(take, settings.detectors)] - np.array(witness.vectors)
    )
    mean = dict(zip(Replay(take, settings.detectors).entries, errors.mean(axis=0), strict=True))
    # How far the lines can be followed hangs on a few faint pixels.
    assert all(error < (0.1 if e.name == "lane_reach" else 0.02) for e, error in mean.items())


def test_suspended_steps_are_left_out_and_sensors_stay_with_their_frame():
    def meddle(env):
        step, count = env.backend.step, np.zeros(1)

        def meddling(controls):
            count[0] += 1
            suspended = "paused" if count[0] == 3 else None
            return replace(step(controls), info={"sensors": {"n": count}}, suspended=suspended)

        env.backend.step = meddling

    take, _, _ = witnessed(5, meddle)
    assert [stored.arrays().get("n") for stored in take] == [None, 1, 3, 4, 5]
    assert [stored.step.first for stored in take] == [True, False, True, False, False]


def test_an_agents_exception_is_blamed_on_it_and_the_steps_are_kept(capsys):
    with pytest.raises(AvgymError, match=r"mine\.py.*ZeroDivisionError"):
        record(driver="mine.py:Fails")
    assert "Recorded 3 steps" in capsys.readouterr().out
    assert len(open_recording(Path("demos"))[0]) == 3


@pytest.mark.parametrize(
    ("flags", "words"),
    [({"steps": 0}, "--steps"), ({"seed": -1}, "--seed"), ({"driver": "baselin"}, "baseline")],
)
def test_bad_flags_are_refused_before_anything_is_made(flags, words):
    with pytest.raises(AvgymError, match=words):
        record(**flags)
    assert not Path("demos").exists()


def test_ctrl_c_ends_cleanly():
    command = command_line("record", "--out", "demos", "--driver", "baseline", "--steps", 10**6)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        said, _ = process.communicate(timeout=60)
    assert process.returncode == 0
    assert f"Recorded {len(open_recording(Path('demos'))[0]):,} step" in said.decode()


def detected(**flags):
    detect.main(detect.Options("demos", detectors=("mine.py:Probe",), json="found.jsonl", **flags))
    return [json.loads(line) for line in Path("found.jsonl").read_text().splitlines()]


def test_detect_reads_a_recording_with_its_cameras_motion_and_stretches(capsys):
    steps = record(driver="mine.py:Swerves", steps=60, seed=0)
    steps += record(driver="mine.py:Swerves", steps=2, vehicle="truck")
    lines = detected()
    assert "Using the" not in capsys.readouterr().err
    assert [line["height"] for line in lines] == [1.4] * 60 + [1.5] * 2
    assert [line["count"] == 1 for line in lines] == [step.first for step in steps]
    asked_per_m = sharpest_curvature(steps[0].speed_mps, 0.2, 8.0)
    assert lines[1]["motion"] == pytest.approx([0.1, steps[1].speed_mps, asked_per_m])
    assert {line["height"] for line in detected(camera="truck", out="pictures")} == {1.5}
    assert len(list(Path("pictures").iterdir())) == 62


@pytest.mark.parametrize("out", ["demos/take-0001.avrec", "demos/take-0002.avrec", "link.json"])
def test_detect_does_not_write_over_a_recording(out):
    steps = record()
    Path("link.json").symlink_to("demos/take-0001.avrec")
    with pytest.raises(AvgymError, match=out):
        detect.main(detect.Options("demos", json=out))
    assert [stored.step for take in open_recording(Path("demos")) for stored in take] == steps
