import numpy as np
import pytest

from avgym.backends.projection import NEAR_M, Cuboid, angles_of, axes_of, project
from avgym.core.camera import Camera

SIZE, FOCAL_PX = (64, 36), 40.0


def by_rays(cuboid, fineness=8):
    """The rectangle round the rays that pass through the box beyond the near plane."""
    u, v = np.meshgrid(*((np.arange(n * fineness) + 0.5) / fineness for n in SIZE))
    rays = np.stack([u * 0 + FOCAL_PX, u - SIZE[0] / 2, SIZE[1] / 2 - v], -1) / FOCAL_PX
    centre, rays = cuboid.centre_m @ cuboid.axes, rays @ cuboid.axes
    faces = np.stack([(centre - cuboid.extent_m) / rays, (centre + cuboid.extent_m) / rays])
    met = np.maximum(faces.min(0).max(-1), NEAR_M) < faces.max(0).min(-1)
    return (u[met].min(), v[met].min(), u[met].max(), v[met].max()) if met.any() else None


def test_rectangle_is_that_of_the_rays_wherever_the_box_is():
    rng, across_near, unseen = np.random.default_rng(0), 0, 0
    for _ in range(60):
        centre, turn = rng.uniform((-3, -4, -1), (6, 4, 1)), rng.uniform(-1, 1, 3) * (0.3, 3, 0.3)
        cuboid = Cuboid(centre, rng.uniform(0.5, 2.5, 3), axes_of(*turn))
        found, expected = project(cuboid, FOCAL_PX, SIZE), by_rays(cuboid)
        assert found == (expected and pytest.approx(expected, abs=1))
        across_near += bool(found) and cuboid.corners_m()[:, 0].min() < 0
        unseen += not found
    assert across_near > 10 and unseen > 5


def test_axes_agree_with_the_camera_and_give_their_angles_back():
    angles = np.radians([-7.0, 20.0, 11.0])
    axes, point = axes_of(*angles), np.array([9.0, 2.0, 0.5])
    camera = Camera(pitch_deg=-7, yaw_deg=20, roll_deg=11)
    speck = Cuboid(point, np.zeros(3), np.eye(3)).seen_from(np.array([0, 0, 1.4]), axes)
    found = project(speck, camera.focal_px(SIZE), SIZE)
    assert found[:2] == pytest.approx(camera.to_pixels(SIZE, *point) + 0.5)
    assert angles_of(axes) == pytest.approx(angles)
