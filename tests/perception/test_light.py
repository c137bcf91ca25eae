"""The traffic light detector, on drawn scenes and on other people's frames."""

import json
import math

import cv2
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.light.finder import LightFinder

CAMERA, SIZE, FINE = Camera(pitch_deg=-4), (640, 360), 4
LAMPS = {"red": (250, 35, 30), "yellow": (250, 200, 20), "green": (30, 240, 140)}
DAY, NIGHT = (150, 180, 220), (12, 12, 22)
WAITING, CRUISING = Motion(0.1, 0.0, 0.0), Motion(0.1, 10.0, 0.0)
STILL = Motion(0.1, math.nan, 0.0)


def scene(colour, ahead_m, *, right_m=0.0, up_m=5.4, sky=DAY, camera=CAMERA, clearness=1.0):
    """A head with one lit lamp. `colour` is a lamp's name, or the RGB of the middle lamp."""
    size = (SIZE[0] * FINE, SIZE[1] * FINE)
    picture = cv2.rectangle(np.empty((size[1], size[0], 3), np.uint8), (0, 0), size, sky, -1)

    def at(right, up):
        return camera.to_pixels(size, ahead_m, right_m + right, up_m + up).round().astype(int)

    cv2.rectangle(picture, at(-0.3, 0.7), at(0.3, -0.7), np.minimum(sky, 25).tolist(), -1)
    lamp_m = {"red": 0.43, "green": -0.43}.get(colour, 0.0)
    radius = round(0.15 * camera.focal_px(size) / ahead_m)
    cv2.circle(picture, at(0, lamp_m), radius, LAMPS.get(colour, colour), -1)
    picture = cv2.resize(picture, SIZE, interpolation=cv2.INTER_AREA)
    return cv2.convertScaleAbs(picture, alpha=clearness, beta=195 * (1 - clearness))


def empty():
    return np.full((SIZE[1], SIZE[0], 3), DAY, np.uint8)


@pytest.mark.parametrize("colour", LAMPS)
@pytest.mark.parametrize("ahead_m", [14, 30, 55])
@pytest.mark.parametrize("sky", [DAY, NIGHT])
def test_reads_colour_and_distance_from_one_frame(colour, ahead_m, sky):
    light = LightFinder(CAMERA)(scene(colour, ahead_m, sky=sky), WAITING)
    assert light.colour == colour
    assert light.distance_m == pytest.approx(ahead_m, rel=0.1)
    u, v = CAMERA.to_pixels(SIZE, ahead_m, 0, 5.4)
    assert light.box[0] < u < light.box[2]
    assert light.box[1] < v < light.box[3]


@pytest.mark.parametrize("colour", LAMPS)
def test_reads_a_lamp_that_fog_has_made_no_brighter_than_the_sky(colour):
    frame = scene(colour, 30, sky=(195, 195, 195), clearness=0.2)
    assert LightFinder(CAMERA)(frame, WAITING).colour == colour


def test_judges_a_light_on_a_pole_by_its_size():
    light = LightFinder(CAMERA)(scene("red", 12, right_m=3, up_m=2.8), WAITING)
    assert light.distance_m == pytest.approx(math.hypot(12, 3), rel=0.15)


@pytest.mark.parametrize(
    ("colour", "place"),
    [
        pytest.param("red", {"up_m": 0.4}, id="tail light"),
        pytest.param("red", {"up_m": 1.4}, id="high brake light"),
        pytest.param((255, 200, 110), {"up_m": 8, "right_m": 3}, id="street lamp"),
        pytest.param("red", {"right_m": 18}, id="another road's light"),
    ],
)
@pytest.mark.parametrize("motion", [WAITING, STILL])
def test_is_not_fooled_at_night(colour, place, motion):
    assert LightFinder(CAMERA)(scene(colour, 25, sky=NIGHT, **place), motion) is None


def test_respects_ignored_areas():
    camera = Camera(pitch_deg=-4, ignore=((0.4, 0, 0.6, 0.5),))
    assert LightFinder(camera)(scene("red", 25), WAITING) is None


@pytest.mark.parametrize(("up_m", "pitch_deg"), [(5.1, -3.5), (5.7, -4.5)])
def test_follows_a_light_with_a_crooked_camera_and_forgets_it_overhead(up_m, pitch_deg):
    finder, true_camera = LightFinder(CAMERA), Camera(pitch_deg=pitch_deg)
    for ahead_m in range(54, 12, -2):
        hidden = ahead_m in (36, 34)
        frame = empty() if hidden else scene("red", ahead_m, up_m=up_m, camera=true_camera)
        light = finder(frame, Motion(0.2, 10.0, 0.0))
        assert light.colour == "red"
        assert light.distance_m == pytest.approx(ahead_m, rel=0.1 if ahead_m <= 30 else 0.3)
    assert [finder(empty(), CRUISING) for _ in range(14)][-1] is None


def test_waits_under_a_red_that_is_above_the_frame_until_green_shows():
    finder = LightFinder(CAMERA)
    for ahead_m in np.arange(16.5, 10, -1):
        finder(scene("red", ahead_m), CRUISING)
    frame = scene("red", 10.3)
    assert all(finder(frame, WAITING).colour == "red" for _ in range(100))
    assert [finder(scene("green", 10.3), WAITING).colour for _ in range(2)][-1] == "green"


def test_one_stray_frame_is_not_a_light():
    finder = LightFinder(CAMERA)
    frames = [empty(), scene("red", 30), empty(), empty()]
    assert [finder(frame, CRUISING) for frame in frames] == [None] * 4


def test_observes_and_reports():
    finder = LightFinder(CAMERA)
    light = finder(scene("yellow", 20), WAITING)
    assert finder.observe(light) == pytest.approx((0, 1, 0, 20), rel=0.1)
    assert json.loads(json.dumps(finder.report(light)))["light"] == "yellow"
    assert finder.observe(None) == (0, 0, 0, 0)
    assert finder.report(None) == {"light": None, "light_details": None}


def test_sees_no_light_in_a_cab_or_on_a_highway(data):
    finder = LightFinder(Camera.load(data / "lanes_ets2" / "camera.toml"))
    photos = [*(data / "ets2_cab").glob("*.jpg"), *(data / "dashcam" / "test_images").glob("*.jpg")]
    assert len(photos) == 19
    for photo in photos:
        finder.reset()
        assert finder(cv2.imread(str(photo))[..., ::-1], STILL) is None, photo.name
