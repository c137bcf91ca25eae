"""One simulator's frame, drawn in memory that all those on a thread share."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.frame import Canvas
from avgym.backends.sim.render.simd.framebuffer import rows_of
from avgym.core.spans import Spans, spans_of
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
        self.frame = np.zeros((size[1], size[0], 3), np.uint8)
        self._wanted = spans_of(np.broadcast_to(True if wanted is None else wanted, size[::-1]))

    def canvas(self, spans: Spans | None = None) -> Canvas:
        """For drawing what is wanted, or only those."""
        shared = _shared(*self._kind, threading.get_ident())
        spans = self._wanted if spans is None else spans
        own = shared.framebuffer._replace(rows=rows_of(spans), spans=spans)
        return Canvas(self.frame, own, *shared[2:])


@lru_cache(maxsize=32)
def _shared(make: CanvasMaker, size: Size, focal_px: float, _thread: int) -> Canvas:
    return make(size, focal_px)
