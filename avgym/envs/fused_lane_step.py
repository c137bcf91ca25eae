"""The simulator's camera and the lane finder in one call, drawing only what the finder reads."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

from avgym._jit.kernel import borrowing, pinned
from avgym.backends.sim.render.frame import Canvas
from avgym.backends.sim.state import SimState, render_frame
from avgym.core.types import Image, Motion
from avgym.perception.lanes.follow import aim, conclude, look
from avgym.perception.lanes.grid import find_needed_pixels
from avgym.perception.lanes.lane import Lane
from avgym.perception.lanes.state import LaneState


@runtime_checkable
class LendsCanvas(Protocol):
    """A backend with a `world` from its first reset on, which others may draw."""

    def lend_canvas(self) -> Canvas: ...


class Glance:
    """Stands in for a lane finder that is the only reader of that backend's frames."""

    def __init__(self, backend: LendsCanvas, lanes: LaneState) -> None:
        self._backend: Any = backend
        self._canvas, self._lanes = backend.lend_canvas(), lanes
        self._see: Callable[..., Lane] | None = None

    def __call__(self, frame: Image, motion: Motion) -> Lane:
        arguments = self._backend.world, self._canvas, self._lanes, motion
        self._see = self._see or pinned(see_lane, *arguments)
        return self._see(*arguments)


@borrowing
def see_lane(world: SimState, canvas: Canvas, lanes: LaneState, motion: Motion) -> Lane:
    """What `find_lane` gives for the whole frame. It sets the canvas's spans."""
    aim(lanes, motion)
    all_drawn, looking = False, True
    while looking:
        if not all_drawn:
            find_needed_pixels(
                lanes.rows, lanes.pixels, canvas.frame.shape[1], canvas.framebuffer.spans
            )
            render_frame(world, canvas)
            all_drawn = lanes.work[0].whole
        looking = look(lanes, canvas.frame)
    return conclude(lanes, motion)
