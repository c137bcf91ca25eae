"""Against the simulator's own speed, with frames of uncertain age as a game gives them."""

import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.game.speedometer import Speedometer
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.simulator import Simulator
from avgym.core.camera import Camera
from avgym.errors import AvgymError

CAMERA = Camera(height_m=1.2, pitch_deg=-3)
STRAIGHT = SimSettings(
    weather="clear",
    bend_radius_m=(1e6, 1e6),
    lane_width_m=(7, 7),
    variation={"delay_s": (0, 0), "camera_angle_deg": 0, "camera_height": 0},
)
PEDALS = [0.8] * 50 + [0.1] * 30 + [-0.5] * 50


@pytest.fixture(scope="module")
def drive():
    world = Simulator(STRAIGHT, CAMERA, (640, 360), 0.1)
    world.reset(3)
    speeds = ((world.step(Controls(0.0, pedal)).speed_mps, world.whole_frame()) for pedal in PEDALS)
    return list(speeds)


@pytest.mark.parametrize("told", [1.0, 0.5, 0.0])
def test_speed_follows_the_ground_whatever_the_pedal_is_said_to_be(drive, told):
    meter, ages_s = Speedometer(CAMERA), np.random.default_rng(0).uniform(0, 0.03, len(drive))
    errors = [
        meter.update(frame, 0.1 * step + ages_s[step], told * PEDALS[step]) - speed_mps
        for step, (speed_mps, frame) in enumerate(drive)
    ]
    assert max(speed_mps for speed_mps, _ in drive) > 12
    assert np.abs(errors[65:80]).mean() < 0.4
    # Under hard pedals the car pitches by half a degree, which stretches the ground by 6%.
    assert np.abs(errors[15:]).mean() < 1.1
    assert meter.speed_mps == 0


def test_a_vehicle_against_a_wall_reads_no_speed_under_full_throttle(drive):
    meter = Speedometer(CAMERA)
    for step in range(100):
        meter.update(drive[min(step, 50)][1], 0.1 * step, 1.0)
    assert meter.speed_mps == 0


def test_a_camera_that_sees_no_road_is_refused(drive):
    with pytest.raises(AvgymError, match="sees no road"):
        Speedometer(Camera(pitch_deg=40)).update(drive[0][1], 0.0)
