"""One simulator's frame, drawn in memory that all those on a thread share."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.frame import Canvas
from avgym.backends.sim.render.simd.framebuffer import new_framebuffer
from avgym.core.types import Size

CanvasMaker = Callable[[Size, float], Canvas]


class Picture:
    """Many envs with a canvas each would never find theirs in the processor's cache."""

    def __init__(
        self,
        make: CanvasMaker,
        size: Size,
        focal_px: float,
        wanted: NDArray[np.bool_] | None = None,
    ) -> None:
        self._kind = make, size, focal_px
        own = _shared(*self._kind, threading.get_ident()).framebuffer
        own = own if wanted is None else new_framebuffer(size, wanted)
        self.frame = np.zeros((size[1], size[0], 3), np.uint8)
        self._rows, self._spans, self._numbers = own.rows, own.spans, np.arange(size[1])

    def canvas(self, spans: NDArray[np.int64] | None = None) -> Canvas:
        """For drawing what is wanted, or only those `[row, (first, stop)]`."""
        shared, rows = _shared(*self._kind, threading.get_ident()), self._rows
        if spans is not None:
            rows = np.full_like(rows, len(spans))
            np.copyto(rows[:-1], self._numbers, where=spans[:, 0] < spans[:, 1])
            np.minimum.accumulate(rows[::-1], out=rows[::-1])
        own = shared.framebuffer._replace(rows=rows, spans=self._spans if spans is None else spans)
        return Canvas(self.frame, own, *shared[2:])


@lru_cache(maxsize=32)
def _shared(make: CanvasMaker, size: Size, focal_px: float, _thread: int) -> Canvas:
    return make(size, focal_px)
