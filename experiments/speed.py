"""Steps per CPU second, beside CarRacing-v3 and highway-env in the same run.

    pip install -e '.[benchmarks]'
    python -m experiments.speed

A step of ours is the whole of one: physics, camera, perception and reward, with resets counted.
"""

import time

import gymnasium
import tyro

from experiments.steppers import Stepper, at_random, driving, rates, vector

ENVS = 64
"""As many as PPO steps together."""
WARM_UP_STEPS = 3000
GREY_IMAGE = {
    "type": "GrayscaleObservation",
    "observation_shape": (128, 64),
    "stack_size": 4,
    "weights": [0.2989, 0.5870, 0.1140],
}


def racetrack() -> Stepper:
    env = gymnasium.make("highway_env:racetrack-v1", config={"observation": GREY_IMAGE})
    if not env.reset(seed=0)[0].any():
        raise SystemExit("highway-env draws nothing. Unset SDL_VIDEODRIVER.")
    return at_random(env)


def seasoned(step: Stepper) -> Stepper:
    """Some kernels compile when the first vehicle or light is seen, which must not be timed."""
    for _ in range(WARM_UP_STEPS):
        step()
    return step


def main(rounds: int = 10, turn_s: float = 1.0) -> None:
    steppers = {
        "CarRacing-v3": at_random(gymnasium.make("CarRacing-v3")),
        "highway-env racetrack, grey image": racetrack(),
        f"`lane`, vector env of {ENVS}": vector(ENVS, threads=1),
        "`lane`, single env": driving(),
        "`lane`, single env, random actions": at_random(gymnasium.make("avgym/Sim-v0")),
        "`traffic`, single env, all five detectors": seasoned(driving(task="traffic")),
    }
    found = rates(steppers, rounds, turn_s)
    print("| env | steps per CPU second | × CarRacing |\n|---|--:|--:|")
    for name, rate in found.items():
        print(f"| {name} | {rate:,.0f} | {rate / found['CarRacing-v3']:.1f} |")

    threads = {f"{count}": vector(ENVS, threads=count) for count in (1, 2)}
    one, two = rates(threads, rounds, turn_s / 2, time.perf_counter).values()
    print(f"By the clock, two threads make {two:,.0f} steps a second: {two / one:.2f} × one.")


if __name__ == "__main__":
    tyro.cli(main)
