"""Other people's learners, with every default."""

import io
import pickle
import re
import runpy
import zipfile
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import stable_baselines3 as sb3
import torch

from avgym import AvgymError, evaluate
from avgym.core.agent import Observation
from avgym.envs.make import make_env
from avgym.envs.sb3 import SB3VecEnv
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from tests.conftest import ROOT

LANE = "avgym/Lane-v0"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    torch.set_num_threads(1)


def driver_of(model, **flags):
    model.save("model.zip")
    return load_driver("model.zip", read_config(None, flags))


def test_stock_ppo_learns_to_drive():
    model = sb3.PPO("MlpPolicy", gymnasium.make(LANE), seed=0, device="cpu")
    with make_env(read_config(None, {"route_m": 300}).env) as env:
        before, after = (
            np.mean([play(env, driver, seed)["completion"] for seed in range(8)])
            for driver in (driver_of(model), driver_of(model.learn(16_384)))
        )
    assert before < 0.35 and after > 0.6


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (sb3.PPO, {}),
        (sb3.A2C, {"policy_kwargs": {"activation_fn": torch.nn.ReLU, "net_arch": [8] * 6}}),
        (sb3.SAC, {"buffer_size": 9}),
        (sb3.TD3, {"buffer_size": 9}),
    ],
)
def test_a_saved_model_acts_as_it_predicts(kind, options):
    env = gymnasium.make(LANE, observation="state")
    model = kind("MlpPolicy", env, seed=0, **options)
    with torch.no_grad():
        for parameter in model.policy.parameters():
            parameter += 0.1 * torch.randn_like(parameter)
    agent, seen = driver_of(model, observation="state").agent, env.reset(seed=0)[0]
    action = agent.act(Observation.of(env.unwrapped.entries, seen))
    assert action == pytest.approx(model.predict(seen, deterministic=True)[0], abs=1e-5)
    with pytest.raises(AvgymError, match="--observation that it was trained with"):
        driver_of(model)


def test_evaluate_runs_a_model_on_the_reward_that_it_learned(capsys):
    sb3.PPO("MlpPolicy", gymnasium.make(LANE)).save("model.zip")
    evaluate.main(evaluate.Options([["model.zip"]], episodes=1))
    assert "Returns are of the product reward" in capsys.readouterr().out


def test_the_examples_in_the_guide_run():
    page = (ROOT / "docs/guides/rl-libraries.md").read_text("utf-8")
    blocks = re.findall(r"```python\n# (\w+\.py)\n(.*?)```", page, re.DOTALL)
    for name, code in blocks:
        Path(name).write_text(code.replace("n_steps=128", "n_steps=4").replace("100_000", "64"))
        runpy.run_path(name)
    config = read_config(None, {"route_m": 20})
    with make_env(config.env) as env:
        read, wrapped = (
            play(env, load_driver(name, config), 0) for name in ("model.zip", "wrapped.py:Wrapped")
        )
    assert len(blocks) == 3 and read["return"] == pytest.approx(wrapped["return"], abs=0.01)


def test_another_kind_of_model_is_told_how_to_be_wrapped():
    with pytest.raises(AvgymError, match=r"model\.predict.*FILE\.py:Class"):
        driver_of(sb3.PPO("MultiInputPolicy", gymnasium.make(LANE, observation="pixels")))


def test_a_pickle_in_the_weights_is_not_run_and_a_cut_file_is_named():
    class Trap:
        def __reduce__(self):
            return Path("ran").touch, ()

    sb3.PPO("MlpPolicy", gymnasium.make(LANE)).save("good.zip")
    with zipfile.ZipFile(weights := io.BytesIO(), "w") as inner:
        inner.writestr("archive/data.pkl", pickle.dumps({"action_net.weight": Trap()}, 2))
    with zipfile.ZipFile("good.zip") as good, zipfile.ZipFile("bad.zip", "w") as bad:
        bad.writestr("data", good.read("data"))
        bad.writestr("policy.pth", weights.getvalue())
    Path("cut.zip").write_bytes(Path("good.zip").read_bytes()[:5000])
    for name in ("bad.zip", "cut.zip"):
        with pytest.raises(AvgymError, match=name):
            load_driver(name, read_config(None, {}))
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("observation", "policy"), [("features", "MlpPolicy"), ("pixels", "MultiInputPolicy")]
)
def test_the_vector_env_serves_stable_baselines3(observation, policy):
    env = SB3VecEnv(gymnasium.make_vec(LANE, 4, observation=observation, max_episode_steps=5))
    env.set_attr("weather", "fog", indices=[1])
    env.env_method("configure", route_m=50)
    assert env.get_attr("weather") == ["all", "fog", "all", "all"]
    model = sb3.PPO(policy, env, n_steps=16, n_epochs=1, seed=0).learn(64)
    assert [episode["l"] for episode in model.ep_info_buffer] == [5] * 12
