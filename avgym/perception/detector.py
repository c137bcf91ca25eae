"""What every detector looks like to the env, the overlay and `avgym.detect`."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import Entry, Image, Motion, Size

Area = tuple[float, float, float, float]
"""`(x0, y0, x1, y1)`, in fractions of the frame."""
WHOLE: Area = (0.0, 0.0, 1.0, 1.0)
URGENT_S = 0.3
"""How often it looks for what calls for braking at once: a light that changes, or a person."""


class Detector:
    """Turns frames into named numbers. Only `entries` and `__call__` are required."""

    entries: ClassVar[Sequence[Entry]] = ()
    """What it adds to the observation."""
    finds_lane: ClassVar[bool] = False
    lane: Any = None
    """This frame's `Lane`, if the lanes detector runs too."""
    searching = True
    """False between an env's searches, when only its `area_to_follow` may be read."""
    longest_wait_s = math.inf
    """It searches at least this often, whatever `search_s` is. It may change with each frame."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera

    def __call__(self, frame: Image, motion: Motion) -> Any:
        """Look at the next frame. The frame may change size between calls."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget earlier frames."""

    def area_to_follow(self) -> Area | None:
        """What it must see of the next frame, if that is not searched. None if it can wait."""
        return WHOLE

    def predict(self, found: Any, motion: Motion) -> Any:
        """What stands for `found` one frame later, while it waits."""
        return found

    def choose_colour(self, colour: str) -> None:
        """In the markers task, this is the colour to follow from now on."""

    def observe(self, found: Any) -> Sequence[float]:
        """One SI value for each entry. By default, `found` is already that."""
        return tuple(found)

    def report(self, found: Any) -> dict[str, Any]:
        """Its keys in the JSON line of a frame."""
        values = self.observe(found)
        return {entry.name: float(v) for entry, v in zip(self.entries, values, strict=True)}

    def draw(self, picture: Image, found: Any) -> None:
        """Mark `found` on a copy of the frame, which may have been enlarged."""

    def stages(self, frame: Image) -> dict[str, Image]:
        """Titled pictures of the steps that it took on `frame`, the last one it was given."""
        return {}

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        """Which rows of a frame it looks at. The simulator skips rows that nobody reads."""
        return np.ones(size[1], np.bool_)

    def pixels_read(self, size: Size) -> NDArray[np.bool_]:
        """The same for each `[row, column]`, for a detector that reads only part of its rows."""
        return np.repeat(self.rows_read(size)[:, None], size[0], axis=1)
