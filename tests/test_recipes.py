"""The code in docs/guides/extending.md and the quickstart, run as it is printed."""

import json
import os
import re
import tomllib
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import gymnasium
import pytest

from avgym import AvgymError, convert, doctor, evaluate, record, train
from avgym.core.agent import Observation
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.data.runs.run import read_record
from avgym.envs.make import DrivingEnv
from avgym.envs.settings import resolve_settings
from avgym.perception.lanes.finder import LaneFinder
from avgym_agents.baseline import Baseline
from tests.backends.contract import BackendContract
from tests.commands import run, succeed
from tests.conftest import ROOT

STRIP = "strip.py:Strip"


def blocks(page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(r"```(?:python|toml)\n(.*?)```", text, re.DOTALL)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks("guides/extending.md"):
        if name := re.match(r"# (\w+\.\w+)\n", block):
            Path(name[1]).write_text(block)


def summaries(*agents, **world):
    evaluate.main(evaluate.Options([list(agents)], episodes=1, json=Path("out.json"), **world))
    return [agent["summary"] for agent in json.loads(Path("out.json").read_text())["agents"]]


class TestTheBackend(BackendContract):
    @pytest.fixture
    def backend(self):
        with closing(resolve_settings(STRIP).world.open()) as backend:
            yield backend


def test_the_four_parts_work_together():
    world = {"env": STRIP, "detectors": ("lanes", "glare.py:Glare"), "config": Path("slow.toml")}
    for summary in summaries("baseline", "wary.py:Wary", **world):
        assert summary["completion"] == 1
        assert 24 < summary["mean_speed_kmh"] < 30


def test_the_agent_keeps_its_lane_in_the_simulator():
    assert summaries("wary.py:Wary")[0]["completion"] == 1


def test_an_own_backend_is_checked_and_fine_tunes_the_pretrained_policy(capsys):
    doctor.main(doctor.Options(env=STRIP))
    assert "Ready for" in capsys.readouterr().out
    train.main(train.Options(env=STRIP, steps=8, out=Path("run"), episodes=0))
    assert read_record(Path("run")).init == "pretrained:lane"
    assert summaries("run", env=STRIP)[0]["completion"] == 1


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("Strip(Backend)", "Strip", "subclass of"),
        ("def step", "def stop", "no method step"),
        ("    route_m = 200.0", "", "does not set route_m"),
    ],
)
def test_an_unfinished_backend_is_told_what_it_lacks(old, new, named):
    Path("strip.py").write_text(Path("strip.py").read_text().replace(old, new))
    with pytest.raises(AvgymError, match=named):
        gymnasium.make("avgym/Sim-v0", env=STRIP)


def test_reading_settings_runs_no_backend():
    Path("strip.py").write_text("open('ran', 'w')")
    assert resolve_settings(config={"env": STRIP}).env == STRIP
    assert not Path("ran").exists()


def test_five_lines_of_stable_baselines3_train(monkeypatch):
    import torch
    from stable_baselines3 import PPO

    (code,) = (
        block for block in blocks("getting-started/quickstart.md") if "stable_baselines3" in block
    )
    assert len([line for line in code.splitlines() if line]) == 5
    learn, before = PPO.learn, []

    def briefly(model, steps):
        model.n_steps = model.rollout_buffer.buffer_size = 128
        before.append(model.policy.action_net.weight.clone())
        return learn(model, model.n_steps)

    monkeypatch.setattr(PPO, "learn", briefly)
    exec(code, names := {})
    after = names["model"].policy.action_net.weight
    assert torch.isfinite(after).all()
    assert not torch.equal(after, before[0])


PACE = "pace.py:Pace"


def test_an_own_task_has_its_entry_term_and_failure():
    env = gymnasium.make("avgym/Sim-v0", task=PACE, bend_radius_m=(1e6, 1e6), lane_width_m=(8, 8))
    seen, _ = env.reset(seed=0, options={"wanted_mps": 7})
    names = env.unwrapped.observation_names
    assert names.index("wanted_speed") == names.index("speed") - 1
    assert seen[names.index("wanted_speed")] == 0.5
    baseline, terminated = Baseline(), False
    while not terminated:
        steer = baseline.act(Observation(env.unwrapped.entries, seen))[0]
        seen, reward, terminated, _, info = env.step([steer, 1])
        terms = info["reward_terms"]
        assert list(terms) == ["progress", "offset", "steering", "failure", "off_pace"]
        assert terms["off_pace"] == pytest.approx(-2 * abs(info["speed_mps"] - 7) / (50 / 3.6))
        assert reward == pytest.approx(sum(terms.values()))
    assert (info["end"], terms["failure"]) == ("racing", -50)


def test_an_own_task_is_the_same_in_a_vector_env():
    envs = gymnasium.make_vec("avgym/Sim-v0", 2, task=PACE, reward={"off_pace": 5})
    env = gymnasium.make("avgym/Sim-v0", task=PACE, reward={"off_pace": 5})
    seen, place = envs.reset(seed=3)[0], envs.observation_names.index("wanted_speed")
    assert seen[0, place] != seen[1, place]
    assert (seen[1] == env.reset(seed=4)[0]).all()
    assert envs.step([[0, 1]] * 2)[1][1] == env.step([0, 1])[1]


def test_an_own_task_is_trained_recorded_and_cloned():
    train.main(train.Options(task=PACE, steps=16, out=Path("run"), episodes=1))
    record.main(record.Options(task=PACE, driver="baseline", steps=120, out=Path("demos"), seed=0))
    (take,) = open_recording(Path("demos"))
    replay = Replay(take, ["lanes"], resolve_settings(task=PACE))
    step, *_, vector = next(iter(replay))
    env = gymnasium.make("avgym/Sim-v0", task=PACE)
    place = env.unwrapped.observation_names.index("wanted_speed")
    assert vector[place] == env.reset(seed=step.notes["seed"])[0][place]
    cloning = {"demos": (Path("demos"),), "steps": 200, "episodes": 0}
    train.main(train.Options(task=PACE, out=Path("clone"), **cloning))
    assert "wanted_speed" in Path("clone/policy.json").read_text()

    # Neither a recording nor a run is a reason to execute the file that it names.
    Path("pace.py").write_text("open('ran', 'w')")
    train.main(train.Options(out=Path("lane"), **cloning))
    convert.main(convert.Options(source=Path("run"), to="onnx", out=Path("run.onnx")))
    Path("runs").mkdir()
    Path("run").rename("runs/theirs")
    with pytest.raises(AvgymError, match="No run in"):
        train.main(train.Options(resume=True))
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("Pace(LaneKeeping)", "Pace", "subclass of"),
        ("return [self.wanted_mps]", "return self.wanted_mps", "Pace gave"),
        ("return -abs(", "-abs(", "off_pace gave None"),
        ('{"off_pace"', '{"of_pace"', "Did you mean 'reward.off_pace'"),
        ("failure, off_pace)", "failure, off_pace, lambda state: 1)", "written with `def`"),
    ],
)
def test_an_unfinished_task_is_told_what_it_lacks(old, new, named):
    Path("pace.py").write_text(Path("pace.py").read_text().replace(old, new))
    with pytest.raises(AvgymError, match=named):
        env = gymnasium.make("avgym/Sim-v0", task=PACE)
        env.reset(seed=0)
        env.step([0, 0])


@pytest.fixture
def installed_world(tmp_path, monkeypatch):
    """As pip would install the page's package."""
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    ((group, points),) = project["entry-points"].items()
    (folder := tmp_path / "straight-1.dist-info").mkdir()
    (folder / "METADATA").write_text("Name: straight\nVersion: 1\n")
    lines = [f"[{group}]", *(f"{name} = {value}" for name, value in points.items())]
    (folder / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), os.pathsep)


def test_an_installed_world_has_its_own_flags_and_checks(installed_world):
    assert "The lane's width." in succeed("doctor", "--env", "straight", "--help").stdout
    said = succeed("doctor", "--env", "straight", "--lane-m", 3).stdout
    assert "The vehicle fits" in said
    assert "It is 3.0 m wide" in said
    assert "--env straight --lane-m 3.0" in said
    assert "does not fit" in run("doctor", "--env", "straight", "--lane-m", 1).stdout


def test_an_installed_world_has_its_own_table(installed_world):
    Path("wide.toml").write_text('env = "straight"\n[straight]\nlane_m = 4.5')
    train.main(train.Options(config=Path("wide.toml"), steps=8, out=Path("run"), episodes=0))
    assert resolve_settings(config="wide.toml").straight.lane_m == 4.5
    assert "lane_m = 4.5" in Path("run/settings.toml").read_text()
    assert resolve_settings("sim", config="wide.toml").env == "sim"
    env = gymnasium.make("avgym/Sim-v0", env="straight", lane_m=3).unwrapped
    assert env.backend.lane_m == 3
    with pytest.raises(AvgymError, match=r"straight\.lane_m cannot be -1"):
        resolve_settings("straight", lane_m=-1)
    with pytest.raises(AvgymError, match="sim env has no choice of lane_m"):
        resolve_settings(lane_m=3)
    with pytest.raises(AvgymError, match="a package has to install"):
        gymnasium.make("avgym/Sim-v0", env="straight.py:Straight")


def test_a_backend_with_only_release_1s_methods_still_drives():
    settings = resolve_settings(STRIP)
    strip = settings.world.open()
    names = "camera vehicle_width_m route_m reset step hold need_rows whole_frame close"
    backend = SimpleNamespace(**{name: getattr(strip, name) for name in names.split()})
    env = DrivingEnv(settings, backend, [LaneFinder(settings.camera)])
    env.reset(seed=0)
    assert env.step([0, 1])[4]["speed_mps"] > 0
    with pytest.raises(AvgymError, match="no true boxes"):
        env.objects()
