"""The hand-tuned driver of the markers task."""

import math
from typing import ClassVar

from pydantic import Field

from avgym.core.agent import Observation
from avgym.core.settings import Model
from avgym.core.types import KMH
from avgym.envs.action import steer_for
from avgym.envs.settings import Settings as EnvSettings
from avgym.envs.settings import SteeringRange


class MarkerSettings(Model):
    """The `[markers]` table."""

    renamed_keys: ClassVar = {
        "blink_s": "blind_coast_s",
        "foresight_s": "steering_delay_s",
        "reach_m": "min_lookahead_m",
        "farthest_m": "max_lookahead_m",
    }

    speed_kmh: float = Field(18.5, gt=0)
    pedal_per_mps: float = Field(0.35, gt=0)
    cruising_pedal: float = Field(0.05, ge=0, le=1)
    """What drag takes."""
    stopping_pedal: float = Field(-0.4, ge=-1, lt=0)
    blind_coast_s: float = Field(0.3, ge=0)
    """It drives on this long without a marker in sight before it brakes."""

    marker_m: float = Field(0.45, gt=0)
    """The side of a square with a marker's area. With the blob's size, that gives its distance."""
    steering_gain: float = Field(2.0, gt=0)
    min_lookahead_m: float = Field(5.0, gt=0)
    """It steers less and less for a marker nearer than this, which it is too late to reach."""
    max_lookahead_m: float = Field(8.0, gt=0)
    """It turns as promptly to a farther one, since a long arc would meet the route side on."""
    steering_delay_s: float = Field(0.3, ge=0)
    """The turn that it has asked for in this time is taken as not yet made."""
    steering_memory_s: float = Field(0.15, gt=0)

    course_memory_m: float = Field(30.0, gt=0)
    """Its heading over about this much ground is taken as the way that the route runs."""
    turning_back_m: float = Field(3.0, gt=0)
    """With no marker in sight it turns back that way within this distance, as it stops."""
    other_branch_m: float = Field(11.0, gt=0)
    """If a new colour's marker is farther than this, it is on the other branch of a fork."""
    crossing_m: float = Field(40.0, ge=0)
    crossing_deg: float = Field(25.0, gt=0)
    """It then crosses over for that distance at this slant at most. Any steeper, and the next
    marker would be out of sight when it arrives."""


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
        self._slant_rad = self._crossing_m = 0.0
        self._colour: float | None = None

    def act(self, observation: Observation) -> tuple[float, float]:
        tuning, speed_mps = self.settings, observation.si("speed")
        seen, colour = observation["marker_seen"], observation["colour_blue"]
        distance_m = tuning.marker_m / observation.si("marker_size") if seen else math.inf
        if self._colour not in (None, colour) and distance_m > tuning.other_branch_m:
            self._crossing_m = tuning.crossing_m
        self._colour, self._blind_s = colour, 0.0 if seen else self._blind_s + self._step_s
        if seen:
            wanted = self._towards(observation.si("marker_bearing"), distance_m, speed_mps)
        else:
            wanted = -self._slant_rad / tuning.turning_back_m
        self._turn(wanted, speed_mps * self._step_s)
        pedal = tuning.cruising_pedal + tuning.pedal_per_mps * (tuning.speed_kmh * KMH - speed_mps)
        if self._blind_s > tuning.blind_coast_s:
            pedal = tuning.stopping_pedal
        return steer_for(self._curvature, speed_mps, self._steering), min(max(pedal, -1.0), 1.0)

    def _towards(self, bearing_rad: float, distance_m: float, speed_mps: float) -> float:
        """Pure pursuit: the curvature of the arc that leads to the marker."""
        tuning = self.settings
        if self._crossing_m > 0:
            most = math.radians(tuning.crossing_deg)
            bearing_rad = min(max(bearing_rad, -most - self._slant_rad), most - self._slant_rad)
        distance_m = min(distance_m, tuning.max_lookahead_m)
        turning_rad = self._curvature * speed_mps * tuning.steering_delay_s
        aside_m = distance_m * math.sin(bearing_rad - turning_rad)
        return tuning.steering_gain * aside_m / (distance_m**2 + tuning.min_lookahead_m**2)

    def _turn(self, wanted_per_m: float, driven_m: float) -> None:
        """Ease towards that curvature, and reckon the slant to the route that comes of it."""
        tuning, most = self.settings, self._steering.curvature_per_m
        share = 1 - math.exp(-self._step_s / tuning.steering_memory_s)
        self._curvature += (min(max(wanted_per_m, -most), most) - self._curvature) * share
        self._slant_rad *= math.exp(-driven_m / tuning.course_memory_m)
        self._slant_rad += self._curvature * driven_m
        self._crossing_m -= driven_m
