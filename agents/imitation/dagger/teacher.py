"""DAgger's teacher: an agent that labels the observations which the student's driving led to."""

import numpy as np

from avgym.core.agent import Agent, Observation
from avgym.evaluation.drivers import Driver, get_action

from ..dataset import Sample

_HELD_BELOW_PEDAL = 0.3
"""Traffic is taken to hold the teacher back where it allows less pedal than this."""
_BRAKING_PRIORITY = 5.0
"""What full braking adds to the priority of such a step, which is otherwise 1."""


class Teacher:
    """An agent has memory, so each env needs its own, and its steps must be labelled in order.

    With `steering`, that agent labels the steer, and the driver only the pedal.
    """

    def __init__(self, driver: Driver, steering: Agent | None = None) -> None:
        self._driver, self._steering = driver, steering

    def label(self, observation: Observation, first: bool) -> Sample:
        action = get_action(self._driver, observation, first).astype(np.float32)
        if self._steering:
            action[0] = np.asarray(self._steering.act(observation))[0]
        agent = self._driver.agent
        limit = agent.most_pedal(observation) if hasattr(agent, "most_pedal") else 1.0
        priority = 1 + _BRAKING_PRIORITY * max(-limit, 0.0) if limit < _HELD_BELOW_PEDAL else 0.0
        return Sample(observation.vector, action, observation.image, priority)
