"""Follow red or blue posts over open ground at 17 to 20 km/h, and take their branch at forks."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from avgym.backends.backend import Reading
from avgym.core.colours import COLOUR, checked_colour
from avgym.core.settings import Table
from avgym.envs.tasks.lane import LaneKeeping


class Markers(LaneKeeping):
    detectors = ("markers",)
    recipe = "markers"
    options = (COLOUR, "color")
    preset: ClassVar[Table] = {
        "hand_tuned": "markers",
        # The posts are lower than the camera, so the sky need not be drawn.
        "markers_detector": {"highest_deg": 2.0},
        "goal": {"speed_kmh": 18.5},
        "sim": {"open_ground": True, "route_m": 400.0},
    }

    def reset(
        self, reading: Reading, rng: np.random.Generator, options: Mapping[str, Any]
    ) -> Mapping[str, Any] | None:
        """The world draws a colour, unless the options give one."""
        choices = (options.get(COLOUR), options.get("color"), reading.info.get(COLOUR))
        if (colour := next((one for one in choices if one is not None), None)) is None:
            return None
        self.command(COLOUR, colour)
        return {COLOUR: colour}

    def command(self, key: str, value: Any) -> None:
        colour = checked_colour(value)
        self.backend.choose_colour(colour)
        for detector in self.running_detectors:
            detector.choose_colour(colour)
