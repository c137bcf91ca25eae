import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avgym.core.camera import Camera
from avgym.core.settings import preset_names, read_preset
from avgym.errors import AvgymError

SIZE = (641, 361)

cameras = st.builds(
    Camera,
    fov_deg=st.floats(30, 120),
    height_m=st.floats(0.1, 4),
    pitch_deg=st.floats(-25, 25),
    yaw_deg=st.floats(-20, 20),
    roll_deg=st.floats(-180, 180),
)


def turn(x_deg=0.0, y_deg=0.0, z_deg=0.0):
    return cv2.Rodrigues(np.radians([x_deg, y_deg, z_deg]))[0]


@given(cameras)
def test_projection_agrees_with_opencv(camera):
    ahead, right, up = np.random.default_rng(0).uniform([8, -3, 0], [80, 3, 3], (20, 3)).T
    # OpenCV's axes are x right, y down and z ahead.
    pose = turn(y_deg=camera.yaw_deg) @ turn(x_deg=camera.pitch_deg) @ turn(z_deg=camera.roll_deg)
    focal = 320.5 / math.tan(math.radians(camera.fov_deg / 2))
    lens = np.array([[focal, 0, 320], [0, focal, 180], [0, 0, 1]])
    points = np.column_stack([right, -up, ahead])
    expected, _ = cv2.projectPoints(points, pose.T, pose.T @ [0, camera.height_m, 0], lens, None)
    np.testing.assert_allclose(camera.to_pixels(SIZE, ahead, right, up), expected[:, 0], atol=1e-3)


@given(cameras, st.floats(5, 200), st.floats(-4, 4))
def test_ground_points_survive_the_round_trip(camera, ahead, right):
    u, v = camera.to_pixels(SIZE, ahead, right)
    assert camera.to_ground(SIZE, u, v) == pytest.approx([ahead, right], abs=1e-6)


def test_angles_have_the_documented_signs():
    assert Camera(pitch_deg=-5).to_pixels(SIZE, 1e6, 0)[1] < 170
    assert Camera(yaw_deg=5).to_pixels(SIZE, 1e6, 0)[0] < 310
    assert Camera(roll_deg=5).to_pixels(SIZE, 1e6, 5e5)[1] < 170


def test_field_of_view_ends_at_the_outer_edge_of_the_last_pixel():
    assert Camera(fov_deg=90).to_pixels((320, 180), 10, [-10, 10])[:, 0] == pytest.approx(
        [-0.5, 319.5]
    )


def test_nothing_is_made_up_behind_the_camera_or_in_the_sky():
    assert np.isnan(Camera().to_pixels(SIZE, -1, 0)).all()
    assert np.isnan(Camera().to_ground(SIZE, 320, [0, 180])).all()


def test_ignored_areas_cover_every_pixel_that_they_touch():
    usable = Camera(ignore=[(0.3, 0.5, 0.6, 1.0)]).usable((4, 2))
    assert usable.tolist() == [[True, True, True, True], [True, False, False, True]]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("fov = 80", "Did you mean 'fov_deg'"),
        ("height_m = -1", "height_m cannot be -1"),
        ("height_m = true", "height_m cannot be True"),
        ("pitch_deg = nan", "pitch_deg cannot be nan"),
        ("ignore = [[0.5, 0, 0.2, 1]]", "x0 < x1"),
        ("ignore = [[0, 600, 1280, 720]]", "ignore"),
        ("height_m = 1,4", "line 1"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, complaint):
    file = tmp_path / "camera.toml"
    file.write_text(text)
    with pytest.raises(AvgymError, match=complaint) as caught:
        Camera.load(file)
    assert str(file) in str(caught.value)


def test_every_preset_is_a_camera():
    presets = {name: Camera.parse(read_preset("cameras", name)) for name in preset_names("cameras")}
    assert presets["car"] == Camera(fov_deg=80, height_m=1.4, pitch_deg=-4)
    assert presets["truck"] == Camera(fov_deg=80, height_m=1.5, pitch_deg=0)
