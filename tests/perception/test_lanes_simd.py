"""Each vectorised kernel of the lane finder against the same computation in plain NumPy."""

import numpy as np
import pytest

from avgym.core.types import Motion
from avgym.perception.lanes import filters, matrices
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.lanes.grid import CELLS, HIDDEN
from avgym.perception.lanes.marks import is_wide_enough, mark_paint
from avgym.perception.lanes.track import UNKNOWNS
from tests.perception.test_lanes import CAMERA, SIZE, YELLOW, road

MARGIN = filters.MARGIN_CELLS


@pytest.fixture(scope="module")
def frame():
    noise = np.random.default_rng(0).normal(0, 2, (*SIZE[::-1], 3))
    return (road(paint=YELLOW, verge=3.0) + noise).astype(np.uint8)


@pytest.fixture
def state(frame):
    """After a first frame, of which every cell is read, and the step filter runs last."""
    finder = LaneFinder(CAMERA)
    finder(frame, Motion(0.1, 0.0, 0.0))
    assert all(map(is_wide_enough, finder.state(SIZE).rows))
    return finder.state(SIZE)


def inner(row):
    return np.arange(row["first"] + MARGIN, row["end"] - MARGIN)


def least_height(road_level):
    share = filters.PAINT_CONTRAST * np.minimum(road_level, filters.BRIGHT_ROAD)
    return share + filters.NOISE_LEVELS


def roughness(row, left, right):
    """Of the flanks that end at `left` and begin at `right`."""
    flank = filters.FLANK_CELLS
    left, right = max(left, row["first"] + flank + 1), min(right, row["end"] - flank - 2)
    steps = np.abs(np.diff(row["brightness"]))
    flanks = steps[left - flank : left].mean(), steps[right : right + flank].mean()
    return min(2 * min(flanks), np.mean(flanks))


def test_warp_averages_each_cells_pixels_and_smooths_them(frame, state):
    for row, starts in zip(state.rows, state.pixels, strict=True):
        cells = np.flatnonzero(starts != HIDDEN)
        taps = starts[cells, None] + np.arange(row["taps"], dtype=np.uint64) * row["tap_bytes"]
        red, green, blue = frame.reshape(-1, 3)[taps // 3].mean(axis=1).T
        yellow = (red + green) / 2 - blue
        brightness = (red + green) / 2 + yellow.clip(min=0)
        np.testing.assert_allclose(row["yellowness"][cells], yellow, atol=1e-3)
        np.testing.assert_allclose(row["brightness"][cells], brightness, atol=1e-3)
        smooth = np.convolve(brightness, [0.25, 0.5, 0.25], "valid")
        np.testing.assert_allclose(row["smooth"][cells[1:-1]], smooth, atol=1e-3)


def test_ridge_filter_is_the_height_above_the_road_on_both_sides(state):
    ridges, starts = state.work[0]["ridges"], []
    mark_paint(state.rows, ridges)
    for index, row in enumerate(state.rows):
        smooth, at = row["smooth"], inner(row)
        widths = filters.NARROW_CELLS, filters.WIDE_CELLS
        beside = np.min([np.maximum(smooth[at - away], smooth[at + away]) for away in widths], 0)
        excess = smooth[at] - beside - least_height(beside)
        np.testing.assert_allclose(row["filtered"][at], excess, atol=1e-3)
        starts += list(index * CELLS + at[np.diff(excess > 0, prepend=False) & (excess > 0)])
    assert len(starts) > 50
    assert ridges["runs"][: len(starts)].tolist() == starts


def test_a_ridge_is_measured_by_its_centroid_height_and_contrast(state):
    ridges = state.work[0]["ridges"]
    mark_paint(state.rows, ridges)
    kept, clear = filters.measure_ridges(state.rows, ridges, 0, 8), []
    for place, run in enumerate(ridges["runs"][:8].tolist()):
        row, start = state.rows[run // CELLS], run % CELLS
        end = start + (row["filtered"][start:] > 0).argmin()
        excess = row["filtered"][start:end]
        brightest = row["smooth"][start + excess.argmax()]
        least = least_height(brightest - excess.max())
        rough = filters.ROUGHNESS_FACTOR * roughness(row, start - 2, end + 1)
        ratio = (excess.max() + least) / (least + rough)
        lit = np.clip(2 * (brightest / row["road"] - filters.DARK_RATIO), filters.DARK_WEIGHT, 1)
        weight = lit * np.interp(ratio, (1, filters.CLEAR_RATIO), (filters.LEAST_WEIGHT, 1))
        if ratio > 1:
            clear.append(place)
            middle = np.average(np.arange(start, end), weights=excess**2)
            measured = [ridges[name][place] for name in ("cell", "height", "weight")]
            assert measured == pytest.approx([middle, excess.max() + least, weight], rel=1e-4)
    assert clear
    assert ridges["kept"][:kept].tolist() == clear


def test_step_filter_is_the_sharpness_of_a_lasting_change(state):
    def tint(row, at, away):
        pairs = np.convolve(row["yellowness"], [0.5, 0.5], "valid")
        return filters.COLOUR_GAIN * np.abs(pairs[at + away] - pairs[at - away - 1])

    for row in state.rows:
        smooth, at = row["smooth"], inner(row)
        before, after = smooth[at - filters.WIDE_CELLS], smooth[at + filters.WIDE_CELLS]
        needed = filters.EDGE_CONTRAST * (before + after) / 2 + filters.NOISE_LEVELS
        lasts = np.abs(after - before) + tint(row, at, filters.TINT_CELLS) > needed
        sharp = np.abs(smooth[at + 1] - smooth[at - 1]) + tint(row, at, 1)
        np.testing.assert_allclose(row["filtered"][at], lasts * sharp / needed, atol=1e-3)
    assert np.nanmax(state.rows["filtered"]) > 1


def test_roughness_is_that_of_the_smoother_flank(state):
    row = state.rows[20]
    for cell in inner(row):
        expected = roughness(row, cell - 2, cell + 2)
        assert filters.roughness_outside(row, cell - 2, cell + 2) == pytest.approx(expected, 1e-4)


def test_next_step_is_the_next_high_local_maximum():
    values = np.random.default_rng(0).random(120, np.float32) ** 3
    highest = np.lib.stride_tricks.sliding_window_view(values, 5).argmax(axis=1) == 2
    steps = 2 + np.flatnonzero(highest & (values[2:-2] >= filters.LEAST_STEP))
    for at in range(2, 100):
        assert min(filters.next_step(values, at, 100), 100) == min([*steps[steps >= at], 100])


def test_matrix_kernels_agree_with_numpy():
    rows, out = np.random.default_rng(0).normal(size=(40, UNKNOWNS)), np.zeros(UNKNOWNS)
    matrices.blend_rows(rows, 3, 0.25, 2.0, out)
    np.testing.assert_allclose(out, 0.25 * rows[3] + 2 * rows[4])
    information, gradient = np.zeros((UNKNOWNS, UNKNOWNS)), np.zeros(UNKNOWNS)
    for residual, jacobian in enumerate(rows):
        matrices.add_measurement(information, gradient, jacobian, 0.5, float(residual))
    np.testing.assert_allclose(information, 0.5 * rows.T @ rows)
    np.testing.assert_allclose(gradient, 0.5 * np.arange(len(rows)) @ rows)
    inverse = np.zeros_like(information)
    matrices.copy(information, inverse)
    matrices.invert(inverse)
    np.testing.assert_allclose(inverse, np.linalg.inv(information), atol=1e-12)
