"""Detectors that search only now and then, and a simulator that draws only what they read."""

from functools import partial
from itertools import islice

import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import get_action, load_driver
from avgym.evaluation.rollout import rollout
from avgym.perception.detector import Detector
from avgym.perception.schedule import Schedule

FRAME = np.zeros((10, 20, 3), np.uint8)


class Counting(Detector):
    area = None

    def __call__(self, frame, motion):
        return round(motion.elapsed_s, 3), self.searching

    def area_to_follow(self):
        return self.area

    def predict(self, found, motion):
        return "predicted"


def test_a_detector_that_waits_is_told_all_the_time_that_has_passed():
    schedule = Schedule([Counting(Camera())], 0.3, 0.1)
    found = [schedule(FRAME, Motion(0.1, 5.0, 0.0))[0][1] for _ in range(4)]
    assert found == [(0.1, True), "predicted", "predicted", (0.3, True)]


def test_between_searches_only_the_followed_area_is_asked_for():
    schedule = Schedule([detector := Counting(Camera())], 0.3, 0.1)
    detector.area = (0.25, 0.5, 0.5, 0.7)
    assert schedule.next_spans((20, 10)) is None
    schedule(FRAME, Motion(0.0, 5.0, 0.0))
    assert schedule.next_spans((20, 10)).tolist() == [[20, 0]] * 5 + [[5, 11]] * 3 + [[20, 0]] * 2
    assert schedule(FRAME, Motion(0.1, 5.0, 0.0))[0][1] == (0.1, False)


def test_a_detector_that_cannot_wait_searches_between_the_others_searches():
    patient, urgent = Counting(Camera()), Counting(Camera())
    urgent.longest_wait_s = 0.3
    schedule = Schedule([patient, urgent], 0.6, 0.1)
    frames = [schedule(FRAME, Motion(0.1, 5.0, 0.0)) for _ in range(7)]
    searched = [[found != "predicted" for _, found in frame] for frame in frames]
    assert np.argwhere(searched).tolist() == [[0, 0], [0, 1], [3, 1], [6, 0], [6, 1]]


@pytest.mark.parametrize(
    ("speed_mps", "searched"),
    [(15.0, [0, 6]), (16.0, [0, 3, 6]), (35.0, [0, 2, 4, 6]), (np.nan, list(range(7)))],
)
def test_at_most_nine_metres_go_unsearched(speed_mps, searched):
    schedule = Schedule([Counting(Camera())], 0.6, 0.1)
    found = [schedule(FRAME, Motion(0.1, speed_mps, 0.0))[0][1] for _ in range(7)]
    assert [at for at, one in enumerate(found) if one != "predicted"] == searched


@pytest.mark.parametrize(("task", "weather"), [("traffic", "night"), ("town", "clear")])
def test_the_observations_are_those_of_whole_frames(task, weather):
    config = resolve_config({}, {"task": task, "traffic": "heavy", "weather": weather})
    ours, whole = make_env(config.env), make_env(config.env)
    whole.backend.need_spans = lambda spans: None
    whole.backend.need_pixels(np.ones((360, 640), bool))
    act = partial(get_action, load_driver("baseline", config))
    steps, followed = list(islice(rollout(ours, act, 3), 300)), 0
    seen, _ = whole.reset(seed=3)
    for observation, action, *_ in steps:
        np.testing.assert_array_equal(observation.vector, seen)
        seen, followed = whole.step(action)[0], followed + observation["lead_seen"]
    assert followed > 10
