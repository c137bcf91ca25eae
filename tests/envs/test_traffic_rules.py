import math
from dataclasses import replace

import gymnasium
import pytest

from avgym import AvgymError
from avgym.backends.backend import Backend, Reading, Situation, Truth
from avgym.envs.episode import Episode
from avgym.envs.make import make_env
from avgym.envs.perceived import perceived_situation
from avgym.envs.settings import resolve_settings
from avgym.envs.tasks.traffic import Traffic
from avgym.envs.tasks.traffic_rules import allowed_mps
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import play

GLARE = """
from avgym.core.types import Entry
from avgym.perception.detector import Detector

class Glare(Detector):
    entries = (Entry("glare", 255),)

    def __call__(self, frame, motion):
        return (frame[:20].mean(),)

class Broken(Glare):
    def __call__(self, frame, motion):
        return (float("nan"),)
"""


@pytest.mark.parametrize(
    ("situation", "speed_mps", "allowed"),
    [
        (Situation(), 14, math.inf),
        (Situation(limit_mps=8), 14, 8),
        (Situation(light="red", stop_line_m=29), 14, 10),
        (Situation(light="red", stop_line_m=3), 0, 0),
        (Situation(light="green", stop_line_m=3), 0, math.inf),
        (Situation(light="yellow", stop_line_m=13), 5, 6),
        (Situation(light="yellow", stop_line_m=13), 14, math.inf),
        (Situation(gap_m=18, lead_mps=10), 10, 10),
        (Situation(gap_m=13), 10, 6),
    ],
)
def test_the_allowed_speed_is_what_gentle_braking_can_undo(situation, speed_mps, allowed):
    assert allowed_mps(situation, speed_mps) == pytest.approx(allowed)


def test_each_infraction_has_its_own_term():
    episode = Episode(Traffic(resolve_settings(task="traffic"), Backend(), ()))
    truth = Truth(0.0, 0.0, 0.0, 0.0, 3.5, 0.0, 1000.0)
    episode.reset(Reading(None, 13.0, truth=truth), 1000.0, 1.8)
    for situation, collided, terms in (
        (Situation(limit_mps=14, gap_m=30), False, []),
        (Situation(ran_red=True), False, ["red_light"]),
        (Situation(limit_mps=8), False, ["speeding"]),
        (Situation(gap_m=5), False, ["headway"]),
        (Situation(hit="vehicle"), True, ["collision"]),
    ):
        episode.judge(Reading(None, 13.0, collided, truth, situation=situation), None, dict)
        info = episode.outcome()[3]
        of_traffic = ("red_light", "speeding", "headway", "collision")
        assert [name for name in of_traffic if info["reward_terms"][name] < 0] == terms
    assert (info["red_lights_run"], info["speeding_s"], info["hit"]) == (1, 0.1, "vehicle")


def test_a_game_is_judged_by_what_the_detectors_see():
    seen = {
        "light_red": 1,
        "light_distance": 30,
        "lead_seen": 1,
        "lead_distance": 9,
        "lead_closing": 2,
    }
    situation = perceived_situation(Situation(limit_mps=8), seen, 5)
    assert (situation.light, situation.gap_m, situation.lead_mps) == ("red", 9, 3)
    assert situation.limit_mps == 8


def test_the_driving_score_is_completion_times_the_factors():
    class Reckless:
        def act(self, seen):
            steer = 0.3 * seen["lane_offset"] + 0.6 * seen["lane_heading"]
            return steer, 4 * (1 - seen["speed"])

    options = {"detectors": ["lanes"], "bend_radius_m": (1e6, 1e6), "weather": "clear"}
    env = gymnasium.make("avgym/Sim-v0", task="traffic", traffic="light", **options).unwrapped
    rows = [play(env, Driver("reckless", Reckless()), seed) for seed in range(8)]
    assert any(row["red_lights_run"] for row in rows)
    assert {"vehicle"} <= {row["hit"] for row in rows}
    for row in rows:
        factor = {None: 1, "pedestrian": 0.5, "vehicle": 0.6, "static": 0.65}[row["hit"]]
        expected = 100 * row["completion"] * factor * 0.7 ** row["red_lights_run"]
        assert row["driving_score"] == pytest.approx(expected)
        assert row["return"] == pytest.approx(sum(row["reward_terms"].values()))


def test_a_users_detector_adds_named_entries(tmp_path):
    (file := tmp_path / "glare.py").write_text(GLARE)
    env = gymnasium.make("avgym/Sim-v0", detectors=["lanes", f"{file}:Glare"]).unwrapped
    observation, _ = env.reset(seed=0)
    glare = observation[env.observation_names.index("glare")]
    assert glare == pytest.approx(env.frame[:20].mean() / 255)
    with pytest.raises(AvgymError, match="Broken gave"):
        gymnasium.make("avgym/Sim-v0", detectors=[f"{file}:Broken"]).reset()


@pytest.mark.parametrize(
    ("light", "light_m", "end"), [("red", 20, None), ("red", 62, None), ("green", 20, "stuck")]
)
def test_to_wait_at_a_red_light_is_not_stuck_even_without_rules(light, light_m, end):
    env = make_env(resolve_settings(task="lane", detectors=["lanes", "hough"]))
    env.reset(seed=0)
    step, ahead = env.backend.step, Situation(light=light, light_m=light_m, stop_line_m=5)
    env.backend.step = lambda controls: replace(step(controls), situation=ahead)
    assert [env.step([0, -1])[4]["end"] for _ in range(150)][-1] == end
