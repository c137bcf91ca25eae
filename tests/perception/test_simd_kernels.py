"""Each detector kernel that uses vector instructions, against its plain twin in NumPy or OpenCV."""

import cv2
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.perception.hough import simd as hough
from avgym.perception.lead import simd as lead
from avgym.perception.lead.view import GREY, REDNESS, View
from avgym.perception.speed_sign import simd as sign


def noise(*shape, blur=1.5, seed=0):
    """Smooth patches that span all the levels."""
    smooth = cv2.GaussianBlur(np.random.default_rng(seed).random(shape), (0, 0), blur)
    return cv2.normalize(smooth, None, 0, 255, cv2.NORM_MINMAX).astype(np.uint8)


def bilinear(plane, u, v):
    x, y = u.astype(int), v.astype(int)
    upper, lower = (plane[r, x] * (1 - (u - x)) + plane[r, x + 1] * (u - x) for r in (y, y + 1))
    return upper * (1 - (v - y)) + lower * (v - y)


def test_canny_is_opencvs():
    paint = np.where(noise(64, 320) > 140, 255, 0).astype(np.uint8)
    edges = np.empty_like(paint)
    hough.canny(paint, edges)
    assert edges.any()
    assert np.array_equal(edges, cv2.Canny(paint, 100, 200))


def test_each_point_votes_for_every_line_through_it():
    points = np.random.default_rng(0).uniform(-9, 9, (3, 40))
    votes = hough.new_votes()
    hough.vote(votes.reshape(-1), points, 40, 1, hough.new_cells())

    slopes = (np.arange(hough.SLOPES) - hough.SLOPES // 2) * hough.SLOPE_STEP
    borders_m = (np.arange(hough.PLACES + 1) - hough.PLACES / 2) * hough.PLACE_STEP_M
    plain = np.array([np.histogram(points[1] - s * points[0], borders_m)[0] for s in slopes])
    # In fixed point, a vote on the very border of a cell may fall in the next.
    assert np.abs(votes[:, : hough.PLACES] - plain).sum() <= 0.002 * plain.sum()


@pytest.mark.parametrize("mix", [GREY, REDNESS])
@pytest.mark.parametrize(("cell", "smooth"), [(0.0113, False), (0.0113, True), (0.0571, True)])
def test_cells_are_sampled_from_the_frame_in_perspective(mix, cell, smooth):
    camera, size, frame = (
        Camera(roll_deg=3, ignore=((0, 0, 0.48, 0.6),)),
        (160, 90),
        noise(90, 160, 3),
    )
    matrix, focal_px = camera.matrix(size) * (1, 1, -1), camera.focal_px(size)
    cells = np.empty((20, 29))
    view = View(frame, camera.usable(size), matrix, focal_px, 1.4, 0.0)
    lead.sample(view, 0.0, 0.03, cell, mix, smooth, cells)

    right, down = np.meshgrid((np.arange(29) - 14) * cell, 0.03 + np.arange(20) * cell)
    u, v, depth = np.tensordot(matrix, [np.ones_like(right), right, down], 1)
    gap, plane = max(1, int(cell * focal_px / 2)), frame @ np.divide(mix, 16)
    u, v = (at / depth + (1 - gap * smooth) / 2 for at in (u, v))
    inside = (u >= 0) & (u < size[0] - gap) & (v >= 0) & (v < size[1] - gap)
    u, v = u * inside, v * inside
    x, y = u.astype(int), v.astype(int)
    if not smooth:
        plain = plane[y, x]
    elif gap == 1:
        plain = bilinear(plane, u, v)
    else:
        plain = np.mean([plane[y + dy, x + dx] for dy in (0, gap) for dx in (0, gap)], axis=0)
    plain[~(inside & view.usable[y, x])] = np.nan
    assert 0 < np.isnan(plain).mean() < 0.8
    np.testing.assert_allclose(cells, plain, atol=0.01)


def test_symmetry_correlates_edges_with_their_mirror_image():
    edges = np.random.default_rng(0).uniform(-1, 1, (3, lead.SCAN_CELLS))
    middle, reach = lead.SCAN_CELLS - 1, 2 * lead.AXIS_REACH_CELLS
    for line, scores in zip(edges, lead.symmetry(edges), strict=True):
        blurred = np.convolve(line, [lead.BLUR_SIDE, lead.BLUR_MIDDLE, lead.BLUR_SIDE], "same")
        plain = []
        for half_cells in range(middle - reach, middle + reach + 1):
            left = blurred[: (half_cells + 1) // 2][::-1][: lead.MIRRORED_CELLS]
            right = blurred[half_cells // 2 + 1 :][: lead.MIRRORED_CELLS]
            plain.append(-2 * left @ right / (left @ left + right @ right + lead.NOISE_ENERGY))
        assert scores == pytest.approx(plain)


@pytest.mark.parametrize(("lower", "max_green"), [(0, 255), (1, sign.MAX_LEVEL)])
def test_rows_split_into_green_and_redness(lower, max_green):
    picture = np.random.default_rng(0).integers(256, size=(2, 203, 3), dtype=np.uint8)
    green, redness = np.empty((2, 203), np.uint8)
    sign.split_rows(picture, 0, lower, green, redness)

    r, g, b = picture[[0, lower]].mean(axis=0).T
    excess = r - g - sign.YELLOW_PENALTY * np.maximum(g - b, 0)
    plain = sign.GREY + sign.REDNESS_GAIN * excess / (r + g + sign.DARK_LEVELS)
    assert np.array_equal(green, np.minimum(g, max_green).astype(int))
    assert redness == pytest.approx(plain.clip(0, sign.MAX_LEVEL) - 0.5, abs=0.501)


def test_red_edges_vote_along_their_gradient():
    green, redness = noise(40, 61), noise(40, 61, seed=1) // 2
    votes, candidates = np.zeros_like(green), np.empty(green.size + 1, np.uint32)
    count = sign.vote(green, redness, votes, candidates, sign.new_gradients())

    across, down = (cv2.Sobel(green, cv2.CV_64F, dx, 1 - dx) for dx in (1, 0))
    steepness, plain = np.hypot(across, down), np.zeros(green.shape, int)
    voters = steepness > sign.VOTER_EDGE_LEVELS + sign.EDGE_SHARE * green
    voters &= redness >= sign.GREY + sign.MIN_RED
    for y, x in np.argwhere(voters[2:-2, 2:-2]) + 2:
        direction = np.array([down[y, x], across[y, x]]) / steepness[y, x]
        step = np.sign(direction).astype(int) * np.eye(2, dtype=int)[np.abs(direction).argmax()]
        rise = int(redness[y, x]) - int(redness[y + 2 * step[0], x + 2 * step[1]])
        for reach in range(sign.NEAREST_PX, sign.FARTHEST_PX + 1):
            v, u = (y, x) + (reach * (256 * direction).astype(int) + 128) // 256
            if 0 <= v < 40 and 0 <= u < 61:
                plain[v, u] += np.clip(rise // sign.MIN_RISE, 0, sign.MAX_VOTE)
    assert count > 0
    assert np.array_equal(votes, plain)
    assert sorted(candidates[:count]) == list(np.flatnonzero(plain >= sign.MIN_TOP_VOTES))


def test_rays_sample_both_planes_and_add_up_to_a_rings_strength():
    planes, rays = (
        (noise(40, 40), noise(40, 40, seed=1)),
        np.empty((2, sign.STEPS, sign.RAYS), "f4"),
    )
    sign.cast_rays(*planes, 8.5, 30.25, rays)

    radii = np.arange(sign.STEPS)[:, None] * sign.STEP_PX
    u, v = 8.5 + radii * np.cos(sign.ANGLES_RAD), 30.25 + radii * np.sin(sign.ANGLES_RAD)
    plain = [bilinear(plane, u.clip(0, 38.999), v.clip(0, 38.999)) for plane in planes]
    # A ray's step is cut to whole 256ths of a pixel, so its far end is a tenth of a pixel short.
    np.testing.assert_allclose(rays, plain, atol=6)

    greens, reds = rays
    rise, fall = reds[12] - reds[8], greens[9] - greens[11]
    fall /= np.abs(fall) + sign.EDGE_SHARE * greens[10] + sign.RAY_EDGE_LEVELS
    strength = (rise / (np.abs(rise) + sign.HALF_RISE) + fall).sum()
    assert sign.ring_strength(greens, reds, 10) == pytest.approx(strength, abs=1e-4)
