"""A long job's folder is removed while it runs, or the job is killed at a bad moment."""

import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing

import av
import numpy as np
import pytest

from avgym._io import removal
from avgym.core.camera import Camera
from avgym.data import recorder as recorders
from avgym.data.json_lines import open_json_lines
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.runs import run
from avgym.data.runs.checkpoint import saved_steps
from avgym.data.runs.logs import LogWriter, read_log
from avgym.data.staging import staging_folder
from avgym.data.steps import Header, Step
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from avgym.evaluation.journal import Journal
from avgym.view.video import open_video
from tests import commands

PICTURE = np.zeros((36, 64, 3), np.uint8)


def until(condition, within_s=60):
    deadline_s = time.monotonic() + within_s
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def add(recorder, count):
    for _ in range(count):
        recorder.add(PICTURE, Step(time_s=0.1 * recorder.steps, steer=0, pedal=0, speed_mps=1))


@pytest.mark.parametrize("waits", [True, False])
@pytest.mark.parametrize("moved", [True, False])
def test_a_take_is_written_again_whole(tmp_path, caplog, waits, moved):
    with closing(Recorder(tmp_path / "a", Header.of(resolve_settings()))) as recorder:
        add(recorder, 7)
        (tmp_path / "a").rename(tmp_path / "b") if moved else shutil.rmtree(tmp_path / "a")
        until(lambda: caplog.messages or not waits)
        add(recorder, 5)
    assert [len(take) for take in open_recording(tmp_path / "a")] == [12]
    assert "removed or moved" in caplog.text


def test_a_take_whose_folder_cannot_come_back_goes_elsewhere_or_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(recorders.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(recorders, "SYNC_EVERY_S", 60)
    saved, lost = (Recorder(tmp_path / "a", Header.of(resolve_settings())) for _ in range(2))
    add(saved, 3)
    add(lost, 3)
    shutil.rmtree(tmp_path / "a")
    (tmp_path / "a").write_text("in the way")
    saved.close()
    assert [len(take) for take in open_recording(saved.folder)] == [3]
    monkeypatch.setattr(recorders.tempfile, "tempdir", str(tmp_path / "a"))
    with pytest.raises(AvgymError, match="no copy could be written"):
        lost.close()


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "a.jsonl"])
def test_a_growing_file_is_written_whole(tmp_path, caplog, name):
    path = tmp_path / "out" / name
    with open_json_lines(path) if "json" in name else open_video(path, 10) as writer:
        for number in range(20):
            writer({"n": number}) if "json" in name else writer.write(PICTURE + 9 * number)
            if number == 10:
                shutil.rmtree(path.parent)
                until(lambda: caplog.messages)
    if "json" in name:
        assert [json.loads(line)["n"] for line in path.read_text().splitlines()] == [*range(20)]
    else:
        with av.open(path) as video:
            assert len(list(video.decode(video=0))) == 20
    assert list(path.parent.iterdir()) == [path]


def test_a_conversion_with_a_gap_is_not_called_done(tmp_path):
    def convert():
        with staging_folder(tmp_path / "out") as folder:
            shutil.rmtree(tmp_path / "out")
            folder.mkdir(parents=True)

    with pytest.raises(AvgymError, match="incomplete"):
        convert()


def test_a_journal_is_written_again(tmp_path, monkeypatch):
    monkeypatch.setenv("AVGYM_JOURNALS", str(tmp_path / "journals"))
    with Journal("job") as journal:
        journal.put("a", 1)
        shutil.rmtree(tmp_path / "journals")
        journal.put("b", 2)
    with Journal("job") as journal:
        assert (journal.get("a"), journal.get("b")) == (1, 2)


def test_a_run_survives_and_then_resumes_and_drives(tmp_path):
    out, flags = tmp_path / "run", ("--episodes", 0)
    line = commands.command_line("train", "--out", out, "--steps", 10**7, *flags)
    with subprocess.Popen(
        line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as job:
        until(lambda: (out / "checkpoint.safetensors").exists(), 300)
        time.sleep(2 * removal.EVERY_S)
        shutil.rmtree(out, ignore_errors=True)
        until(lambda: run.is_run(out))
        job.send_signal(signal.SIGINT)
        said = job.communicate()[1]
    assert "removed or moved" in said
    assert "Traceback" not in said
    steps = saved_steps(out) + 64
    commands.succeed("train", "--out", out, "--resume", "--steps", steps, "--episodes", 1)
    assert saved_steps(out) >= steps


def test_a_start_that_was_killed_before_its_record_starts_again(tmp_path):
    record = run.Record(agent="ppo", seed=0, steps=1)
    (tmp_path / run.SETTINGS_FILE).write_text("task = 'mine'")
    with pytest.raises(AvgymError, match="other files"), run.create_run(tmp_path, "", record, {}):
        pass
    for name in (".lock", ".run.0a1b2c3d.draft.json"):
        (tmp_path / name).touch()
    with run.create_run(tmp_path, "ppo", record, {"task": "lane"}):
        assert run.read_record(tmp_path).steps == 1


def test_steps_that_a_resume_undid_are_dropped_without_a_word(tmp_path, capfd, caplog):
    for first, last in ((1, 5), (3, 4)):
        with closing(LogWriter(tmp_path, first)) as log:
            for step in range(first, last + 1):
                log.add(step, {"return": first})
    assert read_log(tmp_path) == {"return": [(1, 1), (2, 1), (3, 3), (4, 3)]}
    assert not capfd.readouterr().err + caplog.text


@pytest.mark.parametrize("module", ["gymnasium", "tyro", "numba", "cv2"])
def test_ctrl_c_while_importing_prints_nothing(tmp_path, module):
    (tmp_path / f"{module}.py").write_text(
        "import signal\ntry:\n    signal.raise_signal(signal.SIGINT)\n"
        f"except KeyboardInterrupt:\n    raise {'ImportError' * (module < 'h')}\n"
    )
    done = commands.run("evaluate", "--agent", "baseline", cwd=tmp_path)
    assert done.returncode != 0
    assert not done.stdout + done.stderr


@pytest.mark.parametrize("text", ["", "# to do\n"])
def test_an_empty_settings_or_camera_file_is_pointed_out_once(tmp_path, caplog, text):
    for name in ("settings.toml", "camera.toml"):
        (tmp_path / name).write_text(text)
    for _ in range(2):
        assert resolve_settings(config=tmp_path / "settings.toml") == resolve_settings()
        assert Camera.load(tmp_path / "camera.toml") == Camera()
    assert ["nothing in it" in one for one in caplog.messages] == [True, True]


def test_importing_leaves_pillows_limit_alone():
    program = (
        "from PIL import Image; before = Image.MAX_IMAGE_PIXELS\n"
        "import avgym.data.images; assert Image.MAX_IMAGE_PIXELS == before"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
