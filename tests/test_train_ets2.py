"""The real commands against the stand-in: a short rehearsal, and all that can go wrong.

All but the test of signals run on simulated time.
"""

import json
import os
import runpy
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from avgym.core.settings import read_toml
from avgym.core.types import KMH, Entry
from avgym.data.runs import run
from avgym.data.runs.checkpoint import read_checkpoint
from avgym.envs.settings import resolve_settings
from avgym_agents.policy.layers import Layer
from avgym_agents.policy.policy import Policy, write_policy
from avgym_agents.ppo.matched import MatchedTraining
from tests.backends.ets2.games import simulated_game
from tests.commands import command_line
from tests.commands import run as run_command
from tests.standins.ets2.home import lay_out
from tests.standins.ets2.launch import running_game

SMALL = "\n[ppo]\nn_steps = 16\nnet_arch = [2]\n"


@pytest.fixture
def parent(tmp_path):
    """A run whose policy is a linear driver at 25 km/h, so that no test has to train one."""
    entries = (Entry("lane_offset"), Entry("lane_heading", 0.15), Entry("speed", 50 * KMH))
    entries += (Entry("lane_curvature_near", 1 / 30),)
    gains = np.float32([[0.2, 0.35, 0, 0.3], [0, 0, -3, 0]])
    actor = [Layer(gains, np.float32([0, 1.6])), Layer(np.eye(2, dtype="f4"), np.zeros(2, "f4"))]
    policy = Policy(entries, np.zeros(4, "f4"), np.ones(4, "f4"), actor)
    run.write_record(tmp_path / "parent", run.Record(agent="ppo", seed=0, steps=1))
    write_policy(tmp_path / "parent", policy, resolve_settings())
    return tmp_path / "parent"


def call(name, *arguments):
    """Run a command in this process, where the simulated time is, and return how it exited."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(sys, "argv", [name, *map(str, arguments)])
        patch.delitem(sys.modules, f"avgym.{name}", raising=False)
        runpy.run_module(f"avgym.{name}", run_name="__main__", alter_sys=True)
    return ended.value.code


class Training:
    def __init__(self, process, folder, log):
        self.process, self.folder, self.log = process, folder, log

    def wait_until(self, condition):
        limit = time.monotonic() + 180
        while not condition():
            assert self.process.poll() is None, self.log.read_text()
            assert time.monotonic() < limit, self.log.read_text()
            time.sleep(0.05)

    def ends(self):
        """Its last line, once it has ended with an error and left a run that can go on."""
        assert self.process.wait(120) != 0
        assert "Traceback" not in self.log.read_text()
        assert read_checkpoint(self.folder).steps >= 16
        return self.log.read_text().splitlines()[-1]


@contextmanager
def training(game, parent):
    """`train --env ets2`, once it has saved a checkpoint and has the truck moving."""
    folder, log, config = (parent.with_name(name) for name in ("run", "log", "config.toml"))
    config.write_text(game.config.read_text() + SMALL)
    flags = ("--env", "ets2", "--task", "lane", "--config", config, "--init", parent)
    line = command_line("train", *flags, "--out", folder, "--episodes", 0)
    with log.open("w") as output:
        process = subprocess.Popen(line, env=game.environment, stdout=output, stderr=output)
    try:
        train = Training(process, folder, log)
        train.wait_until((folder / "checkpoint.safetensors").exists)
        train.wait_until(lambda: is_driving(game.state()))
        yield train
    finally:
        process.kill()
        process.wait()


def is_driving(state):
    return state["speed"] > 2 and state["throttle"] > 0 and not state["paused"]


def released(game):
    return game.wait_until(lambda state: not any(state["axes"]))


def axes_left_in_memory(game):
    memory = (game.home.shared_memory / "SCS" / "SCSControls").read_bytes()
    return np.frombuffer(memory, "<f4", 3, 118).tolist()


def test_a_short_rehearsal(tmp_path, parent):
    with simulated_game(tmp_path / "game") as (game, _):
        (config := tmp_path / "config.toml").write_text(game.config.read_text() + "route_m = 40\n")
        flags = ("--env", "ets2", "--config", config)
        assert call("doctor", *flags, "--save-start") == 0
        out = tmp_path / "out.json"
        assert call("evaluate", *flags, "--agent", "baseline", parent, "--json", out) == 0
        state = game.state()
    agents = json.loads(out.read_text())["agents"]
    assert [agent["summary"]["completion"] for agent in agents] == [1, 1]
    assert state["distance"] > 80
    assert (state["departures"], state["collisions"], state["teleports"]) == (0, 0, 2)


def test_it_pre_trains_with_the_truck_and_then_fine_tunes(tmp_path):
    with simulated_game(tmp_path / "game") as (game, _):
        (config := tmp_path / "config.toml").write_text(game.config.read_text() + SMALL)
        flags = ("--env", "ets2", "--task", "lane", "--config", config, "--episodes", 0)
        steps = ("--steps", 16, "--pretrain-steps", 512, "--out", tmp_path / "run")
        assert call("train", *flags, *steps) == 0
    first = resolve_settings(config=_env_table(tmp_path / "run" / "pretraining"))
    assert (first.env, first.sim.vehicle) == ("sim", "semi")
    assert first.camera == resolve_settings("ets2").camera
    before, after = (read_checkpoint(tmp_path / "run" / name) for name in ("pretraining", ""))
    assert (before.steps, after.steps) == (512, 16)
    weights = "network/mlp_extractor.policy_net.0.weight"
    assert 0 < np.abs(after.tensors[weights] - before.tensors[weights]).max() < 0.01


def _env_table(folder):
    return {k: v for k, v in read_toml(folder / "settings.toml").items() if k != "ppo"}


def test_training_goes_on_through_changes_to_the_window_and_a_hang(display, tmp_path, parent):
    with running_game(tmp_path / "game") as game, training(game, parent) as train:
        for action in (("move", 200, 100), ("cover", 0.7), ("resize", 900, 700), ("uncover",)):
            game.do(*action)
        os.kill(train.process.pid, signal.SIGSTOP)
        assert released(game), "the watchdog releases the controls of an agent that hangs"
        os.kill(train.process.pid, signal.SIGCONT)
        train.wait_until(lambda: is_driving(game.state()))
        game.do("steal_focus")
        train.wait_until(lambda: "Waiting" in train.log.read_text().rpartition("Driving on")[2])
        released(game)
        train.process.send_signal(signal.SIGINT)
        assert "--resume" in train.ends()


@pytest.mark.parametrize(
    ("mishap", "cause"), [("close_window", "window"), ("freeze_telemetry", "telemetry has stopped")]
)
def test_the_run_outlives_the_game(tmp_path, parent, mishap, cause):
    folder, config = tmp_path / "run", tmp_path / "config.toml"

    def once_saved():
        yield lambda: (folder / "checkpoint.safetensors").exists() and is_driving(game.state())
        game.do(mishap)

    with simulated_game(tmp_path / "game") as (game, _):
        config.write_text(game.config.read_text() + SMALL)
        game.time.meanwhile(once_saved())
        flags = ("--env", "ets2", "--task", "lane", "--config", config, "--init", parent)
        message = call("train", *flags, "--out", folder, "--episodes", 0)
        assert cause in message
        assert "--resume" in message
        assert axes_left_in_memory(game) == [0, 0, 0]
    more = read_checkpoint(folder).steps + 16
    with simulated_game(tmp_path / "game"):
        assert call("train", "--out", folder, "--resume", "--steps", more, "--episodes", 0) == 0
    assert read_checkpoint(folder).steps == more


def test_another_plugin_revision_is_refused_before_anything_moves(tmp_path):
    with simulated_game(tmp_path / "game", revision=11) as (game, _):
        flags = ("--env", "ets2", "--config", game.config, "--out", tmp_path / "run")
        assert "revision 11" in call("train", *flags)
        assert game.state()["distance"] == 0
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("command", [("train",), ("evaluate", "--agent", "baseline")])
def test_with_no_game_it_lists_what_is_missing(tmp_path, command):
    home = lay_out(tmp_path / "game")
    environment = {name: value for name, value in home.environment.items() if name != "DISPLAY"}
    flags = ("--env", "ets2", "--config", home.config)
    done = run_command(*command, *flags, env=environment, cwd=tmp_path)
    assert done.returncode == 1
    assert all(words in done.stderr for words in ("DISPLAY is not set", "--env sim"))
    assert not (tmp_path / "runs").exists()


def test_a_matched_simulator_trains_too_and_a_worse_end_is_told(tmp_path, capsys, monkeypatch):
    """The simulator's share is made to do harm, by standing on the brake."""
    matched = []

    def spoil(self, simulated, stop):
        matched.append(simulated.envs.get_attr("variation")[0])
        learned = learn(self, simulated, stop)
        simulated.model.policy.action_net.bias.data[1] -= 9
        return learned

    learn = MatchedTraining._learn
    monkeypatch.setattr(MatchedTraining, "_learn", spoil)
    with simulated_game(tmp_path / "game", delay_s=0.3, full_lock_per_m=0.17) as (game, _):
        more = "route_m = 400\n[ppo]\nn_steps = 200\nmatched_steps = 2\n"
        (config := tmp_path / "config.toml").write_text(game.config.read_text() + more)
        flags = ("--env", "ets2", "--task", "lane", "--config", config, "--out", tmp_path / "run")
        assert call("train", *flags, "--steps", 400) == 0
    (variation,) = matched
    # The stand-in smooths its inputs over 0.1 s more.
    assert np.mean(variation.delay_s) == pytest.approx(0.4, abs=0.1)
    assert np.mean(variation.steering_gain) == pytest.approx(1, abs=0.2)
    assert "ended worse than it began" in " ".join(capsys.readouterr().out.split())
