import json

import av
import pytest

from tests.commands import refusal, succeed

AGENTS = """\
class Parked:
    def act(self, observation):
        return [0, -1]

class Swerver:
    def reset(self):
        self.steer = 0.2

    def act(self, observation):
        self.steer = -self.steer
        return [self.steer, 1]

class Crashes:
    def act(self, observation):
        return 1 / 0

class NotANumber:
    def act(self, observation):
        return [float("nan"), 0]
"""


@pytest.fixture(autouse=True)
def beside_agents(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "[b].py").write_text(AGENTS)


def test_agents_are_compared_on_the_same_episodes(tmp_path):
    names = ["baseline", "[b].py:Parked", "[b].py:Swerver"]
    flags = ("--agent", *names[:2], "--agent", names[2], "--episodes", 2, "--seed", 5)
    printed = succeed("evaluate", *flags, "--json", "out.json").stdout
    assert all(name in printed for name in names)
    assert max(map(len, printed.splitlines())) <= 80

    agents = json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)["agents"]
    assert [agent["name"] for agent in agents] == names
    played = [[(row["seed"], row["conditions"]) for row in agent["episodes"]] for agent in agents]
    assert played[0] == played[1] == played[2] and [seed for seed, _ in played[0]] == [5, 6]
    baseline, parked, swerver = (agent["summary"] for agent in agents)
    assert baseline.keys() >= {"completion", "return", "distance_km", "mean_speed_kmh"}
    assert baseline.keys() >= {"mean_offset_m", "departures_per_km", "collisions"}
    assert parked["completion"] < 0.1 < baseline["completion"]
    assert parked["return_over_first"] == pytest.approx(parked["return"] - baseline["return"])
    assert swerver["lateral_jerk_mps3"] > 3 * baseline["lateral_jerk_mps3"]
    for row in agents[0]["episodes"]:
        hours = row["steps"] * 0.1 / 3600
        assert row["mean_speed_kmh"] * hours == pytest.approx(row["distance_km"], rel=0.05)
        assert sum(row["reward_terms"].values()) == pytest.approx(row["return"], rel=1e-3)


def test_the_video_is_the_first_episode(tmp_path):
    flags = ("--episodes", 2, "--video", "out.mp4", "--json", "out.json")
    succeed("evaluate", "--agent", "[b].py:Swerver", *flags)
    first = json.loads((tmp_path / "out.json").read_text())["agents"][0]["episodes"][0]
    with av.open(tmp_path / "out.mp4") as video:
        assert len(list(video.decode())) == first["steps"]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["[b].py:Crashes"], "[b].py, line 15: ZeroDivisionError"),
        (["[b].py:NotANumber"], "[b].py, line 18, in act"),
        (["[b].py:Crashes", "--json", "[b].py/out.json"], "Cannot write"),
        (["[b].py:Crashes", "--json", "[b].py"], "overwritten"),
        (["ppo"], "avgym.train"),
        (["baselin"], "Did you mean 'baseline'"),
        (["runs/none"], "not a run"),
        (["baseline", "--seed", 2**32], "kept for training"),
    ],
)
def test_bad_input_gets_one_line(flags, named):
    assert named in refusal("evaluate", "--agent", *flags)


def test_a_shared_run_cannot_name_code_to_execute(tmp_path):
    (tmp_path / "trap.py").write_text("open('sprung', 'w')")
    record = {"format": 1, "agent": "trap.py:Trap", "seed": 0, "steps": 1}
    (tmp_path / "run.json").write_text(json.dumps(record))
    (tmp_path / "settings.toml").write_text('task = "lane"')
    assert "trap.py:Trap" in refusal("evaluate", "--agent", ".")
    assert "trap.py:Trap" in refusal("train", "--out", ".", "--resume")
    assert not (tmp_path / "sprung").exists()
