"""Which pixels some of the cards cover, found by drawing them white and all others black."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.atlas import atlas
from avgym.backends.sim.render.cards import draw_card, list_cards
from avgym.backends.sim.render.look import Look
from avgym.backends.sim.render.scene import Shelf
from avgym.backends.sim.render.sheet import Sheet, Words, new_sheet, survey
from avgym.backends.sim.render.traffic_sprites import HALO
from avgym.backends.sim.render.view import FARTHEST_M, View
from avgym.core.kernel import borrowing
from avgym.core.records import Records
from avgym.core.types import Image

# A little over 1, so that rounding down does not lose the faintest edge.
_WHITE = 1.001
_ENDLESS_M = 1e9


class Silhouettes:
    """For one view of one scene."""

    def __init__(self, shelf: Shelf, view: View, look: Look) -> None:
        self._sheet = sheet = new_sheet((view.width_px, view.height_px))
        survey(sheet)
        queue = np.empty((len(shelf.items), 2))
        order = queue[: list_cards(shelf, view, FARTHEST_M, sheet, queue), 1].astype(np.int64)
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
        sheet, height_px, (down, across) = self._sheet, self._view.height_px, window
        sheet.rows[:] = np.maximum(np.arange(height_px + 1), down.start)
        sheet.rows[down.stop :] = height_px
        sheet.spans[:] = across.start, across.stop
        sheet.nearest[window], sheet.colours[window] = 0, 0
        _draw(cards, self._view, self._look, _blank(), sheet)
        return sheet.colours[window].astype(np.uint8)


@cache
def _blank() -> Words:
    """Every sprite, with its opacity in place of its red."""
    alpha = atlas() >> 24
    return np.asarray(alpha << 24 | alpha, np.uint32)


@borrowing
def _draw(cards: Records, view: View, look: Look, sprites: Words, sheet: Sheet) -> None:
    for index in range(len(cards)):
        draw_card(cards[index], view, look, sprites, sheet)
