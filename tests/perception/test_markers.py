import json
import math

import cv2
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.markers import MarkerFinder
from avgym.perception.registry import detector_maker
from avgym.perception.settings import DetectorOptions

STILL = Motion(0.1, math.nan, 0.0)
RED, BLUE = (210, 30, 40), (20, 50, 220)


def frame_with(*patches):
    frame = np.full((180, 320, 3), (90, 120, 70), np.uint8)
    for paint, (x0, y0, x1, y1) in patches:
        frame[y0:y1, x0:x1] = paint
    return frame


def test_the_largest_blob_of_each_colour_is_reported_wherever_it_is():
    small, large, blue = (10, 100, 20, 110), (200, 10, 230, 50), (50, 20, 60, 40)
    finder = MarkerFinder(Camera())
    found = finder(frame_with((RED, small), (RED, large), (BLUE, blue)), STILL)
    report = json.loads(json.dumps(finder.report(found)))["markers"]
    assert report["red"]["box"] == list(large)
    assert (report["red"]["centre"], report["red"]["area_px"]) == ([214.5, 29.5], 1200)
    assert (report["blue"]["box"], report["blue"]["area_px"]) == (list(blue), 200)


def test_a_wide_ring_is_smaller_than_a_full_square():
    frame = frame_with((RED, (200, 100, 225, 125)))
    cv2.circle(frame, (80, 90), 40, RED, 1)
    assert MarkerFinder(Camera())(frame, STILL)["red"].area_px == 625


def test_angles_are_the_vehicles_whichever_way_the_camera_looks():
    camera = Camera(pitch_deg=-10, yaw_deg=8)
    u, v = camera.to_pixels((320, 180), 10.0, 3.0, 0.4).round().astype(int)
    blob = MarkerFinder(camera)(frame_with((BLUE, (u - 3, v - 3, u + 4, v + 4))), STILL)["blue"]
    assert blob.bearing_rad == pytest.approx(math.atan2(3, 10), abs=0.004)
    assert blob.elevation_rad == pytest.approx(math.atan2(-1, math.hypot(3, 10)), abs=0.004)


@pytest.mark.parametrize(
    "patch",
    [
        ((95, 143, 215), (100, 20, 200, 60)),
        (BLUE, (0, 0, 320, 70)),
        ((15, 19, 42), (0, 90, 320, 180)),
        ((240, 130, 20), (100, 100, 150, 150)),
        ((224, 172, 140), (100, 100, 150, 150)),
        (RED, (100, 100, 102, 102)),
    ],
    ids=["between clouds", "deep sky", "night", "orange", "skin", "speck"],
)
def test_what_is_no_marker(patch):
    finder = MarkerFinder(Camera())
    found = finder(frame_with(patch), STILL)
    assert finder.report(found) == {"markers": {"red": None, "blue": None}}
    assert not any(finder.observe(found))


def test_ignored_areas_and_unread_rows_hold_no_marker():
    options = DetectorOptions.parse({"markers_detector": {"highest_deg": 2}})
    (finder,) = detector_maker(["markers"], options)(Camera(ignore=((0, 0.8, 1, 1),)))
    bonnet, overhead, post = (0, 150, 320, 180), (0, 10, 80, 60), (40, 100, 50, 120)
    assert (
        finder(frame_with(*((RED, b) for b in (bonnet, overhead, post))), STILL)["red"].box == post
    )
    assert finder.rows_read((320, 180)).argmax() == 83


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (200, 3), (97, 131)])
@pytest.mark.parametrize("pitch_deg", [-70, 0, 70])
def test_takes_any_frame_and_camera(shape, pitch_deg):
    finder = MarkerFinder(Camera(pitch_deg=pitch_deg))
    frame = np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)
    assert np.isfinite(finder.observe(finder(frame, STILL))).all()
    assert all(stage.size for stage in finder.stages(frame).values())
