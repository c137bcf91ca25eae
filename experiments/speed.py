"""Steps per CPU second, beside Gymnasium's CarRacing-v3 in the same run.

A step of ours is the whole of one: physics, camera, perception and reward, with resets counted.
The envs take turns, so that a busy machine slows them alike.
"""

import statistics
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

import avgym  # noqa: F401 (registers the ids)

ROUNDS = 5
TURN_S = 2.0
VECTOR_ENVS = 32

Stepper = Callable[[], int]
"""Takes one step, and says how many env steps that was."""


def single(env: gymnasium.Env[Any, Any], choose: Callable[[Any], Any]) -> Stepper:
    observation, _ = env.reset(seed=0)

    def step() -> int:
        nonlocal observation
        observation, _, terminated, truncated, _ = env.step(choose(observation))
        if terminated or truncated:
            observation, _ = env.reset()
        return 1

    return step


def at_random(env: gymnasium.Env[Any, Any]) -> Stepper:
    env.action_space.seed(0)
    actions, rng = [env.action_space.sample() for _ in range(1000)], np.random.default_rng(0)
    return single(env, lambda _: actions[int(rng.random() * len(actions))])


def lane_keeper(names: list[str]) -> Callable[[Any], Any]:
    """A linear driver, cheap enough not to count, that keeps episodes their usual length."""
    gains = np.zeros((len(names), 2), np.float32)
    for name, column, gain in (
        ("lane_offset", 0, 0.25),
        ("lane_heading", 0, 0.5),
        ("lane_curvature_near", 0, 0.7),
        ("lane_seen", 1, 1.6),
        ("speed", 1, -2.0),
    ):
        gains[names.index(name), column] = gain
    return lambda observation: observation @ gains


def driving() -> Stepper:
    env: Any = gymnasium.make("avgym/Sim-v0")
    return single(env, lane_keeper(env.unwrapped.observation_names))


def vector() -> Stepper:
    envs: Any = gymnasium.make_vec("avgym/Sim-v0", VECTOR_ENVS)
    choose = lane_keeper(envs.unwrapped.observation_names)
    observations, _ = envs.reset(seed=0)

    def step() -> int:
        nonlocal observations
        observations = envs.step(choose(observations))[0]
        return VECTOR_ENVS

    return step


def rate(step: Stepper) -> float:
    steps, start = 0, time.process_time()
    while (spent := time.process_time() - start) < TURN_S:
        steps += sum(step() for _ in range(10))
    return steps / spent


def main() -> None:
    steppers = {
        "CarRacing-v3": at_random(gymnasium.make("CarRacing-v3")),
        "avgym, single env, driving": driving(),
        "avgym, single env, random actions": at_random(gymnasium.make("avgym/Sim-v0")),
        f"avgym, vector env of {VECTOR_ENVS}": vector(),
    }
    for step in steppers.values():
        step()
    rounds = [[rate(step) for step in steppers.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(rates) for rates in zip(*rounds, strict=True)]
    print(f"{'':36}steps per CPU second, median of {ROUNDS}")
    for name, median in zip(steppers, medians, strict=True):
        print(f"{name:36}{median:8.0f}{median / medians[0]:8.1f} × CarRacing")


if __name__ == "__main__":
    main()
