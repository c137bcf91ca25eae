"""One camera frame, from the ground up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.atlas import atlas
from avgym.backends.sim.render.cards import draw_card, list_cards
from avgym.backends.sim.render.coverage import Coverage, cover, new_coverage
from avgym.backends.sim.render.ground import draw_ground, new_blocks
from avgym.backends.sim.render.look import Look
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.render.sheet import Sheet, Words, develop, new_sheet, survey
from avgym.backends.sim.render.sky import draw_sky, rain
from avgym.backends.sim.render.textures import ground_texture, sky_texture
from avgym.backends.sim.render.view import View, reach_m
from avgym.core.kernel import borrowing
from avgym.core.records import Records
from avgym.core.types import Floats, Image, Singles, Size

_MOST_CARDS = 4096


class Canvas(NamedTuple):
    """A frame and the memory for drawing it. Each thread needs its own."""

    frame: Image
    sheet: Sheet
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
    (width, height), sheet = size, new_sheet(size, wanted)
    columns = np.arange(sheet.colours.shape[1])
    return Canvas(
        frame=np.zeros((height, width, 3), np.uint8),
        sheet=sheet,
        coverage=new_coverage(sheet),
        blocks=new_blocks(),
        bearings=np.arctan((columns + 0.5 - width / 2) / focal_px).astype(np.float32),
        queue=np.zeros((_MOST_CARDS, 2)),
        ground=ground_texture(),
        sky=sky_texture(),
        atlas=atlas(),
    )


@borrowing
def draw(scene: Scene, view: View, look: Look, seed: int, canvas: Canvas) -> None:
    """`seed` places this frame's sensor noise and raindrops."""
    sheet = canvas.sheet
    far_m = reach_m(view, sheet.rows[0])
    survey(sheet)
    cover(scene.patches, view, far_m, look.sunshine > 0, sheet, canvas.coverage)
    draw_ground(view, look, seed, canvas.ground, canvas.coverage, sheet, canvas.blocks)
    draw_sky(view, look, canvas.sky, canvas.bearings, sheet)
    for place in range(list_cards(scene.cards, view, far_m, sheet, canvas.queue)):
        draw_card(scene.cards.items[int(canvas.queue[place, 1])], view, look, canvas.atlas, sheet)
    rain(view, look, seed, sheet)
    develop(sheet, canvas.frame)
