"""Stand-ins for people, to record and clone: `--driver experiments/drivers.py:Sloppy`."""

from collections import deque

import numpy as np

from avgym.core.agent import Observation
from avgym_agents.baseline.driver import Baseline, BaselineSettings

REACTION_STEPS = 2
WANDER = 0.04
"""The deviation of the error in the steer that it wants. An error lasts about half a second."""
KEY_RATE = 0.12
"""A held key turns the wheel this far in a step, and a released one lets it back as fast."""


class Sloppy:
    """The baseline, late and unsteady, at a keyboard: every key is either down or up."""

    def __init__(self) -> None:
        self._baseline, self._rng = Baseline(), np.random.default_rng(0)
        self.reset()

    def reset(self) -> None:
        self._baseline.reset()
        self._wishes = deque([(0.0, 0.0)] * REACTION_STEPS)
        self._wheel = self._error = 0.0

    def act(self, observation: Observation) -> tuple[float, float]:
        self._wishes.append(self._baseline.act(observation))
        steer, pedal = self._wishes.popleft()
        self._error = 0.8 * self._error + 0.6 * WANDER * self._rng.normal()
        wanted, wheel = steer + self._error, self._wheel
        released = wheel - float(np.clip(wheel, -KEY_RATE, KEY_RATE))
        choices = (released, max(wheel - KEY_RATE, -1.0), min(wheel + KEY_RATE, 1.0))
        self._wheel = min(choices, key=lambda choice: abs(choice - wanted))
        # A tap now and then stands for a little throttle.
        return self._wheel, float(np.sign(pedal)) * (self._rng.random() < abs(pedal))


class Hugger:
    """Keeps 40 km/h, half a metre to the right of the lane's centre."""

    RIGHT_M = 0.5

    def __init__(self) -> None:
        self._baseline = Baseline(BaselineSettings(speed_kmh=40))

    def reset(self) -> None:
        self._baseline.reset()

    def act(self, observation: Observation) -> tuple[float, float]:
        place = list(observation).index("lane_offset")
        vector = observation.vector.copy()
        vector[place] += self.RIGHT_M / observation.entries[place].scale
        steer, pedal = self._baseline.act(Observation(observation.entries, vector))
        return float(steer), float(pedal)
