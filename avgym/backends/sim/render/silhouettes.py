"""Which pixels some of the billboards cover, found by drawing them white and all others black."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing
from avgym._jit.records import Records
from avgym.backends.sim.render.lighting import Lighting
from avgym.backends.sim.render.scene import Bvh
from avgym.backends.sim.render.simd.billboards import draw_billboard
from avgym.backends.sim.render.simd.culling import list_billboards
from avgym.backends.sim.render.simd.framebuffer import (
    Framebuffer,
    Words,
    index_rows,
    new_framebuffer,
)
from avgym.backends.sim.render.sprites.atlas import atlas
from avgym.backends.sim.render.sprites.traffic import HALO
from avgym.backends.sim.render.view import FARTHEST_M, View
from avgym.core.types import Image

# A little over 1, so that rounding down does not lose the faintest edge.
_WHITE = 1.001
_ENDLESS_M = 1e9


class Silhouettes:
    """For one view of one scene."""

    def __init__(self, bvh: Bvh, view: View, lighting: Lighting) -> None:
        self._framebuffer = framebuffer = new_framebuffer((view.width_px, view.height_px))
        index_rows(framebuffer)
        queue = np.empty((len(bvh.items), 2))
        order = queue[: list_billboards(bvh, view, FARTHEST_M, framebuffer, queue), 1].astype(
            np.int64
        )
        # A lamp's glare is no part of its object, and hides nothing.
        self.billboards: Records = bvh.items[order[bvh.items["sprite"][order] != HALO]]
        """Copies of those in sight, in the order in which they are drawn."""
        self.billboards["glow"] = 1
        self._view = view
        self._look = lighting._replace(daylight=(1.0,) * 3, headlights=0.0, visibility_m=_ENDLESS_M)

    def cover(self, own: NDArray[np.bool_], window: tuple[slice, slice]) -> tuple[Image, Image]:
        """Each pixel's coverage by the `own` billboards, up to 255: alone, and among all."""
        self.billboards["tint"] = _WHITE * own[:, None]
        return self._drawn(self.billboards[own], window), self._drawn(self.billboards, window)

    def _drawn(self, billboards: Records, window: tuple[slice, slice]) -> Image:
        framebuffer, height_px, (down, across) = self._framebuffer, self._view.height_px, window
        framebuffer.rows[:] = np.maximum(np.arange(height_px + 1), down.start)
        framebuffer.rows[down.stop :] = height_px
        framebuffer.spans[:] = across.start, across.stop
        framebuffer.nearest[window], framebuffer.colours[window] = 0, 0
        _draw(billboards, self._view, self._look, _blank(), framebuffer)
        return framebuffer.colours[window].astype(np.uint8)


@cache
def _blank() -> Words:
    """Every sprite, with its opacity in place of its red."""
    alpha = atlas() >> 24
    return np.asarray(alpha << 24 | alpha, np.uint32)


@borrowing
def _draw(
    billboards: Records, view: View, lighting: Lighting, sprites: Words, framebuffer: Framebuffer
) -> None:
    for index in range(len(billboards)):
        draw_billboard(billboards[index], view, lighting, sprites, framebuffer)
