import math
from types import SimpleNamespace

import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.sim.floor.backend import Floor
from avgym.backends.sim.floor.track import REACH_M, SPACING_M, Track, generate_track
from avgym.backends.sim.settings import SimSettings
from avgym.core.types import Motion
from avgym.perception.tape.finder import TapeFinder
from tests.backends.contract import BackendContract
from tests.backends.sim.test_simulator import EXACT
from tests.perception.tape_scenes import CAMERA, SIZE

CRUISE = 0.3


def room(**floor):
    settings = SimSettings.parse({"vehicle": "model", "floor": floor, "variation": EXACT})
    return Floor(settings, CAMERA, SIZE, 0.1)


def straight(rng, width_m, tightest_m):
    ahead_m = np.arange(-REACH_M, REACH_M, SPACING_M)
    zero = 0 * ahead_m
    return Track(np.stack([ahead_m, zero], 1), zero, zero, zero, 2 * REACH_M, width_m)


class TestContract(BackendContract):
    gentle_turn = Controls(0.4, CRUISE)

    @pytest.fixture
    def backend(self, monkeypatch):
        monkeypatch.setattr("avgym.backends.sim.floor.backend.generate_track", straight)
        return room(surface="carpet", light="daylight", wear=0)

    def finder(self, camera):
        finder = TapeFinder(camera)

        def lane(frame, motion):
            """Pieces of tape are laid a little askew, so the heading is taken over a stretch."""
            arc = finder(frame, motion).arc
            heading_rad = arc.heading_rad + 0.3 * arc.curvature_per_m
            return SimpleNamespace(seen=True, offset_m=arc.offset_m, heading_rad=heading_rad)

        return lane

    def moving(self, backend):
        reading, finder = backend.reset(1), self.finder(backend.camera)
        for _ in range(40):
            lane = finder(reading.frame, Motion(0.1, reading.speed_mps, 0.0))
            reading = backend.step(Controls(6 * lane.offset_m + 4 * lane.heading_rad, CRUISE))
        return reading, lane

    def check_colours(self, frame):
        red, _, blue = frame[120:].astype(int).transpose(2, 0, 1)
        assert 0.02 < (blue > red + 30).mean() < 0.2, "only the tape should be blue"


@pytest.mark.parametrize("seed", range(12))
def test_a_track_is_a_loop_that_fits_the_room_and_the_car(seed):
    track = generate_track(np.random.default_rng(seed), 0.33, 0.5)
    moves = (np.roll(track.points_m, -1, axis=0) - track.points_m) @ (1, 1j)
    turns = np.angle(moves / np.roll(moves, 1))
    assert np.abs(moves) == pytest.approx(SPACING_M, rel=0.01)
    assert abs(turns.sum()) == pytest.approx(math.tau)
    assert np.abs(turns).max() / SPACING_M < 1.02 / 0.5
    assert np.hypot(*track.points_m.T).max() < REACH_M


def test_the_tape_is_drawn_where_the_truth_puts_the_lines():
    floor = room(surface="carpet", light="daylight", wear=0, tightest_radius_m=1.0)
    for seed in range(4):
        reading = floor.reset(seed)
        truth, ahead_m = reading.truth, 0.3
        # The truth is the car's, and the camera is 0.08 m ahead of it.
        far_m = ahead_m + 0.08
        centre_m = truth.offset_m + far_m * truth.heading_rad + truth.curvature_per_m * far_m**2 / 2
        row = round(CAMERA.to_pixels(SIZE, ahead_m, 0.0)[1])
        red, _, blue = reading.frame[row].astype(int).T
        across_m = CAMERA.to_ground(SIZE, np.flatnonzero(blue > red + 30), row)[:, 1] - centre_m
        assert np.abs(across_m).mean() == pytest.approx(truth.width_m / 2, abs=0.025)


def test_a_seed_repeats_its_room_and_seeds_differ():
    floor = room()
    frames = [floor.reset(seed).frame.copy() for seed in (3, 4, 3)]
    assert np.array_equal(frames[0], frames[2]) and not np.array_equal(frames[0], frames[1])
    conditions = [floor.reset(seed).info["conditions"] for seed in range(12)]
    assert {one["surface"] for one in conditions} == {"wood", "tile", "carpet"}
    assert {one["light"] for one in conditions} == {"daylight", "lamps", "dim"}


def test_pixels_drawn_alone_equal_those_of_the_whole_frame():
    floor, pixels = room(), TapeFinder(CAMERA).pixels_read(SIZE)
    floor.need_pixels(pixels)
    floor.reset(0)
    for _ in range(5):
        frame = floor.step(Controls(1.0, 1.0)).frame
        assert np.array_equal(frame[pixels], floor.whole_frame()[pixels])


def test_the_throttle_sets_a_speed():
    floor = room(top_speed_kmh=3.6)
    floor.reset(0)
    speeds = [floor.step(Controls(2.0, 0.5)).speed_mps for _ in range(40)]
    assert 0.35 < speeds[-1] <= 0.5
    assert speeds[-1] == pytest.approx(speeds[-5], abs=0.01)
