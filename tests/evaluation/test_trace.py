import base64
import json
import math
from contextlib import closing
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.evaluation.drivers import Driver
from avgym.evaluation.rounds import play_round
from avgym.evaluation.trace import MOST_POINTS, MOST_RED_LIGHTS, Tracer


class Clockface:
    """An env whose frame's red channel tells the step."""

    settings, task = SimpleNamespace(step_s=0.1), SimpleNamespace(satnav=None)
    step = looks = 0

    @property
    def frame(self):
        self.looks += 1
        frame = np.zeros((450, 800, 3), np.uint8)
        frame[..., 0] = self.step % 256
        return frame


def drive(tracer, steps, changes):
    env = Clockface()
    for env.step in range(1, steps + 1):
        info = {"distance_m": env.step, "speed_mps": 10.0, "offset_m": 0.25, "end": None}
        tracer(env, None, [0, 0], info | changes(env.step))
    return env


def decoded(frame):
    data = np.frombuffer(base64.b64decode(frame["jpeg"]), np.uint8)
    return cv2.imdecode(data, cv2.IMREAD_COLOR)[..., ::-1]


def test_a_failure_keeps_the_frames_of_the_times_that_it_states():
    tracer = Tracer()
    env = drive(tracer, 206, lambda step: {"end": "collision" if step == 206 else None})
    (failure,) = tracer.result({"hit": "pedestrian"})["failures"]
    assert (failure["kind"], failure["hit"], failure["time_s"]) == ("collision", "pedestrian", 20.6)
    assert [frame["before_s"] for frame in failure["frames"]] == [2.5, 1.5, 0.5, 0]
    for frame in failure["frames"]:
        assert decoded(frame).shape == (225, 400, 3)
        assert decoded(frame)[0, 0, 0] == pytest.approx(206 - 10 * frame["before_s"], abs=2)
    assert env.looks == 22


def test_each_red_light_is_one_failure_up_to_a_limit():
    tracer = Tracer()
    drive(tracer, 500, lambda step: {"red_lights_run": step // 50})
    failures = tracer.result({})["failures"]
    assert [failure["distance_m"] for failure in failures] == [50, 100, 150][:MOST_RED_LIGHTS]


def test_a_long_course_is_thinned_to_strict_json_with_both_ends():
    tracer = Tracer()
    drive(tracer, 1000, lambda step: {"offset_m": math.nan} if step > 990 else {})
    trace = json.loads(json.dumps(tracer.result({}), allow_nan=False))
    assert len(trace["distance_m"]) == MOST_POINTS
    assert (trace["distance_m"][0], trace["distance_m"][-1]) == (1, 1000)
    assert (trace["offset_m"][0], trace["offset_m"][-1], trace["speed_kmh"][0]) == (0.25, None, 36)


def test_a_lost_attempt_and_suspended_steps_leave_nothing():
    tracer = Tracer()
    drive(tracer, 30, lambda step: {"red_lights_run": 1, "end": step == 30 and "disconnected"})
    drive(tracer, 3, lambda step: {"suspended": "paused"} if step == 2 else {})
    trace = tracer.result({})
    assert (trace["distance_m"], trace["failures"]) == ([1, 3], [])


def test_tracing_does_not_change_the_episode():
    follower = SimpleNamespace(act=lambda seen: [0.1 + sum(seen.values()) / 1000, 0.3])
    with closing(make_env(resolve_settings(weather="rain"))) as env:
        plain, traced = (
            play_round(env, [Driver("drifts", follower)], 3, traced=on)[0] for on in (False, True)
        )
    assert traced.pop("trace")["failures"][0]["kind"] == plain["end"] == "off_lane"
    assert traced == plain


def test_each_collision_in_a_town_says_what_was_hit():
    def hits(step):
        counts = {"pedestrian": int(step >= 10), "vehicle": int(step >= 20)}
        return {"hits": counts, "hit": {10: "pedestrian", 20: "vehicle"}.get(step)}

    drive(tracer := Tracer(), 30, hits)
    assert [one["hit"] for one in tracer.result({})["failures"]] == ["pedestrian", "vehicle"]
