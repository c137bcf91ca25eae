import gymnasium
import numpy as np
import pytest

from avgym.core.agent import Observation
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import play
from avgym_agents.baseline import Baseline


def drive(seed, blind_after=np.inf, **options):
    """Each step's `info` and truth. After `blind_after` steps the lane is hidden from it."""
    env, agent = gymnasium.make("avgym/Sim-v0", **options).unwrapped, Baseline()
    lane = [name.startswith("lane_") for name in env.observation_names]
    observation, infos, truths = env.reset(seed=seed)[0], [], []
    while not (infos and infos[-1]["end"]):
        if len(infos) > blind_after:
            observation[lane] = 0
        observation, *_, info = env.step(agent.act(Observation(env.entries, observation)))
        infos.append(info), truths.append(env.reading.truth)
    return {key: np.array([info[key] for info in infos]) for key in infos[0]}, truths


@pytest.mark.parametrize("vehicle", ["car", "truck"])
def test_it_holds_50_on_a_straight(vehicle):
    options = {"vehicle": vehicle, "bend_radius_m": (1e6, 1e6), "weather": "clear"}
    trips = [drive(seed, **options)[0] for seed in range(5)]
    misses_kmh = np.abs(np.concatenate([trip["speed_mps"][150:] for trip in trips]) * 3.6 - 50)
    # Where paint is missing, the lane finder can see a bend that is not there.
    assert np.mean(misses_kmh < 2) > 0.95
    assert np.median(misses_kmh) < 0.1


def test_it_slows_for_bends():
    trip, truths = drive(0, bend_radius_m=(30, 30), weather="clear")
    in_bend = np.array([abs(truth.curvature_per_m) > 1 / 31 for truth in truths])
    assert trip["end"][-1] == "finished"
    assert 22 < np.median(trip["speed_mps"][in_bend]) * 3.6 < 34


def test_it_stops_gently_when_it_loses_the_lane():
    trip, _ = drive(1, blind_after=120, bend_radius_m=(1e6, 1e6), lane_width_m=(8, 8))
    assert trip["end"][-1] == "stuck"
    assert np.diff(trip["speed_mps"][120:]).min() / 0.1 > -3


def test_it_drives_generated_roads_in_all_weathers():
    trips = [drive(seed)[0] for seed in range(30)]
    assert np.mean([trip["completion"][-1] for trip in trips]) >= 0.95
    assert np.mean([np.abs(trip["offset_m"]).mean() for trip in trips]) <= 0.2


@pytest.mark.parametrize("road", ["curves", "e6mini", "jolengatan", "circle_300m", "Town04"])
def test_it_drives_real_maps(data, road):
    env = gymnasium.make("avgym/Sim-v0", road=data / "opendrive" / f"{road}.xodr").unwrapped
    # Town04 has many different routes, and the others one or two.
    seeds = range(100 if road == "Town04" else 5)
    rows = [play(env, Driver("baseline", Baseline()), seed) for seed in seeds]
    assert np.mean([row["completion"] for row in rows]) >= 0.9


def in_traffic(seed, detectors, **options):
    options |= {"task": "traffic", "detectors": ["lanes", *detectors], "route_m": 300}
    env = gymnasium.make("avgym/Sim-v0", bend_radius_m=(300, 600), **options).unwrapped
    return play(env, Driver("baseline", Baseline()), seed)


@pytest.mark.parametrize(
    ("detector", "infraction", "traffic"),
    [
        ("light", "red_lights_run", "none"),
        ("speed_sign", "speeding_s", "none"),
        ("lead", "collisions", "heavy"),
    ],
)
def test_each_detector_prevents_its_infraction(detector, infraction, traffic):
    options = {"traffic": traffic, "signals": traffic == "none"}
    seeds = [seed for seed in range(10) if in_traffic(seed, [], **options)[infraction]][:3]
    assert seeds, "without it, the infraction happens"
    for seed in seeds:
        row = in_traffic(seed, [detector], **options)
        assert (row[infraction], row["end"]) == (0, "finished")


def test_it_can_steer_from_hough_lines_alone():
    options = {"detectors": ["hough"], "frame": (640, 360), "weather": "clear", "route_m": 300}
    options |= {"bend_radius_m": (300, 600), "lane_width_m": (3.5, 3.5)}
    env = gymnasium.make("avgym/Sim-v0", **options).unwrapped
    driver = Driver("hough", Baseline(Baseline.Settings(steer_from="hough")))
    assert np.mean([play(env, driver, seed)["completion"] for seed in range(4)]) > 0.75
