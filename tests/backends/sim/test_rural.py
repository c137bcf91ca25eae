import math

import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.sim.course import build_course
from avgym.backends.sim.render.terrain import distance_at, rise_m, terrain_of
from avgym.backends.sim.rural import KINDS, generate_rural
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.simulator import Simulator
from avgym.backends.sim.state import render_frame
from avgym.core.camera import Camera
from avgym.envs.settings import resolve_settings

SIZE = (320, 180)
LEVEL = {"camera_angle_deg": 0, "camera_height": 0}


def courses(name, **settings):
    rngs = map(np.random.default_rng, range(20))
    roads = (generate_rural(rng, KINDS[name], SimSettings(**settings), 2.5) for rng in rngs)
    return np.array([build_course(road.route) for road in roads])


def simulator(seed=0, **settings):
    settings = SimSettings(**{"weather": "clear", "variation": LEVEL} | settings)
    made = Simulator(settings, Camera(), SIZE, 0.1)
    made.reset(seed)
    return made


@pytest.mark.parametrize(
    ("name", "tightest_m", "steepest"), [("country", 20, 0.06), ("mountain", 10, 0.09)]
)
def test_each_kind_reaches_its_limits_and_banks_into_its_bends(name, tightest_m, steepest):
    stations = courses(name)
    assert 1 / abs(stations["curvature_per_m"]).max() == pytest.approx(tightest_m, rel=0.1)
    assert 0.9 * steepest < abs(stations["grade"]).max() <= steepest
    assert np.corrcoef(stations["bank"].ravel(), stations["curvature_per_m"].ravel())[0, 1] > 0.6


def test_a_changed_range_replaces_the_kinds_own():
    assert np.ptp(courses("country", lane_width_m=(3.3, 3.3))["width_m"]) == 0


def test_a_kind_is_a_name_and_no_file():
    sim = resolve_settings(road=["mountain", "generated"]).sim
    assert sim.roads == [None, None] and sim.road_names == ["mountain", "generated"]


def test_a_crest_hides_the_road_where_the_line_of_sight_touches_it():
    terrain = terrain_of((0.0, -0.04, -0.1, -0.22), 1.4, 220.0)
    assert terrain.horizon_m == pytest.approx(math.sqrt(2 * 1.4 / 0.002), abs=2)
    slope = (rise_m(terrain, 20.0) - 1.4) / 20
    assert distance_at(terrain, 1.4, slope) == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("bend_per_m", [-0.001, 0.001])
def test_paint_is_drawn_where_the_camera_model_puts_it_on_a_slope(bend_per_m):
    flat = simulator(3, bend_radius_m=(1e5, 1e5))
    before = flat.whole_frame().astype(int)
    course, camera_m = flat.world.course, flat.world.mount.ahead_m
    course["grade"] = bend_per_m * (course["along_m"] - camera_m)
    render_frame(flat.world, flat._picture.canvas())
    after = flat.whole_frame().astype(int)
    focal_px, errors = Camera().focal_px(SIZE), []
    for row in range(100, 112):
        ahead_m = 1.4 * focal_px / (row + 0.5 - 90)
        moved = round(row - focal_px * bend_per_m * ahead_m / 2)
        errors.append([abs(before[row] - after[at]).mean() for at in (moved, row)])
    there, unmoved = np.mean(errors, axis=0)
    assert there < 0.75 * unmoved


def test_a_climb_slows_the_vehicle_by_its_share_of_gravity():
    speeds = []
    for grade in (0.0, 0.05):
        made = simulator()
        made.world.course["grade"], made.world.car["speed_mps"] = grade, 10.0
        speeds.append([made.step(Controls(0.0, 0.0)).speed_mps for _ in range(11)][-1])
    assert speeds[0] - speeds[1] == pytest.approx(9.81 * 0.05, rel=0.05)


def test_hills_leave_nothing_behind_for_the_next_frame():
    for seed in range(6):
        made = simulator(seed, road="mountain")
        for station in range(0, 1000, 40):
            here = made.world.course[station]
            for field in ("x_m", "y_m", "heading_rad"):
                made.world.car[field] = here[field]
            made.world.station[0] = station
            made.step(Controls(0.0, 0.0))
            assert not any(part.any() for part in made._picture.canvas().coverage[:2])
