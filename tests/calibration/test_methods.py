import numpy as np
import pytest

from avgym.calibration.lens import find_lens
from avgym.calibration.samples import peek
from avgym.calibration.steering import Sample, fit_response
from avgym.core.camera import Camera
from avgym.core.undistort import undistorted
from avgym.errors import AvgymError
from avgym.perception.mounting.errors import CannotTellError
from avgym.perception.mounting.estimate import find_mounting
from tests.calibration.scenes import BARREL, BENT, CAMERA, boards, road

START = Camera(fov_deg=CAMERA.fov_deg)


@pytest.mark.parametrize(
    ("width_m", "changes"),
    [
        (3.6, {}),
        (3.6, {"pitch_deg": -25, "yaw_deg": -8, "height_m": 3.2}),
        (3.6, {"roll_deg": 4, "pitch_deg": 4}),
        (7.5, {"height_m": 1.2}),
        (0.4, {"height_m": 0.15}),
    ],
)
def test_the_pose_is_found_from_nowhere_near(width_m, changes):
    true = CAMERA.model_copy(update=changes)
    frames = [road(true, width_m, share * width_m) for share in (-0.1, 0, 0.1)]
    start = START.model_copy(update={"roll_deg": true.roll_deg})
    found = find_mounting(frames, start, width_m).camera
    assert (found.pitch_deg, found.yaw_deg) == pytest.approx(
        (true.pitch_deg, true.yaw_deg), abs=0.2
    )
    assert found.height_m == pytest.approx(true.height_m, rel=0.03)


def test_bends_and_blank_frames_among_straight_ones_are_passed_over():
    frames = [road(radius_m=150), road() * 0, road(), road(), road(radius_m=200), road()]
    assert sorted(find_mounting(frames, START, 3.6).used) == [2, 3, 5]


def noise(shape):
    return [np.random.default_rng(n).integers(0, 255, shape, np.uint8) for n in range(4)]


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        (lambda: noise((360, 640, 3)), "both lines"),
        (lambda: noise((1, 2, 3)), "both lines"),
        (lambda: [road(radius_m=200)] * 3, r"bends, with a radius of about (19|20|21)\d m"),
        (
            lambda: [road(CAMERA.model_copy(update={"yaw_deg": yaw})) for yaw in (-5, 0, 3, 8)],
            "disagree about the yaw",
        ),
    ],
)
def test_footage_that_cannot_tell_is_refused(frames, cause):
    with pytest.raises(CannotTellError, match=cause):
        find_mounting(frames(), START, 3.6)


def test_undistorting_gives_what_a_pinhole_sees():
    pinhole = road()
    assert undistorted(pinhole, CAMERA) is pinhole
    before, after = (
        np.abs(frame.astype(int) - pinhole).mean()
        for frame in (road(BENT), undistorted(road(BENT), BENT))
    )
    assert after < before / 10


@pytest.mark.parametrize("board", [None, (6, 8)])
def test_chessboards_give_the_lens(board):
    lens = find_lens(boards(BENT, 10), board)
    assert lens.board == (8, 6)
    assert lens.fov_deg == pytest.approx(BENT.fov_deg, abs=1)
    assert lens.distortion.k1 == pytest.approx(BARREL.k1, abs=0.03)
    assert lens.distortion.centre_y == pytest.approx(BARREL.centre_y, abs=0.005)


@pytest.mark.parametrize(("count", "tilt_rad", "cause"), [(3, 0.5, "in 3 photos"), (6, 0, "alike")])
def test_boards_that_cannot_tell_are_refused(count, tilt_rad, cause):
    with pytest.raises(CannotTellError, match=cause):
        find_lens(boards(CAMERA, count, tilt_rad))


def weave(gain, late_steps=3, steps=200):
    """On a road that bends, with uneven steps."""
    rng = np.random.default_rng(0)
    asked = 0.006 * np.sign(np.sin(np.arange(steps) / 4))
    elapsed_s = rng.uniform(0.09, 0.11, steps)
    turns = (0.002 - gain * np.roll(asked, late_steps)) * 8 * elapsed_s
    headings = np.cumsum(turns) + rng.normal(0, 0.002, steps)
    headings[::9] = np.nan
    return [Sample(*one) for one in zip(elapsed_s, asked, [8] * steps, headings, strict=True)]


def test_gain_and_delay_are_found_across_an_interruption():
    response = fit_response([weave(1.7, steps=90), [], weave(1.7, steps=80)])
    assert response.gain == pytest.approx(1.7, rel=0.05)
    assert response.delay_s == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize(
    ("stretch", "cause"),
    [(weave(0), "does not follow"), (weave(-1), "wrong way"), (weave(1, steps=50), "only")],
)
def test_a_drive_that_cannot_tell_is_refused(stretch, cause):
    with pytest.raises(CannotTellError, match=cause):
        fit_response([stretch])


def test_peeking_loses_neither_frames_nor_the_error_after_them():
    def stream():
        yield from (1, 2)
        raise AvgymError("unplugged")

    first, again = peek(stream(), 5)
    assert first == [next(again), next(again)] == [1, 2]
    with pytest.raises(AvgymError, match="unplugged"):
        next(again)
