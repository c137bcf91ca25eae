"""One camera frame, from the ground up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing
from avgym._jit.records import Records
from avgym.backends.sim.render.lighting import Lighting
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.render.simd.billboards import draw_billboard
from avgym.backends.sim.render.simd.coverage import Coverage, cover, new_coverage
from avgym.backends.sim.render.simd.culling import list_billboards
from avgym.backends.sim.render.simd.framebuffer import (
    Framebuffer,
    Words,
    copy_to_rgb,
    index_rows,
    new_framebuffer,
)
from avgym.backends.sim.render.simd.ground import draw_ground, new_blocks
from avgym.backends.sim.render.simd.sky import draw_sky, glare, rain
from avgym.backends.sim.render.sprites.atlas import atlas
from avgym.backends.sim.render.textures import ground_texture, sky_texture
from avgym.backends.sim.render.view import View, reach_m
from avgym.core.types import Floats, Image, Singles, Size

_MOST_BILLBOARDS = 4096


class Canvas(NamedTuple):
    """A frame and the memory for drawing it. Each thread needs its own."""

    frame: Image
    framebuffer: Framebuffer
    coverage: Coverage
    blocks: Records
    bearings: Singles
    queue: Floats
    ground: Words
    sky: Words
    atlas: Words


def new_canvas(size: Size, focal_px: float, wanted: NDArray[np.bool_] | None = None) -> Canvas:
    """A canvas on which little but what is `wanted` is drawn, exactly as in the whole frame.

    `wanted` has a flag for each row, or for each pixel.
    """
    (width, height), framebuffer = size, new_framebuffer(size, wanted)
    columns = np.arange(framebuffer.colours.shape[1])
    return Canvas(
        frame=np.zeros((height, width, 3), np.uint8),
        framebuffer=framebuffer,
        coverage=new_coverage(framebuffer),
        blocks=new_blocks(),
        bearings=np.arctan((columns + 0.5 - width / 2) / focal_px).astype(np.float32),
        queue=np.zeros((_MOST_BILLBOARDS, 2)),
        ground=ground_texture(),
        sky=sky_texture(),
        atlas=atlas(),
    )


@borrowing
def draw(scene: Scene, view: View, lighting: Lighting, seed: int, canvas: Canvas) -> None:
    """`seed` places this frame's sensor noise and raindrops."""
    framebuffer = canvas.framebuffer
    far_m = reach_m(view, framebuffer.rows[0])
    index_rows(framebuffer)
    cover(scene.patches, view, far_m, lighting.sunshine > 0, framebuffer, canvas.coverage)
    draw_ground(view, lighting, seed, canvas.ground, canvas.coverage, framebuffer, canvas.blocks)
    draw_sky(view, lighting, canvas.sky, canvas.bearings, framebuffer)
    for place in range(list_billboards(scene.billboards, view, far_m, framebuffer, canvas.queue)):
        draw_billboard(
            scene.billboards.items[int(canvas.queue[place, 1])],
            view,
            lighting,
            canvas.atlas,
            framebuffer,
        )
    if lighting.glare:
        glare(view, lighting, framebuffer)
    rain(view, lighting, seed, framebuffer)
    copy_to_rgb(framebuffer, canvas.frame)
