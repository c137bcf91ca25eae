"""Which pixels some of the cards cover, found by drawing them white and all others black."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.atlas import atlas
from avgym.backends.sim.render.borrowing import borrowing
from avgym.backends.sim.render.cards import Atlas, draw_card, list_cards
from avgym.backends.sim.render.coverage import Rows, Spans
from avgym.backends.sim.render.look import Look
from avgym.backends.sim.render.scene import Shelf
from avgym.backends.sim.render.traffic_sprites import HALO
from avgym.backends.sim.render.view import FARTHEST_M, View
from avgym.core.records import Records
from avgym.core.types import Image, Singles

# A little over 1, so that rounding down does not lose the faintest edge.
_WHITE = 1.001
_ENDLESS_M = 1e9


class Silhouettes:
    """For one view of one scene."""

    def __init__(self, shelf: Shelf, view: View, look: Look) -> None:
        queue = np.empty((len(shelf.items), 2))
        order = queue[: list_cards(shelf, view, FARTHEST_M, queue), 1].astype(np.int64)
        # A lamp's glare is no part of its object, and hides nothing.
        self.cards: Records = shelf.items[order[shelf.items["sprite"][order] != HALO]]
        """Copies of those in sight, in the order in which they are drawn."""
        self.cards["glow"] = 1
        self._view = view
        self._look = look._replace(daylight=(1.0,) * 3, headlights=0.0, visibility_m=_ENDLESS_M)
        self._nearest = np.empty((view.height_px, view.width_px), np.float32)
        self._frame = np.empty((view.height_px, view.width_px, 3), np.uint8)

    def cover(self, own: NDArray[np.bool_], window: tuple[slice, slice]) -> tuple[Image, Image]:
        """How much the `own` cards cover of each pixel there, up to 255: alone, and among all."""
        self.cards["tint"] = _WHITE * own[:, None]
        return self._drawn(self.cards[own], window), self._drawn(self.cards, window)

    def _drawn(self, cards: Records, window: tuple[slice, slice]) -> Image:
        height_px, (down, across) = self._view.height_px, window
        rows = np.maximum(np.arange(height_px + 1, dtype=np.int32), down.start)
        rows[down.stop :] = height_px
        spans = np.full((height_px, 2), (across.start, across.stop), np.uint64)
        self._nearest[window], self._frame[window] = 0, 0
        _draw(cards, self._view, self._look, _blank(), rows, spans, self._nearest, self._frame)
        return self._frame[window][..., 0].copy()


@cache
def _blank() -> Atlas:
    """Every sprite, with its opacity in place of its red."""
    alpha = atlas() >> 48
    return alpha << 48 | alpha


@borrowing
def _draw(
    cards: Records, view: View, look: Look, sprites: Atlas, rows: Rows, spans: Spans,
    nearest: Singles, frame: Image,
) -> None:  # fmt: skip
    for index in range(len(cards)):
        draw_card(cards[index], view, look, sprites, rows, spans, nearest, frame)
