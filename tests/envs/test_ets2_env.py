"""`avgym/ETS2-v0` against the stand-in: a rehearsal, not the game."""

import os
import subprocess
import threading
import time
from contextlib import closing

import gymnasium
import numpy as np
import pytest

from avgym.core.agent import Observation
from avgym.core.settings import merge, read_toml
from avgym_agents.baseline import Baseline
from tests.backends.contract import BackendContract
from tests.standins.ets2.launch import running_game


@pytest.fixture
def game(display, tmp_path, monkeypatch):
    with running_game(tmp_path) as game:
        for name, value in game.environment.items():
            if os.environ.get(name) != value:
                monkeypatch.setenv(name, value)
        yield game


@pytest.fixture
def env(game):
    config = merge(read_toml(game.config), {"goal": {"speed_kmh": 30}})
    with closing(gymnasium.make("avgym/ETS2-v0", task="lane", config=config).unwrapped) as env:
        yield env


class Drive:
    def __init__(self, env):
        self.env, self.agent = env, Baseline()
        self.seen, _ = env.reset(seed=0)

    def step(self):
        action = self.agent.act(Observation(self.env.entries, self.seen))
        self.seen, self.reward, self.terminated, _, info = self.env.step(action)
        return info

    def until(self, condition, most=300):
        for _ in range(most):
            if condition(info := self.step()):
                return info
        pytest.fail(f"never happened; last: {info}")


def under_way(env):
    drive = Drive(env)
    drive.until(lambda info: info["speed_mps"] > 3)
    return drive


class TestContract(BackendContract):
    @pytest.fixture
    def backend(self, env):
        return env.backend


def test_it_drives_on_whatever_is_done_to_the_window(game, env):
    drive = under_way(env)
    for action in (("move", 300, 200), ("cover", 1.0), ("resize", 800, 600)):
        game.do(*action)
        infos = [drive.step() for _ in range(8)]
        assert np.isfinite(infos[-1]["offset_m"]), action
        assert infos[-1]["offset_m"] == pytest.approx(game.state()["offset"], abs=0.3)
    assert infos[-1]["truth"] is False
    assert infos[-1]["latency_s"] > 0
    assert infos[-1]["overruns"] >= 0
    assert game.state()["departures"] == 0


def test_interruptions_suspend_the_episode_with_the_controls_released(game, env, caplog):
    drive = under_way(env)

    def press(key):
        subprocess.run(["xdotool", "key", key], check=True)

    for begin, end, cause in (
        (lambda: game.do("pause"), lambda: game.do("resume"), "paused"),
        (lambda: game.do("menu"), lambda: game.do("menu", False), "menu"),
        (lambda: game.do("steal_focus"), lambda: game.do("give_focus"), "focus"),
        (lambda: press("Scroll_Lock"), lambda: press("Scroll_Lock"), "you have control"),
        (lambda: game.do("black"), lambda: game.do("black", False), "black"),
    ):
        released = []

        def person(end=end, cause=cause, released=released):
            try:
                game.wait_until(lambda _: cause in caplog.text)
                released.append(game.wait_until(lambda state: not any(state["axes"])))
            finally:
                end()

        caplog.clear()
        begin()
        (thread := threading.Thread(target=person)).start()
        info = drive.until(lambda info, cause=cause: cause in info.get("suspended", ""))
        thread.join()
        assert released
        assert (drive.reward, drive.terminated, info["end"]) == (0, False, None)
        drive.until(lambda info: "suspended" not in info)
    assert not game.state()["stray_keys"]


def test_a_crash_ends_the_episode_and_a_reset_teleports_back(game, env):
    start = game.state()["along"]
    drive = under_way(env)
    game.do("fine")
    assert drive.until(lambda info: info["fine"], 5)
    game.do("crash")
    assert drive.until(lambda info: info["end"], 5)["end"] == "collision"
    env.reset()
    state = game.state()
    assert state["along"] == pytest.approx(start, abs=1)
    assert (state["console"], state["reversing"], state["hour"]) == (False, False, 12)


def test_a_lost_lane_ends_the_episode(game, env):
    drive = Drive(env)
    game.do("put_at", 200, 60)
    assert drive.until(lambda info: info["end"])["end"] in ("lost_lane", "collision")


@pytest.mark.parametrize("pause_key_works", [True, False])
def test_a_held_truck_does_not_drive_on(game, env, pause_key_works):
    drive = under_way(env)
    game.do("ignore_pause_key", not pause_key_works)
    env.hold()
    before = game.state()
    time.sleep(1)
    assert before["paused"] == pause_key_works
    assert game.state()["distance"] - before["distance"] < 0.5
    assert "held" in drive.step()["suspended"]
    drive.until(lambda info: "suspended" not in info, 5)


def test_closing_leaves_the_truck_standing(game, env):
    under_way(env)
    env.close()
    state = game.wait_until(lambda state: not any(state["axes"]))
    assert abs(state["speed"]) < 0.5
    assert not state["reversing"]
