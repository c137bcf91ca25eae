import json
import os
import signal
import subprocess
from contextlib import closing

import cv2
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.data.recorder import Recorder
from avgym.data.steps import Header, Step
from avgym.view.video import open_video
from tests.commands import command_line, refusal, run, succeed

DETECTORS = """
import sys, time
import numpy as np
from avgym.perception.detector import Detector

class Probe(Detector):
    def reset(self):
        self.count = 0
    def __call__(self, frame, motion):
        print("chatter")
        self.count += 1
        return dict(
            count=np.int64(self.count), motion=np.array(motion), pitch=self.camera.pitch_deg
        )
    def report(self, found):
        return found

class Stalls(Probe):
    def __call__(self, frame, motion):
        if self.count == 2:
            print("stalled", flush=True)
            time.sleep(600)
        return super().__call__(frame, motion)

class Faulty(Probe):
    def __call__(self, frame, motion):
        return 1 / 0
"""
PROBE = ("--detectors", "mine.py:Probe")


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(DETECTORS)
    (tmp_path / "empty.toml").touch()
    (tmp_path / "in").mkdir()
    with open_video(tmp_path / "in.mp4", 20) as video:
        for place in range(4):
            picture = np.full((90, 160, 3), 50 * place, np.uint8)
            cv2.imwrite(f"in/{place}.png", picture)
            video.write(picture)


def records(text):
    return [json.loads(line, parse_constant=pytest.fail) for line in text.splitlines()]


def test_a_video_streams_strict_json_with_chatter_on_stderr():
    done = succeed("detect", "in.mp4", *PROBE)
    assert records(done.stdout)[3] == {
        "file": "in.mp4",
        "frame": 3,
        "time_s": 0.15,
        "count": 4,
        "motion": [pytest.approx(0.05), None, 0.0],
        "pitch": -4.0,
    }
    assert "'car' camera" in done.stderr


def test_stills_go_on_past_a_broken_image_and_the_command_then_fails(tmp_path):
    (tmp_path / "in/1.png").write_bytes((tmp_path / "in/1.png").read_bytes()[:80])
    outputs = ("--json", "a.jsonl", "--out", "out")
    done = run("detect", "in", *PROBE, "--stills", "--camera", "truck", *outputs)
    assert (done.returncode, done.stdout) == (1, "")
    assert "1.png is damaged" in done.stderr
    found = records((tmp_path / "a.jsonl").read_text())
    assert [(record["count"], record["pitch"]) for record in found] == [(1, 0.0)] * 3
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["0.png", "2.png", "3.png"]


def test_markers_hear_nothing_of_lane_lines():
    said = succeed("detect", "in", "--detectors", "markers").stderr
    assert "'car' camera" in said
    assert "lane" not in said


def test_the_overlay_points_at_the_colour_that_a_recording_was_following(tmp_path):
    frame = np.full((360, 640, 3), 90, np.uint8)
    frame[250:290, 100:120], frame[250:290, 500:520] = (230, 20, 20), (20, 60, 250)
    header = Header(source="sim", task="markers", camera=Camera(), step_s=0.1)
    with closing(Recorder(tmp_path / "take", header)) as recorder:
        for colour in ("blue", "red"):
            recorder.add(frame, Step(0.1 * recorder.steps, 0.0, 0.0, notes={"colour": colour}))
    succeed("detect", "take", "--detectors", "markers", "--out", "seen")
    above = [cv2.imread(file)[234:242, [110, 510]] for file in sorted(tmp_path.glob("seen/*"))]
    pointed = [(pixels.min(axis=2) > 200).any(axis=0).tolist() for pixels in above]
    assert pointed == [[False, True], [True, False]]


def test_the_default_finds_no_lane_in_the_dark_and_needs_no_torch():
    timed = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    done = succeed("detect", "in/0.png", "--json", "-", "--stages", "--out", "a.jpg", env=timed)
    [record] = records(done.stdout)
    assert (record["lanes"] or {}).get("left") is None
    assert cv2.imread("a.jpg").shape[0] > 360
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "cv2" in imported
    assert "torch" not in imported


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_keeps_what_was_done(tmp_path, stop):
    outputs = ("--json", "a.jsonl", "--out", "a.mp4")
    line = command_line("detect", "in", "--detectors", "mine.py:Stalls", *outputs)
    with subprocess.Popen(
        line,
        stderr=subprocess.PIPE,
        text=True,
        # A test run that was started in the background passes on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "stalled\n" in process.stderr
        process.send_signal(stop)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert len(records((tmp_path / "a.jsonl").read_text())) == 2
    assert cv2.VideoCapture("a.mp4").get(cv2.CAP_PROP_FRAME_COUNT) == 2


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("absent.mp4", "does not exist"),
        ("in.mp4 --out in/../in.mp4", "named twice"),
        ("in --out in", "named twice"),
        ("in/0.png --out in", "named twice"),
        ("in --json mine.py", "named twice"),
        ("in --json a.mp4 --out a.mp4", "named twice"),
        ("in --out a.png", "only one frame"),
        ("in --out a.mpg", "Cannot tell"),
        ("in --camera truk", "Did you mean 'truck'"),
        ("in --camera empty.toml", "is empty"),
        ("in --out out --detectors lane", "Did you mean 'lanes'"),
        ("in --json empty.toml --detectors mine.py:Faulty", "mine.py, line 27: ZeroDivisionError"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(tmp_path, arguments, complaint):
    def contents():
        return {file: file.is_file() and file.read_bytes() for file in tmp_path.rglob("*")}

    before = contents()
    probe = () if "--detectors" in arguments else PROBE
    assert complaint in refusal("detect", *arguments.split(), *probe)
    assert contents() == before
