"""The steps that PPO needs to reach the baseline's return, from a clone and from nothing.

Both get the default run's length and settings, but neither imitates the baseline. At each check the
policy drives the same unseen roads as the baseline, without noise.
"""

import math
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import tyro

from avgym.core import plugins
from avgym.envs.make import make_env
from avgym.evaluation.config import build, read_config
from avgym.evaluation.drivers import Driver, load_driver
from avgym.evaluation.episode import play
from avgym.training.learner import Job
from avgym.training.recipe import recipe_for

FIRST_ROAD, ROADS = 5000, 20
CHECKS = (25, 50, 75, 100, 150, 200, 250, 300, 400, 500, 600, 700)
"""In thousands of steps."""


@dataclass(frozen=True)
class Options:
    """Compare PPO from a clone with PPO from nothing."""

    clone: Path
    seeds: tuple[int, ...] = (0, 1, 2)
    starts: tuple[str, ...] = ("clone", "nothing")


def main(options: Options) -> None:
    config, ppo = read_config(None, {}), plugins.load("agents", "ppo")
    env = make_env(config.env)

    def score(driver: Driver) -> float:
        seeds = range(FIRST_ROAD, FIRST_ROAD + ROADS)
        return float(np.mean([play(env, driver, seed)["return"] for seed in seeds]))

    def steps_needed(init: Path | None, seed: int) -> float:
        table = recipe_for("sim", "lane").table_for("ppo", bool(init)) | {"imitation_steps": 0}
        training: Any = build(ppo, table).start(Job(config.env, seed, ppo.default_steps, init))
        with closing(training):
            for thousands in CHECKS:
                while training.steps < 1000 * thousands:
                    training.advance(Event())
                reached = score(Driver("ppo", training.policy()))
                print(f"  {thousands}k: {reached:.0f}", end="", flush=True)
                if reached >= target:
                    return 1000 * thousands
        return math.inf

    target, start = (score(load_driver(spec, config)) for spec in ("baseline", str(options.clone)))
    print(f"The baseline's return is {target:.0f}, and the clone's {start:.0f}.")
    for name in options.starts:
        for seed in options.seeds:
            needed = steps_needed(options.clone if name == "clone" else None, seed)
            print(f"\nfrom {name}, seed {seed}: {needed:,} steps", flush=True)


if __name__ == "__main__":
    main(tyro.cli(Options))
