"""Each sensor against geometry: the stand-in encodes as CARLA does, and shares none of our code."""

import math

import numpy as np
import pytest

from avgym.view.cockpit.sensor_pictures import pictures_among
from tests.backends.carla.at_the_server import drive, env_at

SENSORS = ("depth", "segmentation", "gnss", "imu", "lidar", "radar", "obstacle")
AHEAD_M, RIGHT_M, LENGTH_M = 15.0, 0.8, 4.79
TAIL_M = AHEAD_M - LENGTH_M / 2
ROAD, SKY, CAR = 1, 11, 14
SIZE = (320, 180)


@pytest.fixture(scope="module")
def env(server):
    with env_at(server, sensors=SENSORS) as env:
        yield env


@pytest.fixture(scope="module")
def seen(env, server):
    """Standing behind a car that is a little to the right."""
    env.reset(seed=0)
    parked = server.do("park", AHEAD_M, RIGHT_M)
    sensors = drive(env, 10, pedal=0.0)[4]["sensors"]
    server.do("remove", parked)
    return sensors


def pixel(env, ahead_m, right_m, up_m):
    u, v = env.backend.camera.to_pixels(SIZE, ahead_m, right_m, up_m)
    return round(v), round(u)


@pytest.mark.parametrize("delay_s", [0.0, 0.03])
def test_no_image_is_a_tick_late(env, server, delay_s):
    server.do("quirk", "image_delay_s", delay_s)
    ticks = [env.reset(seed=0)[1]["tick"]]
    for _ in range(15):
        stamp = int.from_bytes(env.frame[0, :4, 0].tobytes(), "little")
        assert stamp == ticks[-1] == server.state()["tick"]
        ticks.append(env.step((0, 0.5))[4]["tick"])
    server.do("quirk", "image_delay_s", 0.0)
    assert set(np.diff(ticks)) == {1}


def test_depth_is_metres_along_the_cameras_axis(env, seen):
    camera, row = env.backend.camera, 150
    ahead_m, _ = camera.to_ground(SIZE, 40, row)
    pitch = math.radians(camera.pitch_deg)
    along_m = ahead_m * math.cos(pitch) - camera.height_m * math.sin(pitch)
    assert seen["depth"][row, 40] == pytest.approx(along_m, rel=0.03)
    tail_m = TAIL_M - env.backend.connection.opened["camera_ahead_m"]
    assert seen["depth"][pixel(env, tail_m, RIGHT_M, 1.0)] == pytest.approx(tail_m, abs=0.1)
    assert seen["depth"][0, 0] == pytest.approx(1000)


def test_segmentation_holds_class_numbers(env, seen):
    spots = [pixel(env, 11, 1.5, 1.0), pixel(env, 5, 0, 0), (0, 0)]
    assert [seen["segmentation"][spot] for spot in spots] == [CAR, ROAD, SKY]


def test_lidar_sees_all_round_with_y_to_the_right(seen):
    x, y, z, intensity = seen["lidar"].T
    car = z > z.min() + 0.3
    assert z.min() == pytest.approx(-(1.49 + 0.5), abs=0.1)
    assert x[car].min() == pytest.approx(TAIL_M, abs=0.05)
    assert (y[car].min() + y[car].max()) / 2 == pytest.approx(RIGHT_M, abs=0.15)
    assert np.histogram(np.arctan2(y, x), 12, (-np.pi, np.pi))[0].all()
    assert ((intensity > 0) & (intensity <= 1)).all()


def test_radar_and_the_obstacle_sensor_measure_from_the_nose(seen):
    _, azimuth, altitude, range_m = seen["radar"].T
    ahead_m, gap_m = range_m * np.cos(azimuth) * np.cos(altitude), AHEAD_M - LENGTH_M
    car = np.abs(ahead_m - gap_m) < 0.1
    assert car.sum() > 50
    assert azimuth[car].mean() > 0
    assert seen["obstacle"] == pytest.approx([gap_m - 0.5], abs=0.05)


def test_imu_gnss_and_radar_follow_the_motion(env, server):
    first = env.reset(seed=0)[1]["sensors"]
    start = server.state()["vehicle"]
    drive(env, 20, steer=0.05, pedal=1.0)
    before = server.state()["vehicle"]
    sensors, now = drive(env, 1, steer=0.05, pedal=1.0)[4]["sensors"], server.state()["vehicle"]
    ahead, right, up, _, _, turn, compass = sensors["imu"]
    assert ahead == pytest.approx((now["speed_mps"] - before["speed_mps"]) / 0.1, abs=0.3)
    assert right > 0.1
    assert up == pytest.approx(9.81, abs=0.2)
    assert turn == pytest.approx(math.radians(now["yaw_deg_per_s"]), abs=1e-3)
    assert compass == pytest.approx(math.radians(now["yaw_deg"] + 90), abs=1e-4)
    north_m, east_m = np.radians(sensors["gnss"] - first["gnss"])[:2] * 6_378_137
    east_m *= math.cos(math.radians(first["gnss"][0]))
    assert east_m == pytest.approx(now["x_m"] - start["x_m"], rel=0.01)
    assert abs(north_m) == pytest.approx(now["y_m"] - start["y_m"], rel=0.02)
    assert np.median(sensors["radar"][:, 0]) == pytest.approx(-now["speed_mps"], rel=0.05)
    assert sensors["obstacle"] == [np.inf]


def test_the_window_has_a_picture_for_every_sensor(seen):
    pictures = pictures_among(seen)
    assert all(any(name in title for title in pictures) for name in SENSORS)
    assert all(p.dtype == np.uint8 and p.shape[2] == 3 and np.ptp(p) for p in pictures.values())
    odd = {name: np.full((2, 2, 2), np.nan) for name in SENSORS}
    assert pictures_among(odd) == {}
