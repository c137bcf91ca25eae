"""What a recording holds: a header for each take, and its steps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from avgym.core.camera import Camera
from avgym.core.settings import Model
from avgym.envs.schema import Settings, SteeringRange

FORMAT = 1
HUMAN = "human"
FASTEST_MPS = 1e3
"""A higher reading counts as none."""

_LATEST_S, _LARGEST_CONTROL = 1e15, 1e3


class Header(Model):
    """What stays the same through one take."""

    format: int = FORMAT
    source: str
    """The env's name, or the kind of data set that it was imported from."""
    task: str = "lane"
    camera: Camera
    step_s: float = Field(ge=1e-4, le=3600)
    steering: SteeringRange | None = None
    """What a steer of 1 asked for. None for an import, whose steer is a wheel's position."""
    scale: float = Field(1.0, ge=0.01, le=10)
    """The vehicle's size over a real one's."""

    @classmethod
    def of(cls, settings: Settings) -> "Header":
        kept = {name: getattr(settings, name) for name in ("task", "camera", "step_s", "steering")}
        return cls(source=settings.env, scale=settings.scale, **kept)


@dataclass(frozen=True, slots=True)
class Step:
    """What was known when a frame was shown, and the action taken on it."""

    time_s: float
    """The frame's time in its world, since the take began."""
    steer: float
    pedal: float
    speed_mps: float = math.nan
    """NaN without a speedometer."""
    steer_by: str = HUMAN
    pedal_by: str = HUMAN
    """`human`, or an agent's name."""
    first: bool = False
    """It does not follow on from the step before, so it begins a stretch."""
    reward: float | None = None
    end: str | None = None
    """How the episode ended, if this action ended it."""
    notes: Mapping[str, Any] = field(default_factory=dict)
    """Anything else that JSON can hold."""

    def is_sound(self) -> bool:
        controls = abs(self.steer) + abs(self.pedal)
        return abs(self.time_s) <= _LATEST_S and controls <= _LARGEST_CONTROL
