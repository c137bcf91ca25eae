"""The calibration figures in docs/results.md."""

import numpy as np
import pytest

from experiments.calibration import dashcam, simulator_errors, tusimple


@pytest.mark.parametrize("seed", range(2))
def test_it_finds_the_simulators_camera_and_vehicle(seed):
    errors = simulator_errors(seed)
    assert max(abs(errors.pitch_deg), abs(errors.yaw_deg)) < 0.3
    assert abs(errors.height) < 0.05
    assert abs(errors.gain) < 0.1
    # The tyres add a little to the dead time and the steering's lag.
    assert 0 < errors.delay_s < 0.12


def test_tusimple_images_give_that_sets_camera(data):
    mounting, known = tusimple(data)
    assert mounting.camera.pitch_deg == pytest.approx(known.pitch_deg, abs=1)
    assert mounting.camera.yaw_deg == pytest.approx(known.yaw_deg, abs=1)
    assert mounting.camera.height_m == pytest.approx(known.height_m, rel=0.05)


def test_the_dashcam_is_undistorted_and_sees_a_steady_lane(data):
    lens, _, widths_m = dashcam(data)
    assert lens.board == (9, 6)
    assert lens.error_px < 1.2
    assert widths_m == pytest.approx(np.full(8, 3.66), rel=0.1)


def test_a_drive_finds_the_straights_between_bends():
    errors = simulator_errors(0, bends=True)
    assert max(abs(errors.pitch_deg), abs(errors.yaw_deg)) < 0.5
    assert abs(errors.height) < 0.05


def test_an_unpainted_lane_ends_where_its_gravel_verge_begins():
    assert abs(simulator_errors(1000).height) < 0.02
