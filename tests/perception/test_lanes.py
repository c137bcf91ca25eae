"""The lane finder on roads drawn here from geometry, whose true shape is known."""

import json
import math

import cv2
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE, LaneFinder
from avgym.perception.lanes.follow import aim
from avgym.perception.lanes.lane import ENTRIES, observe_lane
from avgym.perception.lanes.track import HEADING

CAMERA = Camera(pitch_deg=-4)
SIZE = (320, 180)
STILL = Motion(0.1, 0.0, 0.0)
WHITE, YELLOW, GRASS = (220, 220, 220), (200, 170, 50), (70, 110, 50)


def road(
    lines=(-1.75, 1.75),
    heading=0.0,
    curvature=0.0,
    camera=CAMERA,
    size=SIZE,
    dashed_from=None,
    paint=WHITE,
    asphalt=90,
    verge=None,
):
    """Concentric lines, placed by their distance to the right of the camera."""
    fine = (2 * size[0], 2 * size[1])
    ground = camera.to_ground(fine, *np.meshgrid(np.arange(fine[0]), np.arange(fine[1])))
    ahead, right = np.moveaxis(ground, -1, 0)
    along = ahead * math.cos(heading) + right * math.sin(heading)
    across = right * math.cos(heading) - ahead * math.sin(heading)
    if curvature:
        across = (1 - np.hypot(1 - curvature * across, curvature * along)) / curvature
    frame = np.full((fine[1], fine[0], 3), asphalt, np.uint8)
    inked = True if dashed_from is None else (along + dashed_from) % 12 < 3
    for line in lines:
        frame[(np.abs(across - line) < 0.075) & inked] = paint
    if verge is not None:
        frame[across > verge] = GRASS
    return cv2.resize(frame, size, interpolation=cv2.INTER_AREA)


def find(frame, camera=CAMERA):
    return LaneFinder(camera)(frame, STILL)


@pytest.mark.parametrize("size", [SIZE, (640, 480)])
@pytest.mark.parametrize(
    ("offset", "heading", "radius", "width"),
    [
        (0.0, 0.0, math.inf, 3.5),
        (0.6, -0.1, math.inf, 2.7),
        (-0.5, 0.05, 200, 8.0),
        (0.3, 0.0, -30, 3.5),
        (0.0, -0.1, 15, 3.5),
    ],
)
def test_measures_the_lane(size, offset, heading, radius, width):
    lane = find(road((offset - width / 2, offset + width / 2), heading, 1 / radius, size=size))
    assert lane.seen
    assert lane.offset_m == pytest.approx(offset, abs=0.1)
    assert lane.heading_rad == pytest.approx(heading, abs=0.025)
    assert lane.curvature_near_per_m == pytest.approx(1 / radius, rel=0.12, abs=0.001)
    assert lane.width_m == pytest.approx(width, abs=0.15)


def test_centre_follows_the_circle():
    lane = find(road(curvature=1 / 60))
    for along, right in ((10, lane.centre_10m), (20, lane.centre_20m), (30, lane.centre_30m)):
        assert right == pytest.approx(60 * (1 - math.cos(along / 60)), rel=0.06)


@pytest.mark.parametrize("error_deg", [-1.5, 1.5])
def test_pitch_error_does_not_bend_or_widen_the_lane(error_deg):
    lane = find(road((-1.0, 2.5), camera=Camera(pitch_deg=-4 + error_deg)))
    assert lane.width_m == pytest.approx(3.5, abs=0.1)
    assert lane.offset_m == pytest.approx(0.75, abs=0.05)
    assert lane.heading_rad == pytest.approx(0, abs=0.006)


@pytest.mark.parametrize(
    "look",
    [
        {"paint": YELLOW, "asphalt": 185},
        {"paint": (24, 24, 24), "asphalt": 12},
        {"paint": (215, 215, 215), "asphalt": 195},
        {"dashed_from": 8.0, "lines": (-5.25, -1.75, 1.75, 5.25)},
        {"lines": (-1.9, -1.6, 1.75)},
        {"lines": (-1.75,), "verge": 1.75},
    ],
    ids=["yellow on concrete", "night", "fog", "dashed", "double", "bare edge"],
)
def test_finds_every_kind_of_boundary(look):
    lane = find(road(**look))
    assert min(lane.left_confidence, lane.right_confidence) > 0.3
    assert (lane.offset_m, lane.width_m) == pytest.approx((0, 3.5), abs=0.1)


def test_mirrored_frame_gives_mirrored_lane():
    frame = road((-1.2, 2.3), 0.04, 0.01)
    lane, mirrored = find(frame), find(frame[:, ::-1])
    assert mirrored.offset_m == pytest.approx(-lane.offset_m, abs=0.02)
    assert mirrored.centre_20m == pytest.approx(-lane.centre_20m, abs=0.05)


@pytest.mark.parametrize("size", [SIZE, (1280, 720)])
@pytest.mark.parametrize("tracking", [False, True])
def test_sees_no_lane_where_there_is_none(size, tracking):
    rng, shape = np.random.default_rng(0), (size[1], size[0], 3)
    finder, painted = LaneFinder(CAMERA), road(size=size)
    frames = [np.zeros(shape), np.full(shape, 255)]
    for _ in range(5):
        frames += [rng.integers(256, size=shape), rng.normal(GRASS, 12, shape).clip(0, 255)]
    for frame in frames:
        finder.reset()
        assert not tracking or finder(painted, STILL).seen
        lane = finder(frame.astype(np.uint8), STILL)
        assert not any(finder.observe(lane))
        assert finder.report(lane) == {"lanes": None}
    assert finder(painted, STILL).seen


@pytest.mark.parametrize(
    ("camera", "size"),
    [(Camera(pitch_deg=60), SIZE), (Camera(ignore=((0, 0, 1, 1),)), SIZE), (CAMERA, (1, 1))],
)
def test_camera_that_sees_no_ground_sees_no_lane(camera, size):
    finder, frame = LaneFinder(camera), road(size=size)
    assert not finder(frame, STILL).seen
    assert not finder.birdseye(frame).any()
    assert len(finder.stages(frame)) == 4


def test_remembers_the_width_when_one_line_goes():
    finder = LaneFinder(CAMERA)
    for step in range(40):
        lines = (-2.5, 2.5) if step < 10 else (-2.5, 7.5)
        lane = finder(road(lines), Motion(0.1, 14.0, 0.0))
    assert (lane.offset_m, lane.width_m) == pytest.approx((0, 5), abs=0.15)
    assert lane.left_confidence > 0.9 > 0.5 > lane.right_confidence


@pytest.mark.parametrize("speed", [14.0, math.nan])
def test_hands_over_to_the_next_lane(speed):
    finder, heading = LaneFinder(CAMERA), -0.05
    for step in range(50):
        moved = -1.4 * heading * step
        lines = np.array([-1.75, 1.75, 5.25]) - moved
        lane = finder(road(lines, heading, dashed_from=1.4 * step), Motion(0.1, speed, 0.0))
        if abs(moved - 1.75) > 0.3:
            assert lane.offset_m == pytest.approx(3.5 * (moved > 1.75) - moved, abs=0.12)


def test_starting_in_the_middle_of_half_a_road_means_a_gap_between_dashes():
    assert find(road((-1.75, 5.25))).width_m == pytest.approx(3.5, abs=0.2)


def test_lets_go_of_a_wrong_line():
    finder, motion = LaneFinder(CAMERA), Motion(0.1, 14.0, 0.0)
    assert finder(road((-2.5, 4.5)), motion).width_m == pytest.approx(7, abs=0.2)
    lanes = [finder(road((-2.5, 1.0, 4.5)), motion) for _ in range(12)]
    assert lanes[-1].width_m == pytest.approx(3.5, abs=0.1)


def test_recovers_at_once_from_a_cut():
    finder = LaneFinder(CAMERA)
    finder(road(), STILL)
    lanes = [finder(road((-2.8, 0.7), 0.2, -0.02), STILL) for _ in range(3)]
    assert lanes[-1].offset_m == pytest.approx(-1.05, abs=0.1)


def test_reset_forgets_everything():
    finder, frame = LaneFinder(CAMERA), road((-1.75,))
    finder(road((-3, 3)), STILL)
    finder.reset()
    assert finder(frame, STILL) == find(frame)


def test_reads_only_the_rows_it_names_and_nothing_ignored():
    camera = Camera(pitch_deg=-4, ignore=((0.6, 0.7, 0.9, 1.0),))
    rows, frame = LaneFinder(camera).rows_read(SIZE), road(curvature=0.01)
    spoilt = np.random.default_rng(0).integers(256, size=frame.shape, dtype=np.uint8)
    read = rows[:, None] & camera.usable(SIZE)
    spoilt[read] = frame[read]
    assert rows.sum() <= 40
    assert find(spoilt, camera) == find(frame, camera)
    assert (LaneFinder(camera).birdseye(spoilt) == LaneFinder(camera).birdseye(frame)).all()


def test_birdseye_shows_lines_upright_and_to_scale():
    picture = LaneFinder(CAMERA).birdseye(road((2.125,)))
    assert picture.shape == BIRDSEYE_SHAPE
    assert set(picture[25:50, :, 0].argmax(axis=1)) == {32 + int(2.125 * 4)}


def test_reported_lines_lie_on_the_paint():
    finder, size = LaneFinder(CAMERA), (640, 360)
    lanes = json.loads(json.dumps(finder.report(finder(road(size=size), STILL))))["lanes"]
    for side, right_m in (("left", -1.75), ("right", 1.75)):
        ground = CAMERA.to_ground(size, *np.transpose(lanes[side]))
        assert ground[:, 1] == pytest.approx(right_m, abs=0.15)
        assert ground[0, 0] < 3 < 50 < ground[-1, 0]


def test_entries_name_the_values_in_order():
    lane, values = find(road((-1.2, 2.3), 0.04, 0.01)), np.zeros(len(ENTRIES))
    observe_lane(lane, values)
    assert tuple(values) == LaneFinder(CAMERA).observe(lane)
    for entry, field in zip(ENTRIES, lane._fields, strict=True):
        assert field.startswith(entry.name.removeprefix("lane_"))


@pytest.mark.parametrize("side", [-1, 1])
def test_a_lane_that_leaves_the_grid_asks_for_no_cell_beyond_it(side):
    finder = LaneFinder(CAMERA)
    for _ in range(8):
        finder(road(), STILL)
    state = finder.state(SIZE)
    state.tracks["mean"][0, HEADING] = 0.8 * side
    aim(state, STILL)
    rows = state.rows
    assert not state.work["whole"][0]
    assert (rows["first"] == rows["end"]).any()
    assert (rows["first_seen"] <= rows["first"]).all()
    assert (rows["end"] <= rows["end_seen"]).all()


def test_a_rail_beyond_the_grass_is_not_the_lanes_edge():
    frame, rail = road((-1.75,), verge=1.75), road((3.4,))
    frame[rail[..., 0] > 150] = WHITE
    lane = find(frame)
    assert lane.width_m == pytest.approx(3.5, abs=0.2) and abs(lane.offset_m) < 0.15


def test_the_grass_never_becomes_the_next_lane():
    finder = LaneFinder(CAMERA)
    for moved_m in np.arange(0, 2.3, 0.05):
        frame = road((-1.75 - moved_m, 1.75 - moved_m), verge=1.9 - moved_m)
        lane = finder(frame, Motion(0.1, 10.0, 0.0))
    assert lane.offset_m == pytest.approx(-moved_m, abs=0.2)


@pytest.mark.parametrize("way", [1, -1])
def test_a_wide_unpainted_bend_gives_an_arc_with_no_confidence(way):
    frame = road((), curvature=-1 / 25, verge=6.0)[:, ::way]
    finder = LaneFinder(CAMERA)
    lane = [finder(frame, STILL) for _ in range(8)][-1]
    assert lane.seen and lane.left_confidence == lane.right_confidence == 0
    assert -way * lane.centre_15m > 2.5
    assert finder.report(lane)["lanes"]["left"] is None


def test_the_lane_keeps_clear_of_a_lone_line_on_a_wide_road():
    finder, frame = LaneFinder(CAMERA), road((1.75,), verge=2.2)
    widths_m = [finder(frame, Motion(0.1, 14.0, 0.0)).width_m for _ in range(120)]
    assert widths_m[30] == pytest.approx(3.5, abs=0.1) and 4.9 < widths_m[-1] < 5.3


def test_one_distant_line_leaves_a_way_ahead():
    lane = find(road((-4.8,)))
    assert lane.seen and abs(lane.centre_15m) < 1.5


def test_a_pool_of_yellow_headlight_is_no_verge():
    rows, columns = np.ogrid[: SIZE[1], : SIZE[0]]
    pool = np.exp(-(((rows - 110) / 30) ** 2) - ((columns - 160) / 110) ** 2)[..., None]
    lane = find((road() * ((0.3, 0.3, 0.35) + pool * (0.7, 0.65, 0.35))).astype(np.uint8))
    assert min(lane.left_confidence, lane.right_confidence) > 0.8
