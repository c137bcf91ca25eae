"""The placeholder agent for when a world's own autopilot drives."""

from typing import cast

from avgym.backends.extras import SelfDriving
from avgym.core.agent import Observation
from avgym.envs.action import steer_for
from avgym.envs.env import DrivingEnv

AUTOPILOT = "autopilot"


class AutopilotAgent:
    def __init__(self, env: DrivingEnv) -> None:
        self._world, self._steering = cast(SelfDriving, env.backend), env.settings.steering
        self._world.hand_over()
        self.reset()

    def reset(self) -> None:
        self._last = (0.0, 0.0)

    def act(self, observation: Observation) -> tuple[float, float]:
        """The world ignores it. It serves the reward's terms for smoothness, one step late."""
        return self._last

    def taken(self, speed_mps: float) -> tuple[float, float]:
        """What the autopilot did in the step that began at that speed, as our action."""
        curvature_per_m, pedal = self._world.applied
        self._last = steer_for(curvature_per_m, speed_mps, self._steering), pedal
        return self._last
