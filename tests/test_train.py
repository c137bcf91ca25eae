import json
import os
import signal
import subprocess
from contextlib import contextmanager

import av
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from avgym import train
from avgym.data.runs.checkpoint import read_checkpoint
from avgym.view.progress import plain_console
from tests.commands import command_line, refusal, succeed

ENDLESS = ("--steps", 10**9, "--episodes", 0)


@contextmanager
def training(folder, *arguments, until):
    """A running `train`, once it has printed `until`."""
    line = command_line("train", *arguments)
    with subprocess.Popen(line, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any(until in printed for printed in process.stdout)
            yield process
        finally:
            process.kill()


def test_a_run_ends_with_a_policy_a_table_a_video_and_a_report(tmp_path):
    printed = succeed("train", "--steps", 8000, "--episodes", 1, cwd=tmp_path).stdout
    run = tmp_path / "runs" / "ppo-1"
    assert "8,000/8,000" in printed and "completion" in printed
    agents = json.loads((run / "evaluation.json").read_text())["agents"]
    assert [agent["name"] for agent in agents] == ["baseline", "runs/ppo-1"]
    assert "trace" not in agents[1]["episodes"][0]
    page = (run / "report.html").read_text("utf-8")
    assert all(f'<section id="{part}">' in page for part in ("learning", "road"))
    with av.open(run / "drive.mp4") as video:
        assert len(list(video.decode())) == min(agents[1]["episodes"][0]["steps"], 300)
    tags = EventAccumulator(str(run / "logs")).Reload().Tags()["scalars"]
    terms = agents[1]["episodes"][0]["reward_terms"]
    assert {"train/value_loss", *(f"reward/{term}" for term in terms)} <= set(tags)

    flags = ("--agent", run, "--episodes", 1, "--json", tmp_path / "again.json")
    imports = succeed("evaluate", *flags, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "safetensors" in imports and "torch" not in imports.split()
    again = json.loads((tmp_path / "again.json").read_text())["agents"][0]
    assert again["episodes"] == agents[1]["episodes"]


def test_a_report_that_fails_does_not_fail_the_run(tmp_path, capsys):
    train._report(plain_console(), tmp_path, {})
    assert "The run is saved, but its report was not written" in capsys.readouterr().out
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves(tmp_path, number):
    with training(tmp_path, *ENDLESS, until=" steps") as process:
        process.send_signal(number)
        printed = process.stdout.read()
        assert process.wait() == 128 + number
    steps = read_checkpoint(tmp_path / "runs" / "ppo-1").steps
    assert steps > 0 and f"Saved at step {steps:,}" in printed and "--resume" in printed


def test_a_killed_run_resumes_from_its_checkpoint(tmp_path):
    with training(tmp_path, *ENDLESS, until="Training"):
        pass
    run = tmp_path / "runs" / "ppo-1"
    assert read_checkpoint(run) is None
    with training(tmp_path, *ENDLESS, "--resume", until=" steps"):
        assert "Another process" in refusal("train", "--out", run, "--resume")
    steps = read_checkpoint(run).steps
    flags = ("--steps", steps + 64, "--episodes", 0, "--resume")
    assert f"at step {steps:,}" in succeed("train", *flags, cwd=tmp_path).stdout
    assert read_checkpoint(run).steps == steps + 64
    assert list(run.parent.iterdir()) == [run]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (("--steps", 0), "--steps"),
        (("--road", "no.xodr"), "no.xodr"),
        (("--init", "no"), "not a run"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(tmp_path, flags, named):
    assert named in refusal("train", *flags, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []
