"""TORCS itself, in software GL, judged by its own state."""

import json
import shutil
import time
from contextlib import closing
from importlib import resources

import gymnasium
import numpy as np
import pytest

from avgym.backends.desktop import system
from avgym.backends.realtime.spectator import Snapshot
from avgym.core.agent import Observation
from avgym.envs.settings import resolve_settings
from avgym.envs.spectator import open_spectator
from avgym_agents.baseline import Baseline
from experiments.torcs_truth import TorcsState, game_at_home
from tests.commands import succeed
from tests.conftest import missing

# The real game runs by the wall clock, and a busy machine can starve it.
pytestmark = pytest.mark.flaky(reruns=1)


@pytest.fixture(autouse=True)
def torcs(display, tmp_path, monkeypatch):
    if not (shutil.which("torcs") or shutil.which("/usr/games/torcs")):
        missing("TORCS is not installed")
    monkeypatch.setenv("LIBGL_ALWAYS_SOFTWARE", "1")
    monkeypatch.chdir(tmp_path)


def open_game(tmp_path, **options):
    env = gymnasium.make("avgym/Game-v0", home=tmp_path / "scratch", **options).unwrapped
    return closing(env), closing(TorcsState(game_at_home(tmp_path / "scratch")))


def baseline_drives(env, torcs_state, seen, steps, agent):
    """The game's car and our speed after each step."""
    trace = []
    for _ in range(steps):
        seen, _, terminated, truncated, info = env.step(
            agent.act(Observation.of(env.entries, seen))
        )
        assert not (terminated or truncated), info
        trace.append((torcs_state.car(), info["speed_mps"]))
    return seen, trace


@pytest.mark.alone
def test_the_baseline_drives_through_bends_a_pause_and_a_restart(tmp_path, monkeypatch):
    player = tmp_path / "player"
    player.mkdir()
    monkeypatch.setenv("HOME", str(player))
    game, opened_state = open_game(tmp_path)
    with game as env, opened_state as torcs_state:
        agent = Baseline()
        seen, first = baseline_drives(env, torcs_state, env.reset()[0], 200, agent)
        env.hold()
        paused = torcs_state.car()
        time.sleep(1)
        assert torcs_state.car().from_start_m == pytest.approx(paused.from_start_m, abs=3)
        seen, second = baseline_drives(env, torcs_state, seen, 120, agent)
        env.reset()
        assert torcs_state.car().speed_mps == pytest.approx(0, abs=0.5)
        assert not 0 < torcs_state.car().from_start_m < 3000

    cars, speeds_mps = zip(*first, *second, strict=True)
    assert cars[-1].from_start_m > 300
    assert all(2.5 < car.to_right_m < 6.5 for car in cars), "it should keep to the right lane"
    errors = np.array(speeds_mps) - [car.speed_mps for car in cars]
    assert np.abs(errors).mean() < 0.8
    assert not list(player.glob(".torcs"))
    assert game_at_home(tmp_path / "scratch") is None


def test_pulsed_keys_hold_the_speed(tmp_path):
    text = resources.files("avgym_configs").joinpath("profiles/torcs.toml").read_text("utf-8")
    text = text.replace('pedals = "mouse"', 'pedals = "keys"')
    text = text.replace("MOUSE_UP", "Up Arrow").replace("MOUSE_DOWN", "Down Arrow")
    (tmp_path / "keys.toml").write_text(text.replace("throttle = 0.33", "throttle = 0.6"), "utf-8")
    game, opened_state = open_game(tmp_path, profile="keys.toml")
    with game as env, opened_state as torcs_state:
        _, trace = baseline_drives(env, torcs_state, env.reset()[0], 130, Baseline())
    assert np.mean([car.speed_mps for car, _ in trace[-40:]]) == pytest.approx(13.9, abs=2.5)


def test_a_persons_mouse_becomes_controls_with_the_right_signs():
    with (
        closing(open_spectator(resolve_settings("game"), "Delete")) as spectator,
        closing(system.desktop().find_pointer("*/torcs-bin")) as pointer,
    ):
        pointer.move(0.5 - 0.046875, 0.5 - 0.4167 * 0.33 / 2)
        snapshots = [
            snapshot for _ in range(30) if isinstance(snapshot := spectator.look(), Snapshot)
        ]
    assert snapshots[-1].controls == pytest.approx((-0.0143, 0.5), rel=0.05)
    assert snapshots[-1].speed_mps > 1


def test_a_recording_is_cloned_and_the_clone_drives(tmp_path):
    (tmp_path / "short.toml").write_text("env = 'game'\n[game]\nroute_m = 80\n")
    succeed("record", "--env", "game", "--driver", "baseline", "--steps", 250, "--out", "demos")
    succeed("train", "--env", "game", "--demos", "demos", "--out", "clone")
    succeed("evaluate", "--config", "short.toml", "--agent", "clone", "--json", "out.json")
    episode = json.loads((tmp_path / "out.json").read_text())["agents"][0]["episodes"][0]
    assert (episode["end"], episode["truth"]) == ("finished", False)
    assert episode["conditions"] == {"track": "eroad"}
