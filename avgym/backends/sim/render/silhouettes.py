"""Which pixels some of the cards cover, found by drawing them white and all others black."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing
from avgym._jit.records import Records
from avgym.backends.sim.render.atlas import atlas
from avgym.backends.sim.render.billboards import draw_card, list_cards
from avgym.backends.sim.render.framebuffer import Framebuffer, Words, new_framebuffer, survey
from avgym.backends.sim.render.look import Look
from avgym.backends.sim.render.scene import Shelf
from avgym.backends.sim.render.traffic_sprites import HALO
from avgym.backends.sim.render.view import FARTHEST_M, View
from avgym.core.types import Image

# A little over 1, so that rounding down does not lose the faintest edge.
_WHITE = 1.001
_ENDLESS_M = 1e9


class Silhouettes:
    """For one view of one scene."""

    def __init__(self, shelf: Shelf, view: View, look: Look) -> None:
        self._framebuffer = framebuffer = new_framebuffer((view.width_px, view.height_px))
        survey(framebuffer)
        queue = np.empty((len(shelf.items), 2))
        order = queue[: list_cards(shelf, view, FARTHEST_M, framebuffer, queue), 1].astype(np.int64)
        # A lamp's glare is no part of its object, and hides nothing.
        self.cards: Records = shelf.items[order[shelf.items["sprite"][order] != HALO]]
        """Copies of those in sight, in the order in which they are drawn."""
        self.cards["glow"] = 1
        self._view = view
        self._look = look._replace(daylight=(1.0,) * 3, headlights=0.0, visibility_m=_ENDLESS_M)

    def cover(self, own: NDArray[np.bool_], window: tuple[slice, slice]) -> tuple[Image, Image]:
        """How much the `own` cards cover of each pixel there, up to 255: alone, and among all."""
        self.cards["tint"] = _WHITE * own[:, None]
        return self._drawn(self.cards[own], window), self._drawn(self.cards, window)

    def _drawn(self, cards: Records, window: tuple[slice, slice]) -> Image:
        framebuffer, height_px, (down, across) = self._framebuffer, self._view.height_px, window
        framebuffer.rows[:] = np.maximum(np.arange(height_px + 1), down.start)
        framebuffer.rows[down.stop :] = height_px
        framebuffer.spans[:] = across.start, across.stop
        framebuffer.nearest[window], framebuffer.colours[window] = 0, 0
        _draw(cards, self._view, self._look, _blank(), framebuffer)
        return framebuffer.colours[window].astype(np.uint8)


@cache
def _blank() -> Words:
    """Every sprite, with its opacity in place of its red."""
    alpha = atlas() >> 24
    return np.asarray(alpha << 24 | alpha, np.uint32)


@borrowing
def _draw(cards: Records, view: View, look: Look, sprites: Words, framebuffer: Framebuffer) -> None:
    for index in range(len(cards)):
        draw_card(cards[index], view, look, sprites, framebuffer)
