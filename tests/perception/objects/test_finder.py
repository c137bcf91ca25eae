from threading import Event

import numpy as np
import pytest

from avgym.core.boxes import Box
from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.objects.finder import LiveObjectFinder, ObjectFinder
from avgym.perception.objects.lead import ModelLeadFinder
from avgym.perception.objects.ranging import distance_m
from avgym.perception.objects.tracker import Tracker

CAMERA, SIZE = Camera(pitch_deg=-4), (640, 360)
FRAME = np.zeros((360, 640, 3), np.uint8)
MOTION = Motion(0.1, 14.0, 0.0)


def car(ahead_m, right_m=0.0, size_m=(4.4, 1.8, 1.5)):
    length, width, height = size_m
    corners = np.meshgrid([0, length], [-width / 2, width / 2], [0, height])
    pixels = CAMERA.to_pixels(SIZE, ahead_m + corners[0], right_m + corners[1], corners[2]) + 0.5
    pixels = np.clip(pixels.reshape(-1, 2), 0, SIZE)
    return Box("vehicle", *pixels.min(axis=0), *pixels.max(axis=0), 0.9)


def leads(scenes, motion=MOTION):
    answers = iter(scenes)
    objects = ObjectFinder(CAMERA, lambda frame: next(answers))
    lead = ModelLeadFinder(objects)
    return [(objects(FRAME, motion), lead(FRAME, motion))[1] for _ in scenes]


def test_ids_survive_crossing_and_a_few_missed_frames_but_not_a_long_absence():
    tracker = Tracker()
    for step in range(20):
        one = Box("vehicle", 10 * step, 0, 10 * step + 30, 20)
        other = Box("vehicle", 200 - 10 * step, 2, 230 - 10 * step, 22)
        if step in (14, 15, 16):
            assert [box.id for box in tracker.update([other], step / 10)] == [2]
        else:
            assert [box.id for box in tracker.update([one, other], step / 10)] == [1, 2]
    assert tracker.update([one._replace(name="bike")], 2.0)[0].id == 3
    tracker.update([], 2.1)
    assert tracker.update([one], 5.0)[0].id == 4


@pytest.mark.parametrize("ahead_m", [2, 6, 15, 30, 55])
@pytest.mark.parametrize("right_m", [0, 1])
def test_distance_follows_the_geometry(ahead_m, right_m):
    assert distance_m(car(ahead_m, right_m), CAMERA, SIZE) == pytest.approx(ahead_m, rel=0.15)


def test_a_lorry_is_not_taken_for_a_near_car_and_a_light_has_no_distance():
    lorry = car(20, size_m=(12, 2.5, 3.8))
    assert distance_m(lorry, CAMERA, SIZE) == pytest.approx(20, rel=0.2)
    assert distance_m(lorry._replace(name="traffic_light"), CAMERA, SIZE) is None


def test_a_car_in_the_mirror_is_ignored():
    camera = Camera(ignore=((0.0, 0.0, 0.2, 0.3),))
    finder = ObjectFinder(camera, lambda frame: [Box("vehicle", 10, 10, 60, 50), car(20)])
    assert [box[1:5] for box in finder(FRAME, MOTION)] == [car(20)[1:5]]


def test_the_lead_is_the_nearest_in_our_lane_with_its_closing_speed():
    bonnet = Box("vehicle", 0, 300, 640, 360)
    found = leads([[car(45), car(9, 3.5), bonnet, car(30 - 0.5 * step)] for step in range(25)])
    assert found[0].closing_mps is None
    assert found[-1].distance_m == pytest.approx(18, rel=0.05)
    assert found[-1].closing_mps == pytest.approx(5, abs=0.5)


def test_the_lead_outlasts_a_missed_box_and_one_weak_box_is_no_lead():
    found = leads([[car(20)]] * 5 + [[]] * 8 + [[car(10)._replace(score=0.3)], []])
    assert all(found[:10]) and not any(found[12:])


def test_the_path_bends_with_our_steering():
    scene = [[car(20), car(30, 4.5)]]
    assert leads(scene, Motion(0.1, 14.0, 0.01))[0].distance_m == pytest.approx(30, rel=0.1)


def test_live_never_waits_for_the_model_and_skips_to_the_newest_frame():
    free, shown = Event(), []

    def model(frame):
        assert not shown or free.wait(60)
        shown.append(int(frame[0, 0, 0]))
        return [car(20)]

    finder, frame = LiveObjectFinder(CAMERA, model), FRAME.copy()
    for number in range(5):
        frame[:] = number
        assert [box.id for box in finder(frame, MOTION)] == [1]
    assert shown == [0]
    free.set()
    for number in (5, 6):
        finder._job[0].result()
        finder(np.full_like(frame, number), MOTION)
    assert 5 in shown and not {2, 3, 4} & set(shown)
