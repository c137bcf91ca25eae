"""Each vectorised stage of the renderer agrees with its plain twin."""

import numpy as np
import pytest

from avgym.backends.sim.render.frame import draw, new_canvas
from avgym.backends.sim.render.scene import Scene, build_bvh
from avgym.backends.sim.render.simd.coverage import LAYERS, cover
from avgym.backends.sim.render.simd.framebuffer import index_rows
from avgym.backends.sim.render.simd.outlines import FULL
from avgym.backends.sim.render.view import FARTHEST_M
from tests.backends.sim import plain_render as plain

SIZE = WIDTH, HEIGHT = 93, 52
SEED = 12345


@pytest.fixture(scope="module", params=[("clear", 0), ("rainy-night", 3)], ids=str)
def sample(request):
    scene, view, lighting = plain.sample_scene(*request.param, SIZE)
    shares = np.zeros((HEIGHT, WIDTH, LAYERS))
    plain.coverage(scene.patches, view, lighting.sunshine > 0, shares)
    return scene, view, lighting._replace(rain=0.0), shares


def drawn(scene, view, lighting):
    draw(scene, view, lighting, SEED, canvas := new_canvas(SIZE, view.focal_px))
    return canvas


def without_billboards(scene):
    return Scene(scene.patches, build_bvh(scene.billboards.items[:0]))


def share_within(levels, one, other):
    return np.mean(np.abs(one.astype(int) - other).max(axis=-1) <= levels)


def test_coverage(sample):
    scene, view, lighting, expected = sample
    canvas = new_canvas(SIZE, view.focal_px)
    index_rows(canvas.framebuffer)
    cover(scene.patches, view, FARTHEST_M, lighting.sunshine > 0, *canvas[1:3])
    crossed, passed = canvas.coverage[:2]
    shares = crossed + passed.reshape(HEIGHT, -1, 8, 1)[:, :, :LAYERS].cumsum(axis=1)
    shares = shares.swapaxes(2, 3).reshape(HEIGHT, -1, LAYERS)[:, :WIDTH] / FULL
    assert expected.max() > 0.99
    # In the row at the horizon, hundreds of edges are each rounded to one part in 255.
    assert np.mean(np.abs(shares - expected).max(axis=-1) < 0.02) > 0.99


def test_ground_and_sky(sample):
    scene, view, lighting, shares = sample
    canvas = drawn(without_billboards(scene), view, lighting)
    ground, sky = np.zeros((2, HEIGHT, WIDTH, 3), np.uint8)
    plain.ground(view, lighting, SEED, canvas.ground, shares, ground)
    plain.sky(view, lighting, canvas.sky, canvas.bearings, sky)
    for expected in (ground, sky):
        filled = expected.any(axis=-1)
        assert filled.mean() > 0.3
        # In single precision, a ray near a texel's border may meet its neighbour.
        assert share_within(1, canvas.frame[filled], expected[filled]) > 0.98


def test_billboards(sample):
    scene, view, lighting, _ = sample
    canvas, behind = drawn(scene, view, lighting), drawn(without_billboards(scene), view, lighting)
    expected = behind.frame.copy()
    plain.billboards(scene.billboards, view, lighting, canvas.atlas, expected)
    changed = ((expected != behind.frame) | (canvas.frame != behind.frame)).any(axis=-1)
    assert changed.sum() > 100
    # The kernel blends texels in whole numbers.
    assert share_within(3, canvas.frame[changed], expected[changed]) > 0.98


def test_copy_to_rgb(sample):
    canvas, expected = drawn(*sample[:3]), np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    plain.rgb(canvas.framebuffer.colours, expected)
    np.testing.assert_array_equal(canvas.frame, expected)
