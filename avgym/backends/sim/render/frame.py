"""One camera frame, from the ground up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.atlas import atlas
from avgym.backends.sim.render.borrowing import borrowing
from avgym.backends.sim.render.cards import Atlas, draw_card, list_cards
from avgym.backends.sim.render.coverage import Rows, Spans, Steps, cover
from avgym.backends.sim.render.ground import WORK_ROWS, Words, gather_row, locate_row, shade_row
from avgym.backends.sim.render.look import Look
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.render.sky import rain, sky_row
from avgym.backends.sim.render.textures import ground_texture, sky_texture
from avgym.backends.sim.render.view import View, ray, reach_m
from avgym.core.types import Floats, Image, Singles, Size

_MOST_CARDS = 4096
# Spans are whole blocks of this many pixels, since one left over costs as much as a block.
_BLOCK_PX = 8


class Canvas(NamedTuple):
    """A frame and the memory for drawing it. Each thread needs its own."""

    frame: Image
    rows: Rows
    spans: Spans
    steps: Steps
    nearest: Singles
    depths: Singles
    texels: Words
    covered: Words
    work: Singles
    bearings: Singles
    queue: Floats
    ground: Words
    sky: Words
    atlas: Atlas


def new_canvas(size: Size, focal_px: float, wanted: NDArray[np.bool_] | None = None) -> Canvas:
    """A canvas on which little but what is `wanted` is drawn, exactly as in the whole frame.

    `wanted` has a flag for each row, or for each pixel.
    """
    width, height = size
    pixels = np.ones((height, width), np.bool_)
    if wanted is not None:
        pixels &= wanted.reshape(height, -1)
    rows = np.where(np.append(pixels.any(axis=1), True), np.arange(height + 1), height)
    rows = np.minimum.accumulate(rows[::-1])[::-1]
    first, stop = pixels.argmax(axis=1), width - pixels[:, ::-1].argmax(axis=1)
    first, stop = first - first % _BLOCK_PX, np.minimum(stop + -stop % _BLOCK_PX, width)
    return Canvas(
        frame=np.zeros((height, width, 3), np.uint8),
        rows=np.ascontiguousarray(rows, np.int32),
        spans=np.column_stack([first, stop]).astype(np.uint64),
        steps=np.zeros((height, width + 1), np.int64),
        nearest=np.zeros((height, width), np.float32),
        depths=np.zeros(width, np.float32),
        texels=np.zeros(width, np.uint32),
        covered=np.zeros((2, width), np.uint32),
        work=np.zeros((WORK_ROWS, width), np.float32),
        bearings=np.arctan((np.arange(width) + 0.5 - width / 2) / focal_px).astype(np.float32),
        queue=np.zeros((_MOST_CARDS, 2)),
        ground=ground_texture(),
        sky=sky_texture(),
        atlas=atlas(),
    )


@borrowing
def draw(scene: Scene, view: View, look: Look, seed: int, canvas: Canvas) -> None:
    """`seed` places this frame's sensor noise and raindrops."""
    frame, rows, depths, texels = canvas.frame, canvas.rows, canvas.depths, canvas.texels
    flat = frame.reshape(view.height_px, -1)
    row = int(rows[0])
    far_m = reach_m(view, row)
    cover(scene.patches, view, far_m, look.sunshine > 0, rows, canvas.steps)
    while row < view.height_px:
        span = canvas.spans[row, 0], canvas.spans[row, 1]
        if min(ray(view, 0.0, row + 1.0)[2], ray(view, view.width_px + 0.0, row + 1.0)[2]) < 0:
            level = locate_row(view, row, span, depths, texels)
            gather_row(canvas.ground[level], span, texels, canvas.steps[row], canvas.covered)
            row_seed = seed + row * view.width_px
            shade_row(
                view, look, row_seed, span, depths, texels, canvas.covered, canvas.work, flat[row]
            )
        if max(ray(view, 0.0, row + 0.5)[2], ray(view, view.width_px + 1.0, row + 0.5)[2]) > 0:
            sky_row(view, look, canvas.sky, canvas.bearings, row, depths, texels, flat[row])
        for column in range(span[0], span[1]):
            canvas.nearest[row, column] = 0
        row = int(rows[row + 1])
    for place in range(list_cards(scene.cards, view, far_m, canvas.queue)):
        card = scene.cards.items[int(canvas.queue[place, 1])]
        draw_card(card, view, look, canvas.atlas, rows, canvas.spans, canvas.nearest, frame)
    rain(look, seed, rows, frame)
