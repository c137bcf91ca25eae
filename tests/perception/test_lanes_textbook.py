"""The textbook lane finder, on roads of known shape and in the simulator."""

import math

import gymnasium
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import play
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.lanes_textbook import TextbookLaneFinder
from avgym_agents.baseline import Baseline
from tests.perception.test_lanes import CAMERA, SIZE, STILL, YELLOW, road


def settled(frame, camera=CAMERA):
    finder = TextbookLaneFinder(camera)
    return [finder(frame, STILL) for _ in range(4)][-1]


@pytest.mark.parametrize(
    ("offset", "heading", "radius", "width"),
    [(0.6, -0.1, math.inf, 2.7), (-0.5, 0.05, 200, 8.0), (0.3, 0.0, -60, 3.5)],
)
def test_measures_the_lane(offset, heading, radius, width):
    lane = settled(road((offset - width / 2, offset + width / 2), heading, 1 / radius))
    assert (lane.offset_m, lane.width_m) == pytest.approx((offset, width), abs=0.15)
    assert lane.heading_rad == pytest.approx(heading, abs=0.025)
    assert lane.curvature_near_per_m == pytest.approx(1 / radius, rel=0.15, abs=0.001)
    assert lane.centre_20m == pytest.approx(offset + 20 * heading + 200 / radius, abs=0.3)


@pytest.mark.parametrize(
    "look",
    [{"paint": YELLOW, "asphalt": 185}, {"dashed_from": 8.0, "lines": (-5.25, -1.75, 1.75, 5.25)}],
    ids=["yellow on concrete", "dashed"],
)
def test_finds_other_paint(look):
    lane = settled(road(**look))
    assert (lane.offset_m, lane.width_m) == pytest.approx((0, 3.5), abs=0.1)


def test_keeps_the_width_when_a_line_goes_and_forgets_it_on_reset():
    finder, both, one = TextbookLaneFinder(CAMERA), road((-2.5, 2.5)), road((-2.5,))
    lane = [finder(frame, Motion(0.1, math.nan, 0.0)) for frame in [both] * 3 + [one] * 3][-1]
    assert (lane.offset_m, lane.width_m) == pytest.approx((0, 5), abs=0.1)
    assert (lane.left_confidence, lane.right_confidence) == (1, 0)
    finder.reset()
    assert finder(one, STILL) == TextbookLaneFinder(CAMERA)(one, STILL)


def test_takes_the_next_lane_after_a_lane_change():
    finder, lines = TextbookLaneFinder(CAMERA), np.array([-1.75, 1.75, 5.25])
    for moved in [0.0] * 4 + [*np.arange(0, 3.5, 0.25)] + [3.5] * 4:
        lane = finder(road(lines - moved), STILL)
    assert lane.offset_m == pytest.approx(0, abs=0.1)


def test_sees_nothing_in_ignored_areas():
    lane = settled(road(), Camera(pitch_deg=-4, ignore=((0, 0, 0.5, 1),)))
    assert (lane.left_confidence, lane.right_confidence) == (0, 1)


@pytest.mark.parametrize("level", [0, 90, 255])
def test_sees_no_lane_on_blank_ground(level):
    finder, blank = TextbookLaneFinder(CAMERA), np.full((*SIZE[::-1], 3), level, np.uint8)
    assert finder(road(), STILL).seen
    lane = finder(blank, STILL)
    assert not any(finder.observe(lane))
    assert finder.report(lane) == {"lanes": None}


def test_gives_what_the_default_finder_gives():
    frame, ours, theirs = road((-1.375, 2.125)), TextbookLaneFinder(CAMERA), LaneFinder(CAMERA)
    assert ours.entries == theirs.entries
    reports = [finder.report(finder(frame, STILL))["lanes"] for finder in (ours, theirs)]
    assert reports[0].keys() == reports[1].keys()
    ground = CAMERA.to_ground(SIZE, *np.transpose(reports[0]["right"]))
    assert ground[:, 1] == pytest.approx(2.125, abs=0.2)
    assert np.abs(ours.birdseye(frame).astype(int) - theirs.birdseye(frame)).mean() < 4


def test_the_baseline_drives_with_it():
    options = {"detectors": ["lanes_textbook"], "weather": "clear", "route_m": 150}
    with gymnasium.make("avgym/Sim-v0", **options) as env:
        assert play(env.unwrapped, Driver("baseline", Baseline()), 0)["completion"] == 1
