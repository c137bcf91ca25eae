import json
import shutil
from pathlib import Path

import pytest

from avgym import AvgymError, convert
from avgym.data import pretrained
from avgym.data.runs import run
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from avgym.training import plan

TASKS = ["lane", "traffic"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plan, "require_ready", lambda _: None)


def planned(how=plan.begin, *, init=None, pretrain_steps=None, toml="", **flags):
    Path("mine.toml").write_text(toml)
    request = plan.Request(None, None, None, init, Path("mine.toml"), flags, pretrain_steps)
    with how(request, None) as (_, made):
        return made


@pytest.mark.parametrize("flags", [{}, {"vehicle": "semi", "road": "motorway", "speed": "60"}])
@pytest.mark.parametrize("task", TASKS)
def test_each_policy_reads_all_of_its_task_and_finishes_a_route(task, flags):
    config = read_config(None, {"task": task, "route_m": 400} | flags)
    env, driver = make_env(config.env), load_driver("pretrained", config)
    assert [entry.name for entry in driver.agent.entries] == env.observation_names
    row = play(env, driver, seed=0)
    assert row["end"] == "finished"
    # A motorway's lane leaves the semi half a metre, so in traffic it does touch a line.
    assert row["departures"] <= (2 if flags and task == "traffic" else 0)


@pytest.mark.parametrize(("speed", "limited"), [(40, True), (80, False)])
def test_a_limiter_holds_the_semis_policy_to_a_slower_goal_and_is_reported(speed, limited):
    config = read_config(None, {"vehicle": "semi", "road": "motorway", "speed": speed})
    row = play(make_env(config.env), load_driver("pretrained", config), seed=2)
    assert 0.75 * speed < row["mean_speed_kmh"] < speed + 2
    assert (row["overridden_steps"] > 50) == limited


def test_the_files_name_no_folder():
    texts = [file.read_text() for file in pretrained.FOLDER.glob("*/*.json")]
    assert len(texts) == 4 * len(TASKS) + 2, "each has a car's and a semi's, and town a car's"
    assert not any(mark in text for text in texts for mark in "/\\")


def test_another_task_can_be_named():
    config = read_config(None, {"task": "traffic"})
    assert load_driver("pretrained:lane", config).run == pretrained.FOLDER / "lane"


@pytest.mark.parametrize(("spec", "task"), [("pretrained", "tape"), ("pretrained:..", "lane")])
def test_a_task_without_one_is_told_to_train(spec, task):
    with pytest.raises(AvgymError, match=r"only for lane, town, traffic\. Train one"):
        load_driver(spec, read_config(None, {"task": task}))
    with pytest.raises(AvgymError, match="Train one"):
        planned(init=Path(spec), task=task)


def test_a_run_of_that_name_wins_only_when_it_is_named():
    run.write_record(Path("pretrained"), run.Record(agent="ppo", seed=0, steps=1))
    assert planned(init=Path("pretrained")).init == Path("pretrained").resolve()
    assert planned(env="game").init == pretrained.FOLDER / "lane"


@pytest.mark.parametrize(
    ("spec", "task"), [("pretrained", "lane"), ("pretrained:traffic", "traffic")]
)
def test_it_exports_to_onnx(spec, task):
    onnx = pytest.importorskip("onnx")
    convert.main(convert.Options(Path(spec), Path("driver.onnx")))
    notes = {note.key: note.value for note in onnx.load("driver.onnx").metadata_props}
    described = json.loads((pretrained.FOLDER / task / "policy.json").read_text())
    assert json.loads(notes["entries"]) == described["entries"]


@pytest.mark.parametrize(
    ("env", "task"), [("ets2", "traffic-semi"), ("carla", "traffic"), ("game", "lane")]
)
def test_a_dear_world_starts_from_it_and_resumes(env, task):
    first = planned(env=env)
    assert (first.record.init, first.record.pretrain_steps) == (f"pretrained:{task}", None)
    assert first.table["ppo"]["clip_range"] == 0.1
    assert planned(plan.resume, env=env).record == first.record
    with pytest.raises(AvgymError, match="No run"):
        planned(plan.resume, env=env, pretrain_steps=0)


@pytest.mark.parametrize(
    ("env", "asked", "steps"), [("sim", None, None), ("ets2", 0, None), ("ets2", 99, 99)]
)
def test_the_other_starts_leave_it_out(env, asked, steps):
    record = planned(env=env, pretrain_steps=asked).record
    assert (record.init, record.pretrain_steps) == (None, steps)


@pytest.mark.parametrize(
    ("toml", "named"),
    [
        ("step_s = 0.05", "step_s"),
        ("detectors = ['lanes']", "hough"),
        ("[goal]\nspeed_kmh = 95", "speed_kmh"),
        ("[ppo]\nnet_arch = [8]", "net_arch"),
    ],
)
def test_settings_that_it_does_not_fit_pre_train_and_say_why(toml, named, caplog):
    record = planned(env="ets2", toml=toml).record
    assert (record.init, record.pretrain_steps) == (None, 200_000)
    assert named in caplog.text


def test_a_shared_policy_exports_without_its_settings():
    onnx = pytest.importorskip("onnx")
    shutil.copytree(pretrained.FOLDER / "traffic", "shared")
    convert.main(convert.Options(Path("shared"), Path("driver.onnx")))
    notes = {note.key: note.value for note in onnx.load("driver.onnx").metadata_props}
    assert "light_red" in notes["entries"]
