import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.sim.vehicle import GRAVITY, Handling, chassis_named, drive, place

IDEAL = Handling(1.0, 0.0, 1.0, 0.0)


def circle(vehicle, speed_mps, curvature_per_m, handling=IDEAL):
    """The curvature that the vehicle settles on."""
    car = place(0.0, 0.0, 0.0, speed_mps)[0]
    for _ in range(80):
        pedal = float(np.clip(speed_mps - car["speed_mps"], -1, 1))
        drive(car, chassis_named(vehicle), handling, Controls(curvature_per_m, pedal), 0.1)
    return car["yaw_rad_per_s"] / car["speed_mps"], car["speed_mps"]


@pytest.mark.parametrize("vehicle", ["car", "truck"])
@pytest.mark.parametrize(("speed_mps", "curvature"), [(1.5, 0.1), (8, -1 / 30), (20, 0.004)])
def test_car_and_truck_mean_the_same_by_a_curvature(vehicle, speed_mps, curvature):
    assert circle(vehicle, speed_mps, curvature)[0] == pytest.approx(curvature, rel=0.04)


def test_gain_scales_the_turn():
    assert circle("car", 8, 0.01, Handling(1.2, 0.0, 1.0, 0.0))[0] == pytest.approx(0.012, rel=0.03)


@pytest.mark.parametrize(("vehicle", "road_grip"), [("car", 1.0), ("car", 0.65), ("truck", 1.0)])
def test_too_fast_in_a_bend_runs_wide_at_the_limit_of_grip(vehicle, road_grip):
    curvature, speed = circle(vehicle, 22, 1 / 30, Handling(1.0, 0.0, road_grip, 0.0))
    limit = chassis_named(vehicle).grip * road_grip * GRAVITY
    assert curvature < 0.7 / 30
    assert 0.75 * limit < curvature * speed**2 < 1.02 * limit


def test_nothing_happens_until_the_delay_is_over():
    car, wheel = place(0.0, 0.0, 0.0, 10.0)[0], []
    for _ in range(4):
        drive(car, chassis_named("car"), Handling(1.0, 0.3, 1.0, 0.0), Controls(0.02, 0.0), 0.1)
        wheel.append(car["wheel_rad"])
    assert wheel[:3] == [0, 0, 0]
    assert wheel[3] > 0


def test_the_nose_dips_under_braking():
    car = place(0.0, 0.0, 0.0, 14.0)[0]
    drive(car, chassis_named("car"), IDEAL, Controls(0.0, -1.0), 1.0)
    assert -2 < np.degrees(car["pitch_rad"]) < -1
