"""The hand-tuned driver of the model car."""

import math

from pydantic import Field

from avgym.core.agent import Observation
from avgym.core.settings import Model
from avgym.core.types import KMH
from avgym.envs.action import steer_for
from avgym.envs.settings import Goal, SteeringRange
from avgym.envs.settings import Settings as EnvSettings


class TapeDriverSettings(Model):
    steering_gain: float = 1.5
    """The curvature, per metre, that a radian of `tape_steering` asks for."""
    offset_gain: float = 6.0
    heading_gain: float = 1.5
    curvature_gain: float = 0.15
    steering_memory_s: float = Field(0.06, gt=0)
    bend_memory_s: float = Field(0.3, gt=0)
    cruise_pedal_per_mps: float = 0.85
    pedal_per_mps: float = 1.0
    blind_m: float = 0.4
    """With no tape in sight it holds its curve this far, slowly, and then stops."""
    blind_speed_share: float = Field(0.6, gt=0, le=1)


class TapeDriver:
    """Steers for the middle of the lane ahead, and slows for curves."""

    Settings = TapeDriverSettings

    def __init__(self, settings: TapeDriverSettings | None = None) -> None:
        self.settings = settings or TapeDriverSettings()
        self._steering, self._goal, self._step_s = SteeringRange(), Goal(), 0.1
        self.reset()

    def prepare(self, env: EnvSettings) -> None:
        self._steering, self._goal, self._step_s = env.steering, env.goal, env.step_s

    def reset(self) -> None:
        self._curvature = self._bend = self._blind_m = 0.0

    def act(self, observation: Observation) -> tuple[float, float]:
        tuning, speed_mps = self.settings, observation.si("speed")
        wanted_mps = self._goal.speed_kmh * KMH
        if observation["tape_seen"]:
            curvature = (
                tuning.steering_gain * observation.si("tape_steering")
                + tuning.offset_gain * observation.si("tape_offset")
                + tuning.heading_gain * observation.si("tape_heading")
                + tuning.curvature_gain * observation.si("tape_curvature")
            )
            self._curvature += (curvature - self._curvature) * self._share(tuning.steering_memory_s)
            self._bend += (abs(curvature) - self._bend) * self._share(tuning.bend_memory_s)
            self._blind_m = 0.0
        else:
            self._blind_m += speed_mps * self._step_s
            wanted_mps *= tuning.blind_speed_share if self._blind_m < tuning.blind_m else 0.0
        wanted_mps = min(wanted_mps, math.sqrt(self._goal.cornering_mps2 / max(self._bend, 1e-6)))
        pedal = tuning.cruise_pedal_per_mps * wanted_mps
        pedal += tuning.pedal_per_mps * (wanted_mps - speed_mps)
        return steer_for(self._curvature, speed_mps, self._steering), min(max(pedal, -1.0), 1.0)

    def _share(self, memory_s: float) -> float:
        return 1 - math.exp(-self._step_s / memory_s)
