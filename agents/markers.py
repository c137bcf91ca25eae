"""The hand-tuned driver of the markers task."""

import math

from pydantic import Field

from avgym.core.agent import Observation
from avgym.core.settings import Model
from avgym.core.types import KMH
from avgym.envs.action import steer_for
from avgym.envs.settings import Settings as EnvSettings
from avgym.envs.settings import SteeringRange


class MarkerSettings(Model):
    """The `[markers]` table."""

    speed_kmh: float = Field(18.5, gt=0)
    pedal_per_mps: float = Field(0.35, gt=0)
    cruising_pedal: float = Field(0.05, ge=0, le=1)
    """What drag takes."""
    stopping_pedal: float = Field(-0.4, ge=-1, lt=0)
    blink_s: float = Field(0.3, ge=0)
    """It drives on this long without a marker in sight before it brakes."""

    marker_m: float = Field(0.45, gt=0)
    """The side of a square with a marker's area. With the blob's size, that gives its distance."""
    steering_gain: float = Field(2.0, gt=0)
    reach_m: float = Field(5.0, gt=0)
    """It steers less and less for a marker nearer than this, which it is too late to reach."""
    foresight_s: float = Field(0.3, ge=0)
    """The turn that it has asked for in this time is taken as not yet made."""
    steering_memory_s: float = Field(0.15, gt=0)


class MarkerFollower:
    """Steers to the largest blob of the chosen colour, and stops when it sees none."""

    Settings = MarkerSettings

    def __init__(self, settings: MarkerSettings | None = None) -> None:
        self.settings = settings or MarkerSettings()
        self._steering, self._step_s = SteeringRange(), 0.1
        self.reset()

    def prepare(self, env: EnvSettings) -> None:
        self._steering, self._step_s = env.steering, env.step_s

    def reset(self) -> None:
        self._curvature, self._blind_s = 0.0, math.inf

    def act(self, observation: Observation) -> tuple[float, float]:
        tuning, speed_mps = self.settings, observation.si("speed")
        if observation["marker_seen"]:
            share = 1 - math.exp(-self._step_s / tuning.steering_memory_s)
            self._curvature += (self._towards(observation, speed_mps) - self._curvature) * share
            self._blind_s = 0.0
        else:
            self._blind_s += self._step_s
        pedal = tuning.cruising_pedal + tuning.pedal_per_mps * (tuning.speed_kmh * KMH - speed_mps)
        if self._blind_s > tuning.blink_s:
            pedal = tuning.stopping_pedal
        return steer_for(self._curvature, speed_mps, self._steering), min(max(pedal, -1.0), 1.0)

    def _towards(self, observation: Observation, speed_mps: float) -> float:
        """Pure pursuit: the curvature of the arc that leads to the marker."""
        tuning = self.settings
        distance_m = tuning.marker_m / observation.si("marker_size")
        turning_rad = self._curvature * speed_mps * tuning.foresight_s
        aside_m = distance_m * math.sin(observation.si("marker_bearing") - turning_rad)
        return tuning.steering_gain * aside_m / (distance_m**2 + tuning.reach_m**2)
