import math

import numpy as np
import pytest

from avgym import AvgymError
from avgym.backends.backend import Controls
from avgym.backends.sim.vehicle import Handling, chassis_named, drive, place, trailer_axle
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.rollout import rollout

EXACT = {"camera_angle_deg": 0, "camera_height": 0}


def test_the_trailer_cuts_a_corner_as_geometry_says():
    semi, car, axles = chassis_named("semi"), place(0, 0, 0, 1.5), []
    for _ in range(3000):
        car["speed_mps"] = 1.5
        drive(car[0], semi, Handling(1.0, 0.0, 1.0, 0.0), Controls(1 / 15, 0.0), 0.1)
        axles.append(trailer_axle(car[0], semi))
    radius_m = np.ptp(axles[-1000:], axis=0) / 2
    assert radius_m == pytest.approx(math.sqrt(15**2 + 0.6**2 - 7.7**2), abs=0.1)


def test_the_trailers_wheels_count():
    def worst_m(vehicle):
        flags = {"vehicle": vehicle, "weather": "clear", "route_m": 300, "camera": "truck"}
        road = {"bend_radius_m": (25, 25), "lane_width_m": (4.8, 4.8), "variation": EXACT}
        config = read_config(None, flags | road | {"speed": 20})
        env, baseline = make_env(config.env), load_driver("baseline", config).agent
        steps = rollout(env, lambda seen, _: baseline.act(seen), 0)
        return max(abs(step.info["offset_m"]) for step in steps)

    # The two axles' circles differ by about that much.
    assert worst_m("semi") - worst_m("truck") > 0.5 * 7.7**2 / (2 * 25)


@pytest.mark.parametrize("detector", ["lanes", "hough", "lanes_textbook"])
def test_an_eye_at_one_side_gives_the_offset_of_the_vehicle(detector):
    flags = {"vehicle": "semi", "road": "motorway", "weather": "clear", "variation": EXACT}
    env = make_env(read_config(None, flags | {"detectors": [detector], "frame": (640, 360)}).env)
    errors_m = []
    for seed in range(5):
        env.reset(seed=seed)
        for _ in range(3):
            env.step([0, 0])
        errors_m.append(env.findings[0][1].offset_m - env.reading.truth.offset_m)
    assert abs(np.median(errors_m)) < 0.15
    assert env.frame[-20:, :100].max() < 50, "the dashboard shows"


def test_speed_sets_the_goal_and_the_baseline_keeps_it():
    flags = {"vehicle": "semi", "road": "motorway", "speed": "80", "route_m": 1500}
    config = read_config(None, flags)
    env, baseline = make_env(config.env), load_driver("baseline", config).agent
    infos = [step.info for step in rollout(env, lambda seen, _: baseline.act(seen), 2)]
    assert (config.env.goal.speed_kmh, infos[-1]["end"]) == (80, "finished")
    assert 3.6 * max(info["speed_mps"] for info in infos) == pytest.approx(80, abs=3)


@pytest.mark.parametrize(
    ("speed", "cause"), [("limit", "no telemetry"), ("fast", "no speed"), ("0", "speed_kmh")]
)
def test_a_bad_speed_is_refused(speed, cause):
    with pytest.raises(AvgymError, match=cause):
        read_config(None, {"speed": speed})
