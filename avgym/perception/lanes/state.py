"""Everything that the lane finder keeps between frames, allocated once."""

from typing import NamedTuple

import numpy as np

from avgym._jit.records import Records
from avgym.core.camera import Camera
from avgym.core.types import Size
from avgym.perception.lanes.filters import RIDGES
from avgym.perception.lanes.fit import FIT
from avgym.perception.lanes.free_space import FREE_SPACE
from avgym.perception.lanes.grid import Pixels, build_grid
from avgym.perception.lanes.lines import LINES
from avgym.perception.lanes.search import SEARCH
from avgym.perception.lanes.track import TRACK

_WORK = np.dtype(
    [
        ("fit", FIT),
        ("search", SEARCH),
        ("lines", LINES),
        ("ridges", RIDGES),
        ("free_space", FREE_SPACE),
        # How far the work on this frame has come.
        ("moved_m", "f8"),
        *((flag, "?") for flag in ("whole", "with_edges", "seen", "searching")),
    ],
    align=True,
)


class LaneState(NamedTuple):
    """All that `find_lane` needs for frames of one size from one camera.

    Only `tracks` lasts from frame to frame, so lanes that are found in turn can share the rest.
    """

    rows: Records
    pixels: Pixels
    tracks: Records
    """The track, and two spares for a search to try."""
    work: Records


def new_state(camera: Camera, size: Size) -> LaneState:
    state = LaneState(*build_grid(camera, size), np.zeros(3, TRACK), np.zeros(1, _WORK))
    state.tracks["height_m"] = camera.height_m
    return state


def forget(state: LaneState) -> None:
    height_m = state.tracks["height_m"][0]
    state.tracks.view(np.uint8).fill(0)
    state.tracks["height_m"] = height_m
