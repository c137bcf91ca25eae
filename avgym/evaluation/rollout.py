"""The episode loop, which evaluation, recording and DAgger all use."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from numpy.typing import ArrayLike

from avgym.core.agent import Observation
from avgym.envs.env import DrivingEnv, Info


class Transition(NamedTuple):
    observation: Observation
    """What the action was chosen from."""
    action: ArrayLike
    reward: float
    info: Info
    """After the step."""


def rollout(
    env: DrivingEnv,
    act: Callable[[Observation, bool], ArrayLike],
    seed: int | None,
    before_step: Callable[[Info], None] = lambda info: None,
) -> Iterator[Transition]:
    """Reset, then take one step for each transition that is asked for, until the episode ends.

    `act` is also told whether the step is the episode's first. `before_step` gets the latest
    `info`, while the env still shows the frame that is about to be acted on.
    """
    seen, info = env.reset(seed=seed)
    first, done = True, False
    while not done:
        before_step(info)
        observation = Observation.of(env.entries, seen)
        action = act(observation, first)
        seen, reward, terminated, truncated, info = env.step(action)
        first, done = False, terminated or truncated
        yield Transition(observation, action, float(reward), info)
