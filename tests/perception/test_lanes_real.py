"""The lane finder on other people's frames."""

import math

import cv2
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.lanes.finder import LaneFinder

STILL = Motion(0.0, math.nan, 0.0)


def test_measures_a_carla_lane(data):
    # The file has red and blue swapped, so OpenCV's BGR is its RGB.
    frame = cv2.imread(str(data / "carla_lane" / "town04.png"))
    lane = LaneFinder(Camera.load(data / "carla_lane" / "camera.toml"))(frame, STILL)
    assert lane.width_m == pytest.approx(3.5, abs=0.2)
    assert math.degrees(lane.heading_rad) == pytest.approx(-5.7, abs=1)


def test_finds_a_highway_lane_with_a_guessed_camera(data):
    camera = Camera(fov_deg=58, height_m=1.22, pitch_deg=3, ignore=((0, 0.92, 1, 1),))
    photos = sorted((data / "dashcam" / "test_images").glob("*.jpg"))
    widths_m = [LaneFinder(camera)(cv2.imread(str(p))[..., ::-1], STILL).width_m for p in photos]
    assert widths_m == pytest.approx([3.66] * 8, abs=0.4)
