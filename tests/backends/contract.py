"""What every backend must do. A subclass supplies a `backend` fixture on a straight road."""

import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.core.types import Motion
from avgym.perception.lanes.finder import LaneFinder


def hold(backend, controls, steps):
    return [backend.step(controls) for _ in range(steps)][-1]


def moving(backend, speed_mps=5.0):
    """Reset, and get up to speed along the lane by what the camera shows."""
    reading, finder = backend.reset(1), LaneFinder(backend.camera)
    for step in range(150):
        lane = finder(reading.frame, Motion(0.1, reading.speed_mps, 0.0))
        if step > 20 and abs(reading.speed_mps - speed_mps) < 1:
            return reading, lane
        pedal = float(np.clip(speed_mps - reading.speed_mps, -1, 1))
        reading = backend.step(Controls(0.02 * lane.offset_m + 0.25 * lane.heading_rad, pedal))
    pytest.fail("the vehicle never got up to speed")


class BackendContract:
    """A world that has no full-size road overrides the first four."""

    gentle_turn = Controls(0.02, 0.05)
    moving = staticmethod(moving)
    finder = LaneFinder

    def check_colours(self, frame):
        red, _, blue = frame[:10].mean(axis=(0, 1))
        assert blue > red + 10, "the sky should be blue"

    def test_frames_are_rgb_bytes_with_a_lane_in_them(self, backend):
        reading, lane = self.moving(backend)
        frame = backend.whole_frame()
        assert frame.dtype == np.uint8
        assert frame.shape == reading.frame.shape
        assert frame.flags.c_contiguous
        self.check_colours(frame)
        assert lane.seen

    def test_a_kept_frame_does_not_change(self, backend):
        self.moving(backend)
        kept = backend.whole_frame()
        copy = kept.copy()
        hold(backend, Controls(0.0, 0.2), 3)
        assert np.array_equal(kept, copy)
        assert not np.array_equal(backend.whole_frame(), copy)

    def test_the_brake_stops_and_never_reverses(self, backend):
        self.moving(backend)
        speeds = [backend.step(Controls(0.0, -1.0)).speed_mps for _ in range(35)]
        assert min(speeds) > -0.1
        assert speeds[-1] == pytest.approx(0, abs=0.1)

    def test_positive_curvature_turns_right_by_about_that_much(self, backend):
        reading, before = self.moving(backend)
        finder, travelled_m = self.finder(backend.camera), 0.0
        turn, pedal = self.gentle_turn
        for step in range(15):
            reading = backend.step(Controls(turn * (step < 10), pedal))
            travelled_m += reading.speed_mps * 0.1 * (step < 10)
            after = finder(reading.frame, Motion(0.1, reading.speed_mps, turn))
        assert before.heading_rad - after.heading_rad == pytest.approx(turn * travelled_m, rel=0.4)
        if reading.truth:
            assert reading.truth.heading_rad == pytest.approx(after.heading_rad, abs=0.04)
            assert reading.truth.offset_m < 0
