"""The lead detector on drawn scenes, whose geometry is known, and on other people's frames."""

import json
import math

import cv2
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M, no_lane
from avgym.perception.lead import gap_filter
from avgym.perception.lead.finder import LeadFinder
from avgym.perception.lead.gap_filter import GapFilter

CAMERA = Camera(fov_deg=80, height_m=1.4, pitch_deg=-4)
STILL = Motion(0.0, math.nan, 0.0)
STEP_S = 0.1


class Scene:
    """A straight road, drawn at twice the size and then shrunk."""

    def __init__(self, camera=CAMERA, size=(640, 360)):
        self.camera, self.size, self.large = camera, size, (2 * size[0], 2 * size[1])
        self.canvas = np.full((*self.large[::-1], 3), (170, 195, 225), np.uint8)
        self.flat(1, 2000, -2000, 2000, (85, 120, 65))
        self.flat(1, 2000, -5.5, 5.5, (115, 115, 118))
        for right_m in (-1.75, 1.75):
            self.flat(1, 2000, right_m - 0.07, right_m + 0.07, (230, 230, 230))

    def fill(self, ahead_m, right_m, up_m, colour):
        corners = self.camera.to_pixels(self.large, ahead_m, right_m, up_m)
        fixed = np.rint(corners.clip(-3e4, 3e4) * 16).astype(np.int32)
        cv2.fillPoly(self.canvas, [fixed], colour, cv2.LINE_AA, 4)

    def flat(self, near_m, far_m, left_m, right_m, colour):
        self.fill([near_m, near_m, far_m, far_m], [left_m, right_m, right_m, left_m], 0, colour)
        return self

    def car(self, ahead_m, right_m=0.0, width_m=1.8, night=False, lamps=(230, 30, 25)):
        parts = [
            (-1, 1, 0, 0.3, (22, 22, 24)),
            (-1, 1, 0.3, 1.0, (50, 70, 150)),
            (-0.85, 0.85, 1.0, 1.5, (50, 70, 150)),
            (-0.7, 0.7, 1.05, 1.4, (35, 40, 50)),
            (-0.3, 0.3, 0.5, 0.62, (225, 225, 225)),
            (-0.95, -0.6, 0.75, 0.92, lamps),
            (0.6, 0.95, 0.75, 0.92, lamps),
        ]
        if night:
            self.canvas //= 16
        for left, right, low_m, high_m, colour in parts[-2:] if night else parts:
            across_m = right_m + np.array([left, right, right, left]) * width_m / 2
            self.fill(ahead_m, across_m, [low_m, low_m, high_m, high_m], colour)
        return self

    def frame(self):
        return cv2.resize(self.canvas, self.size, interpolation=cv2.INTER_AREA)


def look(scene, camera=CAMERA, motion=STILL):
    return LeadFinder(camera)(scene.frame(), motion)


@pytest.mark.parametrize("size", [(640, 360), (1024, 768)])
@pytest.mark.parametrize("night", [False, True])
@pytest.mark.parametrize("ahead_m", [4, 9, 21, 42])
def test_measures_a_car_in_one_frame(ahead_m, night, size):
    lead = look(Scene(size=size).car(ahead_m, 0.4, night=night))
    assert lead.distance_m == pytest.approx(ahead_m, rel=0.15)
    (x0, _), (x1, y1) = CAMERA.to_pixels(size, ahead_m, [-0.5, 1.3])
    assert (lead.box[0], *lead.box[2:]) == pytest.approx((x0, x1, y1), abs=0.15 * (x1 - x0))
    assert lead.closing_mps is None


def test_sees_through_fog():
    foggy = (0.25 * Scene().car(30).frame() + 140).astype(np.uint8)
    assert LeadFinder(CAMERA)(foggy, STILL).distance_m == pytest.approx(30, rel=0.15)


def test_reports_the_nearer_of_two():
    assert look(Scene().car(35, 1.1).car(14, -0.8)).distance_m == pytest.approx(14, rel=0.1)


@pytest.mark.parametrize("ahead_m", [7, 15, 30])
def test_ignores_what_is_not_a_vehicle_in_our_path(ahead_m):
    zebra = Scene()
    for left_m in np.arange(-5.25, 5, 1.0):
        zebra.flat(ahead_m, ahead_m + 4, left_m, left_m + 0.5, (230, 230, 230))
    scenes = {
        "neighbours": Scene().car(ahead_m, 3.5).car(ahead_m, -3.5),
        "shade": Scene().flat(ahead_m, ahead_m + 3, -1, 1, (45, 45, 50)),
        "stop line": Scene().flat(ahead_m, ahead_m + 0.5, -1.75, 1.75, (230, 230, 230)),
        "zebra": zebra,
        "headlights": Scene().car(ahead_m, night=True, lamps=(255, 245, 220)),
    }
    assert [name for name, scene in scenes.items() if look(scene)] == []


def test_the_path_bends_with_the_lane_or_else_the_steering():
    radius_m = 60
    ahead_m, right_m = radius_m * math.sin(0.4), radius_m * (1 - math.cos(0.4))
    round_the_bend, straight_on = Scene().car(ahead_m, right_m), Scene().car(ahead_m)
    turning = Motion(0.0, 10.0, 1 / radius_m)
    assert look(round_the_bend) is None
    assert look(round_the_bend, motion=turning).distance_m == pytest.approx(ahead_m, rel=0.1)
    assert look(straight_on, motion=turning) is None

    finder = LeadFinder(CAMERA)
    centres = {f"centre_{m}m": radius_m * (1 - math.cos(m / radius_m)) for m in CENTRE_DISTANCES_M}
    finder.lane = no_lane()._replace(seen=True, curvature_far_per_m=1 / radius_m, **centres)
    assert finder(round_the_bend.frame(), STILL).distance_m == pytest.approx(ahead_m, rel=0.1)


def test_does_not_look_in_ignored_areas():
    masked = CAMERA.model_copy(update={"ignore": ((0.3, 0.3, 0.7, 0.7),)})
    assert look(Scene().car(12), masked) is None


@pytest.mark.parametrize("width_m", [1.7, 2.4])
def test_follows_a_standing_vehicle_while_braking_dips_the_camera(width_m):
    finder, gap_m, speed_mps = LeadFinder(CAMERA), 40.0, 13.9
    for step in range(60):
        dip_deg = min(max(step - 5, 0) * 0.5, 1.5) if speed_mps else 0.0
        dipped = CAMERA.model_copy(update={"pitch_deg": CAMERA.pitch_deg - dip_deg})
        frame = Scene(dipped).car(gap_m, width_m=width_m).frame()
        lead = finder(frame, Motion(STEP_S, speed_mps, 0.0))
        assert lead.distance_m == pytest.approx(gap_m, rel=0.25)
        if step > 5:
            assert lead.closing_mps == pytest.approx(speed_mps, abs=1.0 + 0.25 * speed_mps)
        speed_mps = max(speed_mps - 3.2 * STEP_S * (step > 4), 0.0)
        gap_m -= speed_mps * STEP_S
    assert speed_mps == 0 and gap_m < 5


def test_needs_no_speedometer_for_the_closing_speed():
    finder = LeadFinder(CAMERA)
    for step in range(12):
        lead = finder(Scene().car(12 + 3 * step * STEP_S).frame(), Motion(STEP_S, math.nan, 0.0))
    assert lead.closing_mps == pytest.approx(-3, abs=0.5)


def test_one_odd_frame_neither_makes_nor_loses_a_vehicle():
    finder, frames = LeadFinder(CAMERA), {"-": Scene().frame(), "C": Scene().car(20).frame()}
    shown = "--C----CCCCC-CC--------"
    seen = "".join("C" if finder(frames[f], Motion(STEP_S, 0.0, 0.0)) else "-" for f in shown)
    assert seen.startswith("---------CCCCCC") and seen.endswith("---")


@pytest.mark.parametrize("size", [(640, 360), (3, 2)])
def test_reports_and_draws_with_and_without_a_vehicle(size):
    finder = LeadFinder(CAMERA)
    for scene in (Scene(size=size), Scene(size=size).car(15)):
        frame = scene.frame()
        finder.reset()
        lead = finder(frame, STILL)
        marked = frame.copy()
        finder.draw(marked, lead)
        assert (marked != frame).any() == (lead is not None)
        assert finder.observe(lead) == ((1, lead.distance_m, 0) if lead else (0, 0, 0))
        report = json.loads(json.dumps(finder.report(lead), allow_nan=False))["lead"]
        assert set(report or ()) == ({"box", "distance_m", "closing_mps"} if lead else set())
        assert [stage.dtype for stage in finder.stages(frame).values()] == [np.uint8] * 3


def test_stages_show_scan_lines_only_where_something_was_scanned():
    finder, car = LeadFinder(CAMERA), Scene().car(15).frame()
    for frame, scanned in ((np.full_like(car, 120), False), *[(car, True)] * 6):
        finder(frame, Motion(STEP_S, 0.0, 0.0))
        assert finder.stages(frame)["scan lines and peaks"].any() == scanned


def test_the_gap_filter_is_the_textbook_kalman_filter():
    gap, state = gap_filter.GapFilter(30.0, 1.0, 10.0), np.array([30.0, 0.0])
    covariance = np.diag([1.0, gap_filter.INITIAL_SPEED_STD_MPS**2])
    step = np.array([[1, -STEP_S], [0, 1]])
    noise = gap_filter.LEAD_ACCELERATION_MPS2**2 * gap_filter.ACCELERATION_LASTS_S * STEP_S
    for seen_m in np.random.default_rng(0).normal(30 - 0.5 * np.arange(20)):
        gap.predict(STEP_S, gap.own_speed_mps - 0.2)
        gap.correct(seen_m, 1.0)
        state = step @ (state - (0, 0.2))
        covariance = step @ covariance @ step.T + np.diag([0, noise])
        gain = covariance[0] / (covariance[0, 0] + 1)
        state = state + gain * (seen_m - state[0])
        covariance = covariance - np.outer(gain, covariance[0])
    assert (gap.distance_m, gap.known_closing_mps) == pytest.approx(state)


def test_our_own_lane_is_empty_in_the_dashcam_photos(data):
    camera = Camera(fov_deg=58, height_m=1.22, pitch_deg=3, ignore=((0, 0.92, 1, 1),))
    photos = sorted((data / "dashcam" / "test_images").glob("*.jpg"))
    assert [LeadFinder(camera)(cv2.imread(str(p))[..., ::-1], STILL) for p in photos] == [None] * 8


def test_the_closing_speed_adds_up_to_the_change_in_distance(data):
    video = cv2.VideoCapture(str(data / "clips" / "motorway_lead.mp4"))
    camera, motion = Camera(pitch_deg=3.5, height_m=1.21), Motion(0.04, math.nan, 0.0)
    finder, leads = LeadFinder(camera), []
    while (read := video.read())[0]:
        leads.append(finder(read[1][..., ::-1], motion))
    followed = [lead for lead in leads[139:] if lead and lead.closing_mps is not None]
    closed_m = sum(lead.closing_mps for lead in followed) * motion.elapsed_s
    assert len(followed) > 70
    assert closed_m == pytest.approx(followed[0].distance_m - followed[-1].distance_m, abs=5)


def test_a_wrong_closing_speed_gives_way_to_a_distance_that_keeps_falling():
    gap = GapFilter(30.0, 0.0, 14.0)
    for distance_m in [30.0] * 10 + [30 - 1.2 * step for step in range(1, 9)]:
        gap.predict(0.1, 14.0)
        gap.correct(distance_m, 0.05, 0.1)
    assert gap.closing_mps == pytest.approx(12, abs=1.5)
