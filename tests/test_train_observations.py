"""Each learner on pixels and on state, and the reward that a run learns from."""

import json
import shutil
from contextlib import closing
from pathlib import Path
from threading import Event

import numpy as np
import onnxruntime
import pytest

from avgym import AvgymError, evaluate, record, train
from avgym.core.agent import Observation
from avgym.core.settings import read_toml
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.training.learner import Job
from avgym_agents.ppo.learner import PPO, PPOSettings
from tests.conftest import ROOT

PIXELS = resolve_settings(observation="pixels", reward_form="product")
SHORT = """
[sim]
route_m = 30
[ppo]
n_envs = 2
n_steps = 16
[dagger]
round_steps = 60
round_updates = 5
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("short.toml").write_text(SHORT)


def run(out, **options):
    options = {"steps": 64, "episodes": 0, "config": Path("short.toml")} | options
    train.main(train.Options(out=Path(out), **options))
    return json.loads(Path(out, "policy.json").read_text())


def test_a_pixel_policy_acts_as_sb3_does_saved_and_exported(tmp_path):
    learner = PPO(PPOSettings(n_envs=2, n_steps=16, learning_rate=0.01))
    with closing(learner.start(Job(PIXELS, 0, 64))) as training, make_env(PIXELS) as env:
        before = training.policy().convolutions[0].weight
        training.advance(Event())
        training.write_policy(tmp_path)
        seen, policy = env.reset(seed=0)[0], PPO.load(tmp_path, PIXELS)
        flat = np.concatenate([seen["speed"], seen["pixels"].ravel()], dtype=np.float32)
        expected = training.model.predict(training.scaler.normalize_obs(flat), deterministic=True)
    assert not np.array_equal(policy.convolutions[0].weight, before)
    assert policy.act(Observation.of(env.entries, seen)) == pytest.approx(expected[0], abs=1e-4)
    session = onnxruntime.InferenceSession(policy.to_onnx().SerializeToString())
    (exported,) = session.run(None, {"features": [seen["speed"]], "pixels": seen["pixels"][None]})
    assert exported[0] == pytest.approx(expected[0], abs=1e-4)


def test_every_learner_takes_pixels_and_is_compared_with_the_baseline():
    short = {"config": Path("short.toml")}
    record.main(record.Options(driver="baseline", steps=120, out=Path("demos"), seed=0, **short))
    described = [
        run("bc", observation="pixels", demos=(Path("demos"),)),
        run("dagger", observation="pixels", agent="dagger", init=Path("bc")),
        run("ppo", observation="pixels", init=Path("dagger")),
        run("ppo", resume=True, steps=96, config=None),
    ]
    for policy in described:
        assert [entry["name"] for entry in policy["entries"]] == ["speed"]
        assert policy["pixels"] == [64, 36]
    assert "privileged_offset" in str(run("state", observation="state")["entries"])
    agents = [["baseline", "bc", "ppo", "state"]]
    evaluate.main(evaluate.Options(agents, episodes=1, json=Path("out.json"), **short))
    results = json.loads(Path("out.json").read_text())
    assert results["agents"][0]["summary"]["completion"] == 1
    assert results["settings"]["reward_form"] == "product"
    with pytest.raises(AvgymError, match="Give --observation pixels"):
        run("other", init=Path("ppo"))


def test_the_smallest_picture_can_be_learned_from():
    Path("short.toml").write_text("pixels = [16, 16]" + SHORT)
    assert run("tiny", observation="pixels")["first_row"] == 0


def test_the_default_run_has_no_aid_and_says_when_it_has_one(capsys):
    assert run("plain")["blind_lane_override"] is False
    settings = read_toml(Path("plain/settings.toml"))
    assert (settings["reward_form"], settings["ppo"]["imitation_steps"]) == ("product", 0)
    assert "helped" not in capsys.readouterr().out
    assert run("aided", imitation_steps=32, blind_lane_override=True)["blind_lane_override"]
    assert "imitation_steps = 32, blind_lane_override = true" in capsys.readouterr().out


def test_a_run_of_release_1_goes_on_with_its_reward_and_its_override():
    shutil.copytree(ROOT / "tests/fixtures/format-1/run", "old")
    steps = json.loads(Path("old/run.json").read_text())["steps"]
    policy = run("old", resume=True, steps=steps + 64, config=None)
    assert (policy["reward_form"], policy["blind_lane_override"]) == ("sum", True)


def test_evaluate_says_when_a_policy_was_made_for_another_goal(caplog):
    run("fifty")
    Path("slow.toml").write_text("goal.speed_kmh = 30\nsim.route_m = 30")
    for config, warned in (("short.toml", 0), ("slow.toml", 2)):
        agents = [["baseline", "fifty", "pretrained"]]
        evaluate.main(evaluate.Options(agents, episodes=1, config=Path(config)))
        assert caplog.text.count("aims at 50 km/h, and is judged against 30") == warned


def test_an_aid_that_is_on_by_default_can_be_turned_off():
    request = train._request(train.Options(no_recovery=True, no_blind_lane_override=True))
    assert {"recovery": False, "blind_lane_override": False}.items() <= request.own.items()
