"""The Hough lane finder, on drawn roads and on other people's frames."""

import json
import math

import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.hough.finder import HoughFinder

CAMERA, SIZE = Camera(pitch_deg=-4), (640, 360)
STEP = Motion(0.1, 10.0, 0.0)


def road(offset_m=0.0, heading_rad=0.0, lines_m=(-1.8, 1.8), paint=(220, 220, 220), size=SIZE):
    ground = CAMERA.to_ground(size, np.arange(size[0]), np.arange(size[1])[:, None])
    beside_m = ground[..., 1] - offset_m - math.tan(heading_rad) * ground[..., 0]
    frame = np.full((size[1], size[0], 3), 120, np.uint8)
    for line_m in lines_m:
        frame[np.abs(beside_m - line_m) < 0.075] = paint
    return frame


@pytest.mark.parametrize(("offset_m", "heading_rad"), [(0, 0), (0.7, -0.05), (-0.5, 0.12)])
@pytest.mark.parametrize("size", [(320, 180), (1024, 768)])
def test_measures_the_lane_among_its_neighbours(offset_m, heading_rad, size):
    frame = road(offset_m, heading_rad, (-5.4, -1.8, 1.8, 5.4), size=size)
    lane = HoughFinder(CAMERA)(frame, STEP)
    assert lane.offset_m == pytest.approx(offset_m, abs=0.08)
    assert lane.heading_rad == pytest.approx(heading_rad, abs=0.01)
    far = CAMERA.to_pixels(size, 1e6, 1e6 * math.tan(heading_rad))
    assert lane.vanishing_point == pytest.approx(far, abs=size[0] / 100)
    assert lane.left[0][0] < lane.right[0][0]


def test_finds_yellow_paint_that_is_no_brighter_than_the_road():
    lane = HoughFinder(CAMERA)(road(0.4, paint=(140, 120, 10)), STEP)
    assert lane.offset_m == pytest.approx(0.4, abs=0.08)


def test_one_line_is_enough_to_steer_by():
    finder = HoughFinder(CAMERA)
    lane = finder(road(0.3, lines_m=(1.8,)), STEP)
    assert finder.observe(lane) == pytest.approx((1, 0.3, 0), abs=0.08)
    report = json.loads(json.dumps(finder.report(lane)))["hough"]
    assert (report["left"], report["vanishing_point"]) == (None, None)
    assert np.shape(report["right"]) == (2, 2)


def test_bridges_a_short_gap_and_then_says_that_it_is_blind():
    finder = HoughFinder(CAMERA)
    finder(road(), STEP)
    lanes = [finder(road(lines_m=()), STEP) for _ in range(7)]
    assert lanes[1] is not None
    assert finder.observe(lanes[-1]) == (0, 0, 0)
    assert finder.report(lanes[-1]) == {"hough": None}


def test_respects_ignored_areas():
    lane = HoughFinder(Camera(pitch_deg=-4, ignore=((0, 0, 0.5, 1),)))(road(), STEP)
    assert lane.left is None
    assert lane.right is not None


def test_needs_only_the_rows_that_it_asks_for():
    frame = road(0.4, 0.05)
    sparse = frame * HoughFinder(CAMERA).rows_read(SIZE)[:, None, None]
    assert HoughFinder(CAMERA)(sparse, STEP) == HoughFinder(CAMERA)(frame, STEP)
