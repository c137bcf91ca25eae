import math

import numpy as np
import pytest

from avgym.core.types import Motion
from avgym.perception.tape.finder import TapeFinder
from avgym.perception.tape.settings import ColourRange, TapeSettings
from tests.perception.tape_scenes import CAMERA, LEFT, RIGHT, WIDTH_M, floor, true_angle_deg

STEP = Motion(0.1, math.nan, 0.0)
WHEELBASE_M = 0.16
LANES = [
    {},
    {"offset_m": 0.05},
    {"offset_m": -0.08},
    {"heading_deg": 10},
    {"heading_deg": -15},
    {"offset_m": 0.04, "heading_deg": -12},
]


def angle(frame, finder=None, motion=STEP):
    finder = finder or TapeFinder(CAMERA)
    return finder.report(finder(frame, motion))["tape_steering_deg"]


@pytest.mark.parametrize("lane", LANES, ids=str)
def test_the_angle_points_at_the_lanes_centre(lane):
    assert angle(floor(**lane)) == pytest.approx(true_angle_deg(**lane), abs=3)


def test_right_is_positive():
    assert angle(floor(offset_m=0.05)) > 5 and angle(floor(heading_deg=-10)) < -5


@pytest.mark.parametrize("lane", LANES, ids=str)
def test_the_lane_is_measured_in_metres(lane):
    arc = TapeFinder(CAMERA)(floor(**lane), STEP).arc
    assert arc.offset_m == pytest.approx(lane.get("offset_m", 0), abs=0.01)
    assert math.degrees(arc.heading_rad) == pytest.approx(lane.get("heading_deg", 0), abs=4)
    assert arc.width_m == pytest.approx(WIDTH_M, abs=0.01)
    assert abs(arc.curvature_per_m) < 0.3


@pytest.mark.parametrize("size", [(160, 120), (640, 480), (1024, 768)])
def test_the_frames_size_does_not_matter(size):
    found = angle(floor(size=size, heading_deg=10))
    assert found == pytest.approx(true_angle_deg(heading_deg=10), abs=2)


@pytest.mark.parametrize("side", [LEFT, RIGHT])
@pytest.mark.parametrize("heading_deg", [-10, 0, 10])
def test_one_line_is_followed_half_a_lane_away(side, heading_deg):
    finder = TapeFinder(CAMERA)
    found = finder(floor([side], heading_deg=heading_deg), STEP)
    assert (found.left is not None, found.right is not None) == (side == LEFT, side == RIGHT)
    expected = true_angle_deg(heading_deg=heading_deg)
    assert math.degrees(found.steering_rad) == pytest.approx(expected, abs=4)


@pytest.mark.parametrize(
    "frame",
    [
        floor([]),
        floor(tape=(200, 30, 30)),
        floor([], boards=(0, 0, 0)),
        floor([], boards=(30, 105, 205)),
        np.roll(floor(), -120, axis=0) * (np.arange(240) < 120)[:, None, None].astype(np.uint8),
        np.random.default_rng(0).normal(60, 2, (240, 320, 3)).astype(np.uint8),
    ],
    ids=["bare", "red tape", "dark", "blue carpet", "above the middle", "sensor noise"],
)
def test_no_tape_gives_null(frame):
    finder = TapeFinder(CAMERA)
    assert angle(floor(), finder) is not None
    found = finder(frame, STEP)
    assert finder.report(found) == {"tape_steering_deg": None, "tape": None}
    assert not any(finder.observe(found))


@pytest.mark.parametrize("elapsed_s", [1 / 30, 0.1])
def test_the_change_between_frames_is_limited(elapsed_s):
    finder, motion = TapeFinder(CAMERA), Motion(elapsed_s, math.nan, 0.0)
    angles = [angle(floor(heading_deg=-15), finder, motion)]
    angles += [angle(floor(heading_deg=15), finder, motion) for _ in range(12)]
    assert np.diff(angles).max() == pytest.approx(120 * elapsed_s, abs=0.11)
    assert angles[-1] == pytest.approx(true_angle_deg(heading_deg=15), abs=2)


@pytest.mark.parametrize(
    "forget", [TapeFinder.reset, lambda f: [f(floor([]), STEP) for _ in "123456"]]
)
def test_a_reset_or_a_long_gap_lifts_the_limit(forget):
    finder = TapeFinder(CAMERA, TapeSettings(steering_deg_per_s=1))
    angle(floor(heading_deg=-15), finder)
    forget(finder)
    assert angle(floor(heading_deg=15), finder) == angle(floor(heading_deg=15))


@pytest.mark.parametrize("way", [-1, 1])
@pytest.mark.parametrize("radius_m", [0.4, 0.5, 0.7, 1.0])
def test_a_tight_curve_is_steered_into(radius_m, way):
    """The outer line crosses the picture, and by its slope both lines would be on one side."""
    finder, frame = TapeFinder(CAMERA), floor(radius_m=way * radius_m)
    found = [finder(frame, STEP) for _ in range(4)][-1]
    assert (found.left if way > 0 else found.right) is not None
    # Straight lines point short of a curve's far centre, but as far as the wheels must turn.
    wheels_deg = math.degrees(math.atan(WHEELBASE_M / radius_m))
    assert (
        0.9 * wheels_deg
        < way * math.degrees(found.steering_rad)
        < true_angle_deg(radius_m=radius_m)
    )
    assert found.arc.curvature_per_m == pytest.approx(
        way / radius_m, rel=0.15 if radius_m > 0.6 else 0.35
    )


def test_the_angle_stays_within_the_servos_travel():
    finder = TapeFinder(CAMERA, TapeSettings(most_steering_deg=20))
    assert angle(floor(radius_m=-0.4), finder) == -20


@pytest.mark.parametrize("lane", [*LANES[1:], {"radius_m": 0.5}, {"lines": [LEFT]}], ids=str)
def test_a_mirrored_frame_gives_the_opposite_angle(lane):
    frame = floor(**lane)
    assert angle(frame[:, ::-1]) == pytest.approx(-angle(frame), abs=2)


def test_a_shadow_and_a_gap_leave_the_angle():
    frame = floor(heading_deg=10)
    frame[140:150] = floor([])[140:150]
    frame[:, :130] //= 4
    assert angle(frame) == pytest.approx(true_angle_deg(heading_deg=10), abs=2)


@pytest.mark.parametrize("offset_m", [0.15, 0.165, 0.18])
def test_a_lone_line_under_the_car_is_followed(offset_m):
    assert abs(angle(floor([LEFT], offset_m=offset_m))) < 6


def test_a_line_keeps_its_side_as_the_car_crosses_it():
    finder = TapeFinder(CAMERA)
    for offset_m in np.arange(0, 0.2, 0.01):
        found = angle(floor([LEFT], offset_m=offset_m), finder)
    assert found == pytest.approx(true_angle_deg(offset_m=offset_m), abs=4)


def test_a_faint_strip_tells_the_side_of_the_one_under_the_car():
    lane = {"offset_m": 0.17, "heading_deg": -10}
    frame, faint = floor([LEFT], **lane), floor([RIGHT], tape=(100, 100, 112), **lane)
    assert angle(faint) is None
    found = angle(np.where(faint == floor([]), frame, faint))
    assert found == pytest.approx(true_angle_deg(**lane), abs=3)


def test_a_range_may_run_through_red():
    finder = TapeFinder(CAMERA, TapeSettings(colour=ColourRange(hue_deg=(340, 12))))
    for red in ((200, 30, 45), (200, 40, 30)):
        found = angle(floor(tape=red, heading_deg=10), finder)
        assert found == pytest.approx(true_angle_deg(heading_deg=10), abs=2)
    assert angle(floor(), finder) is None
