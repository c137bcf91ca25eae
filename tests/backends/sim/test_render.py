from itertools import pairwise

import cv2
import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.sim.render.frame import draw, new_canvas
from avgym.backends.sim.render.lighting import sample_lighting
from avgym.backends.sim.render.scene import BILLBOARD, PATCH, STAIN, Scene, build_bvh
from avgym.backends.sim.render.simd.coverage import cover
from avgym.backends.sim.render.simd.framebuffer import index_rows
from avgym.backends.sim.render.simd.outlines import FULL
from avgym.backends.sim.render.sprites.roadside import BUSH, CONIFER, HOUSE_SIDE, POLE, TREE
from avgym.backends.sim.render.view import view_from
from avgym.backends.sim.simulator import Simulator
from avgym.backends.sim.state import render_frame
from avgym.core.camera import Camera
from avgym.envs.settings import resolve_settings

SIZE = (320, 180)
CAMERA = Camera(pitch_deg=-6, yaw_deg=3, roll_deg=2)
ANGLES = tuple(np.radians([3, -6, 2]).tolist())
VIEW = view_from((0.0, 0.0, CAMERA.height_m), ANGLES, CAMERA.focal_px(SIZE), *SIZE)
LOOK = sample_lighting("clear", np.random.default_rng(0))[0]


def coverage(*corners):
    canvas = new_canvas(SIZE, VIEW.focal_px)
    patch = np.array([(x_m, y_m, STAIN, 1.0) for x_m, y_m in corners], PATCH)
    index_rows(canvas.framebuffer)
    cover(build_bvh(patch), VIEW, 200.0, True, canvas.framebuffer, canvas.coverage)
    crossed, passed = canvas.coverage[:2]
    covered = crossed[:, :, STAIN] + passed.reshape(SIZE[1], -1, 8)[:, :, STAIN, None].cumsum(
        axis=1
    )
    return covered.reshape(SIZE[::-1]) / FULL


def picture(*billboards):
    canvas = new_canvas(SIZE, VIEW.focal_px)
    draw(
        Scene(build_bvh(np.empty(0, PATCH)), build_bvh(np.array(list(billboards), BILLBOARD))),
        VIEW,
        LOOK,
        0,
        canvas,
    )
    return canvas.frame.astype(int)


def wall(x_m, y_m, tint):
    """From its left end to its right one, as it is seen from outside."""
    return (x_m[::-1], y_m[::-1], 0.0, 3.0, tint, 0.0, HOUSE_SIDE, 0)


def test_a_patch_covers_the_area_that_the_camera_model_projects():
    x_m, y_m = (6, 14, 14, 6), (-1, -0.5, 2, 1)
    covered = coverage((x_m, y_m))
    outline = cv2.moments(CAMERA.to_pixels(SIZE, x_m, y_m).astype(np.float32))
    drawn = cv2.moments(covered)
    assert drawn["m00"] == pytest.approx(outline["m00"], rel=0.002)
    for axis in ("m10", "m01"):
        assert drawn[axis] / drawn["m00"] == pytest.approx(outline[axis] / outline["m00"], abs=0.05)


def test_a_patch_that_passes_behind_the_camera_fills_the_frame_below_it():
    covered = coverage(((-30, 20, 20, -30), (-50, -50, 50, 50)))
    assert (covered[110:] == 1).all()
    assert not covered[:70].any()


def test_a_band_of_many_patches_covers_what_one_long_patch_does():
    """More patches than are worked on at once, and each shares an edge with the next."""
    ahead_m = np.linspace(3, 23, 401)
    pieces = [((a, b, b, a), (-1, -1, 2, 2)) for a, b in pairwise(ahead_m)]
    assert coverage(*pieces) == pytest.approx(coverage(((3, 23, 23, 3), (-1, -1, 2, 2))), abs=0.03)


def test_a_billboard_stands_where_the_camera_model_puts_it():
    changed = np.abs(picture(wall((10, 10), (-1, 2), (1, 0, 1))) - picture()).max(axis=2) > 30
    corners = CAMERA.to_pixels(SIZE, 10, (-1, 2, 2, -1), (0, 0, 2.94, 2.94))
    rows, columns = np.nonzero(changed)
    assert (columns.min(), rows.min()) == pytest.approx(corners.min(axis=0), abs=1.5)
    assert (columns.max(), rows.max()) == pytest.approx(corners.max(axis=0), abs=1.5)


def test_crossing_billboards_hide_each_other_pixel_by_pixel():
    frame = picture(wall((8, 12), (-2, 2), (1, 0, 0)), wall((12, 8), (-2, 2), (0, 0, 1)))
    (u, v), (u2, v2) = CAMERA.to_pixels(SIZE, 9, (-1, 1), 1.5).round().astype(int)
    assert frame[v, u].argmax() == 0
    assert frame[v2, u2].argmax() == 2


@pytest.mark.parametrize("sprite", [TREE, CONIFER, BUSH, POLE])
@pytest.mark.parametrize("ahead_m", [4, 9, 25])
def test_a_billboard_that_turns_loses_none_of_its_sprite(sprite, ahead_m):
    right = np.array(VIEW.right[:2])
    ends = np.array([ahead_m, 0.0]) + np.outer([-3, 3], right / np.linalg.norm(right))
    billboard = ends[:, 0], ends[:, 1], 0.0, 3.0, (1, 1, 1), 0.0, sprite
    turning, fixed = picture((*billboard, 1)), picture((*billboard, 0))
    assert (fixed != picture()).any()
    assert np.abs(turning - fixed).max() < 12


def test_a_house_wall_is_not_drawn_from_inside():
    assert np.array_equal(picture(wall((10, 10), (2, -1), (1, 0, 1))), picture())


@pytest.mark.parametrize("seed", range(6))
def test_any_part_of_a_frame_is_drawn_as_in_the_whole(seed):
    size, rng = (301, 171), np.random.default_rng(seed)
    settings = resolve_settings(task="traffic", traffic="heavy", frame=size)
    simulator = Simulator(settings.sim, CAMERA, size, 0.1)
    simulator.reset(seed)
    for _ in range(15):
        whole = simulator.step(Controls(0.0, 0.5)).frame
        first, stop = np.sort(rng.integers(size[0] + 1, size=(2, size[1], 1)), axis=0)
        if rng.random() < 0.5:
            first, stop = first[:1], stop[:1]
        columns = np.arange(size[0])
        wanted = (first <= columns) & (columns < stop) & (rng.random((size[1], 1)) < 0.5)
        render_frame(simulator.world, canvas := new_canvas(size, CAMERA.focal_px(size), wanted))
        assert np.array_equal(canvas.frame[wanted], whole[wanted])
        assert not any(part.any() for part in canvas.coverage[:2])
