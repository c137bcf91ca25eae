"""The speed sign reader on other people's frames."""

import math

import cv2

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.speed_sign.finder import SpeedSignReader


def test_sees_no_limit_in_gauges_tail_lights_or_windows(data):
    folders = ("ets2_cab", "carla_boxes/images", "dashcam/test_images")
    files = [file for folder in folders for file in sorted((data / folder).iterdir())]
    still = Motion(0.0, math.nan, 0.0)
    found = [SpeedSignReader(Camera())(cv2.imread(str(f))[..., ::-1], still) for f in files]
    assert [sign.limit_kmh for sign in found] == [None] * 49
