"""The junction's detectors, on the simulator's pictures and on CARLA's."""

import math

import cv2
import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.sim.course import locate
from avgym.backends.sim.town.people import Person
from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from avgym.perception.chain import run_detectors
from avgym.perception.junction.stop_line import StopLineFinder
from avgym.perception.light.finder import LightFinder

STILL = Motion(0.1, math.nan, 0.0)


@pytest.fixture(scope="module")
def env():
    exact = {"sim": {"variation": {"camera_angle_deg": 0, "camera_height": 0}}}
    return make_env(resolve_settings(task="town", config=exact, weather="clear", traffic="none"))


def seen_from(env, lane, before_m, change=lambda traffic, point_m, way: None):
    """Each detector's finding, with the camera that far before the end of a lane."""
    simulator, way = env.backend, np.exp(-1j * lane.heading_rad[-1])
    camera_m = lane.points_m[-1].conjugate() - way * before_m
    car, centre_m = simulator.world.car[0], camera_m - way * simulator.world.mount.ahead_m
    car["x_m"], car["y_m"], car["heading_rad"] = centre_m.real, centre_m.imag, np.angle(way)
    simulator.world.station[0] = locate(simulator.world.course, car, 0)[0]
    simulator.network.people = []
    change(simulator.network, camera_m, way)
    frame = simulator.step(Controls(0.0, -1.0)).frame
    for detector in env.task.running_detectors:
        detector.reset()
    found = run_detectors(env.task.running_detectors, frame, STILL._replace(elapsed_s=1.0))
    return {type(detector).__name__.removesuffix("Finder"): one for detector, one in found}


def lanes_of(env):
    env.reset(seed=1)
    return env.backend._episodes.map.roads.planner.segments


def test_stop_lines_and_signs_are_found_where_they_are_and_nowhere_else(env):
    lanes = lanes_of(env)
    for lane in [one for one in lanes if one.has("stop")][:4]:
        found = seen_from(env, lane, 14)
        assert found["StopLine"] == pytest.approx(14, abs=1.5)
        assert found["StopSign"] == pytest.approx(13, abs=2.5)
    for lane in [one for one in lanes if not one.signal][:4]:
        found = seen_from(env, lane, 14)
        assert (found["StopSign"], found["Obstacle"], found["Pedestrian"]) == (None, None, None)


def test_a_person_is_placed_across_the_lane(env):
    def add(traffic, camera_m, way):
        traffic.people = [Person(1, camera_m + way * (12 - 1j), way, 3, -99, 0, 0, (0.7, 0.1, 0.1))]

    person = seen_from(env, lanes_of(env)[0], 50, add)["Pedestrian"]
    assert person.distance_m == pytest.approx(12, rel=0.2)
    assert person.right_m == pytest.approx(-1, abs=0.4)


def test_neighbours_tell_our_own_lanes_from_oncoming_ones(env):
    lanes = lanes_of(env)
    inner, outer = (next(one for one in lanes if side in one.sides) for side in (1, -1))
    assert seen_from(env, inner, 45)["Neighbour"] == (-1, 0, 1, 60, True, True)
    assert seen_from(env, outer, 45)["Neighbour"][:4] == (1, 60, 0, 0)


def test_a_vehicle_across_our_way_is_an_obstacle():
    env = make_env(resolve_settings(task="town", weather="clear"))

    def add(traffic, camera_m, way):
        (vehicle,) = traffic.vehicles = traffic.vehicles[-1:]
        vehicle.point_m, vehicle.way, vehicle.is_parked = camera_m + way * 10, way * 1j, True

    assert seen_from(env, lanes_of(env)[0], 50, add)["Obstacle"] == pytest.approx(9, abs=1.2)


@pytest.mark.parametrize(
    ("name", "colour", "has_line"),
    [("002520", "red", True), ("016620", "green", True), ("005400", "red", False)],
)
def test_in_carla_the_head_ahead_wins_over_one_at_the_side(name, colour, has_line, data):
    frame = cv2.imread(str(data / f"carla_lights/Town05_{name}.jpg"))[..., ::-1].copy()
    camera = Camera(fov_deg=90, height_m=1.6)
    assert LightFinder(camera)(frame, STILL).colour == colour
    assert (StopLineFinder(camera)(frame, STILL) is not None) == has_line


@pytest.mark.parametrize("past_m", [-4, 17, 35])
def test_the_baseline_waits_behind_the_line_wherever_the_light_hangs(past_m):
    table = {"sim": {"light_past_line_m": [past_m, past_m], "route_m": 400}}
    flags = {"task": "traffic", "traffic": "none", "weather": "clear"}
    config, waits_m = resolve_config(table, flags | {"detectors": ("lanes", "light")}), []

    def watch(env, driver, action, info):
        if info["speed_mps"] < 0.3 and env.reading.situation.light == "red":
            waits_m.append(env.reading.situation.stop_line_m)
        lights = env.backend.town.traffic.lights
        lights["phase_s"], lights["red_s"] = lights["green_s"] + 4, 40

    row = play(make_env(config.env), load_driver("baseline", config), 0, watch)
    assert (row["end"], row["red_lights_run"]) == ("finished", 0)
    assert 0 < min(waits_m) < 17
