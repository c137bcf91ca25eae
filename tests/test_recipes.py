"""The code in docs/guides/extending.md and the quickstart, run as it is printed."""

import json
import re
from contextlib import closing
from pathlib import Path

import gymnasium
import pytest

from avgym import AvgymError, doctor, evaluate, train
from avgym.data.runs.run import read_record
from avgym.envs.settings import resolve_settings
from avgym.envs.worlds import open_backend
from tests.backends.contract import BackendContract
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
        with closing(open_backend(resolve_settings(STRIP))) as backend:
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
