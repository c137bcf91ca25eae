"""Properties of lenses, boxes and map profiles, on seeded examples."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pycocotools import mask

from avgym.backends.projection import angles_of, axes_of
from avgym.backends.sim.opendrive.geometry import Profile, spaced
from avgym.core.boxes import Box
from avgym.core.camera import Camera, Distortion
from avgym.core.ground_map import ground_map
from avgym.core.undistort import undistorted
from avgym.evaluation.detection.matching import overlaps
from tests.backends.sim.opendrive.xodr import lane, load, road, routes, section
from tests.core.test_camera import cameras

few = settings(max_examples=40)


def within(most):
    return st.floats(-most, most)


def boxes(places, sides):
    def box(x, y, width, height):
        return Box("a", x, y, x + width, y + height)

    return st.lists(st.builds(box, places, places, sides, sides), min_size=1, max_size=4)


small_boxes = boxes(st.integers(0, 9), st.integers(0, 9))
any_boxes = boxes(within(50), st.floats(0.1, 100))
lenses = st.builds(
    Distortion,
    k1=within(0.3),
    k2=within(0.05),
    p1=within(0.02),
    p2=within(0.02),
    k3=within(0.01),
    centre_x=within(0.05),
    centre_y=within(0.05),
    aspect=st.floats(0.8, 1.2),
)


@few
@given(lenses, st.floats(40, 90))
def test_undistorting_fetches_each_pixel_from_where_the_lens_bent_it(lens, fov_deg):
    width, height = 120, 80
    u, v = np.meshgrid(np.arange(width), np.arange(height))
    coordinates = np.dstack([2 * u, 2 * v, 0 * u]).astype(np.uint8)
    focal = width / 2 / math.tan(math.radians(fov_deg / 2))
    # Brown and Conrady's model, with each ray as x + iy.
    ray = (u - 59.5 + 1j * (v - 39.5)) / focal
    r2, tilt = np.abs(ray) ** 2, complex(lens.p2, lens.p1)
    bent = ray * np.polyval([lens.k3, lens.k2, lens.k1, 1], r2)
    bent += 2 * tilt * r2 + tilt.conjugate() * ray**2
    real_u = 59.5 + lens.centre_x * width + focal * bent.real
    real_v = 39.5 + lens.centre_y * width + focal * lens.aspect * bent.imag
    expected = np.dstack([real_u.clip(0, width - 1), real_v.clip(0, height - 1)])
    found = undistorted(coordinates, Camera(fov_deg=fov_deg, distortion=lens))[..., :2] / 2
    assert np.abs(found - expected).max() < 0.3


@few
@given(cameras, st.sampled_from([(320, 180), (16_320, 12_240), (30_000, 4_000)]))
def test_a_pixel_that_the_ground_is_fetched_from_shows_that_ground(camera, size):
    ahead_m, right_m = np.linspace(-5, 60, 14), np.linspace(-40, 40, 17)
    u, v = ground_map(camera, size, ahead_m, right_m)
    inside = (u >= 0) & (u < size[0]) & (v >= 0) & (v < size[1])
    places = np.dstack(np.broadcast_arrays(ahead_m[:, None], right_m))[inside]
    assert camera.to_ground(size, u[inside], v[inside]) == pytest.approx(places, abs=0.05)


@few
@given(within(1.5), within(3.1), within(3.1))
def test_axes_are_a_rotation_and_give_their_angles_back(pitch, yaw, roll):
    axes = axes_of(pitch, yaw, roll)
    assert axes @ axes.T == pytest.approx(np.eye(3))
    assert np.linalg.det(axes) == pytest.approx(1)
    assert angles_of(axes) == pytest.approx((pitch, yaw, roll), abs=1e-9)


@few
@given(small_boxes, small_boxes, st.booleans())
def test_iou_is_what_counting_pixels_gives(ours, theirs, inclusive):
    def pixels(box):
        across, down = range(box.xmin, box.xmax + inclusive), range(box.ymin, box.ymax + inclusive)
        return {(x, y) for x in across for y in down}

    counted = [
        [len(a & b) / max(len(a | b), 1) for b in map(pixels, theirs)] for a in map(pixels, ours)
    ]
    assert overlaps(ours, theirs, inclusive) == pytest.approx(np.array(counted))


@few
@given(any_boxes, any_boxes, any_boxes)
def test_iou_with_objects_and_crowds_agrees_with_pycocotools(found, objects, crowds):
    def sized(some):
        return [[b.xmin, b.ymin, b.xmax - b.xmin, b.ymax - b.ymin] for b in some]

    is_crowd = [0] * len(objects) + [1] * len(crowds)
    expected = mask.iou(sized(found), sized(objects + crowds), is_crowd)
    assert overlaps(found, objects + crowds, crowds=len(crowds)) == pytest.approx(expected)


@few
@given(st.dictionaries(st.integers(0, 99), st.tuples(*[within(2)] * 4), min_size=1), within(1))
def test_a_profile_follows_the_record_that_began_last(records, beyond):
    s_m = np.array(sorted(records)) + abs(beyond) * 0.9
    expected = [np.polyval(records[start][::-1], abs(beyond) * 0.9) for start in sorted(records)]
    assert Profile(list(records.items())).at(s_m) == pytest.approx(expected, abs=1e-9)


@few
@given(within(1e4), st.floats(1e-3, 500), st.floats(0.1, 9))
def test_spaced_points_keep_both_ends_and_the_step(start_m, length_m, step_m):
    s_m = spaced(start_m, start_m + length_m, step_m)
    assert s_m[[0, -1]] == pytest.approx([start_m, start_m + length_m], abs=1e-9)
    assert 0 < np.diff(s_m).min() <= np.diff(s_m).max() <= step_m + 1e-6


@few
@given(within(1e5), within(1e5), within(7), st.floats(20, 500), st.floats(2.5, 5), st.booleans())
def test_a_route_round_a_bend_keeps_to_the_middle_of_its_lane(
    tmp_path_factory, x, y, heading, radius_m, width_m, to_left
):
    side = 1 if to_left else -1
    shape = f'<arc curvature="{side / radius_m}"/>'
    bend = road(section(lane(-1, width=width_m)), length=100, shape=shape, x=x, y=y, hdg=heading)
    (route,) = routes(load(tmp_path_factory.getbasetemp(), bend), 1)
    centre = complex(x, y) + side * 1j * radius_m * np.exp(1j * heading)
    from_centre_m = np.abs(route.points_m @ [1, -1j] - centre)
    assert from_centre_m == pytest.approx(radius_m + side * width_m / 2, abs=2e-3)
    assert route.width_m == pytest.approx(width_m)
