"""The real commands against the stand-in: a short rehearsal, and all that can go wrong."""

import json
import os
import signal
import subprocess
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
from tests.commands import command_line, succeed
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


class Training:
    def __init__(self, process, folder, log):
        self.process, self.folder, self.log = process, folder, log

    def wait_until(self, condition):
        limit = time.monotonic() + 180
        while not condition():
            assert self.process.poll() is None, self.log.read_text()
            assert time.monotonic() < limit, self.log.read_text()
            time.sleep(0.05)

    def says(self, words):
        self.wait_until(lambda: words in self.log.read_text())

    def ends(self):
        """Its last line, once it has ended with an error and left a run that can go on."""
        assert self.process.wait(120) != 0
        assert "Traceback" not in self.log.read_text()
        assert read_checkpoint(self.folder).steps >= 16
        return self.log.read_text().splitlines()[-1]


@contextmanager
def training(game, parent, settings=""):
    """`train --env ets2`, once it has saved a checkpoint and has the truck moving."""
    folder, log, config = (parent.with_name(name) for name in ("run", "log", "config.toml"))
    config.write_text(game.config.read_text() + settings + SMALL)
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


def test_a_short_rehearsal(display, tmp_path, parent):
    with running_game(tmp_path / "game") as game:
        (config := tmp_path / "config.toml").write_text(game.config.read_text() + "route_m = 40\n")
        flags, here = ("--env", "ets2", "--config", config), {"env": game.environment}
        succeed("doctor", *flags, "--save-start", **here)
        out = tmp_path / "out.json"
        succeed("evaluate", *flags, "--agent", "baseline", parent, "--json", out, **here)
        state = game.state()
    agents = json.loads(out.read_text())["agents"]
    assert [agent["summary"]["completion"] for agent in agents] == [1, 1]
    assert state["distance"] > 80
    assert (state["departures"], state["collisions"], state["teleports"]) == (0, 0, 2)


def test_it_pre_trains_with_the_truck_and_then_fine_tunes(display, tmp_path):
    with running_game(tmp_path / "game") as game:
        (config := tmp_path / "config.toml").write_text(game.config.read_text() + SMALL)
        flags = ("--env", "ets2", "--task", "lane", "--config", config, "--episodes", 0)
        steps = ("--steps", 16, "--pretrain-steps", 512, "--out", tmp_path / "run")
        succeed("train", *flags, *steps, env=game.environment)
    first = resolve_settings(config=_env_table(tmp_path / "run" / "pretraining"))
    assert (first.env, first.sim.vehicle) == ("sim", "truck")
    assert first.camera == resolve_settings("ets2").camera
    before, after = (read_checkpoint(tmp_path / "run" / name) for name in ("pretraining", ""))
    assert (before.steps, after.steps) == (512, 16)
    weights = "network/mlp_extractor.policy_net.0.weight"
    assert 0 < np.abs(after.tensors[weights] - before.tensors[weights]).max() < 0.01


def _env_table(folder):
    return {k: v for k, v in read_toml(folder / "settings.toml").items() if k != "ppo"}


def test_training_goes_on_through_every_interruption(display, tmp_path, parent):
    with running_game(tmp_path / "game") as game, training(game, parent) as train:
        for action in (("move", 200, 100), ("cover", 0.7), ("resize", 900, 700), ("uncover",)):
            game.do(*action)
        game.do("steal_focus")
        train.wait_until(lambda: "Waiting" in train.log.read_text())
        released(game)
        game.do("give_focus")
        game.do("resume")
        train.wait_until(lambda: is_driving(game.state()))

        os.kill(train.process.pid, signal.SIGSTOP)
        assert released(game), "the watchdog lets go for an agent that hangs"
        os.kill(train.process.pid, signal.SIGCONT)
        train.wait_until(lambda: is_driving(game.state()))

        game.do("ignore_goto")
        # At the start point itself, a reset that is ignored would look like one that worked.
        game.do("put_at", 150)
        game.do("crash")
        train.says("ignored the reset")
        train.says("Scroll_Lock")
        released(game)
        game.do("put_back_on_road")
        subprocess.run(["xdotool", "key", "Scroll_Lock"], check=True)
        train.wait_until(lambda: is_driving(game.state()))

        game.do("menu")
        train.says("paused")
        released(game)
        train.process.send_signal(signal.SIGINT)
        assert "--resume" in train.ends()
        assert not game.state()["stray_keys"]


@pytest.mark.parametrize("mishap", ["window closed", "game killed"])
def test_the_run_outlives_the_game(display, tmp_path, parent, mishap):
    with running_game(tmp_path / "game") as game, training(game, parent) as train:
        game.do("close_window") if mishap == "window closed" else game.kill()
        message = train.ends()
        assert "window" in message
        assert "--resume" in message
        assert axes_left_in_memory(game) == [0, 0, 0]
    if mishap == "game killed":
        more = read_checkpoint(train.folder).steps + 16
        with running_game(tmp_path / "game") as game:
            flags = ("--out", train.folder, "--resume", "--steps", more, "--episodes", 0)
            succeed("train", *flags, env=game.environment)
        assert read_checkpoint(train.folder).steps == more


def test_stale_telemetry_stops_the_run(display, tmp_path, parent):
    with running_game(tmp_path / "game") as game, training(game, parent, "patience_s = 2") as train:
        game.do("freeze_telemetry")
        assert "telemetry has stopped" in train.ends()
        released(game)


def test_a_killed_agent_lets_go_and_keeps_its_run(display, tmp_path, parent):
    with running_game(tmp_path / "game") as game, training(game, parent) as train:
        train.process.kill()
        released(game)
        train.ends()


def test_another_plugin_revision_is_refused_before_anything_moves(display, tmp_path):
    with running_game(tmp_path / "game", revision=11) as game:
        flags = ("--env", "ets2", "--config", game.config, "--out", tmp_path / "run")
        done = run_command("train", *flags, env=game.environment)
        assert not any(game.state()["axes"])
    assert done.returncode == 1
    assert "revision 11" in done.stderr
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
