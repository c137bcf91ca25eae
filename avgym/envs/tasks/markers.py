"""Follow red or blue posts over open ground at 17 to 20 km/h, and take their branch at forks."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from avgym.backends.backend import Reading
from avgym.core.colours import COLOUR, COLOUR_KEYS, checked_colour
from avgym.core.settings import Table
from avgym.core.types import SAME, Entry
from avgym.envs.schema import Settings
from avgym.envs.tasks.lane import LaneKeeping
from avgym.envs.tasks.state import State


class Markers(LaneKeeping):
    detectors = ("markers",)
    recipe = "markers"
    _colour = "red"
    options = COLOUR_KEYS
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
        choices = (*map(options.get, COLOUR_KEYS), reading.info.get(COLOUR))
        if (colour := next((one for one in choices if one is not None), None)) is None:
            return None
        self.command(COLOUR, colour)
        return {COLOUR: colour}

    def observe(self, state: State) -> Sequence[float]:
        return [self._colour == "blue"]

    @classmethod
    def entries_under(cls, settings: Settings) -> Sequence[Entry]:
        """Among the features, the markers detector tells the colour."""
        told = "features" in settings.observation
        return cls.entries if told else cls.entries or (Entry("colour_blue", 1.0, SAME),)

    def command(self, key: str, value: Any) -> None:
        self._colour = colour = checked_colour(value)
        self.backend.choose_colour(colour)
        for detector in self.running_detectors:
            detector.choose_colour(colour)
