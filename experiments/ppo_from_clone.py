"""Whether PPO from a clone reaches the baseline's return in half the steps that it needs alone.

Noise and learning rate shrink over a run, so each length is a run of its own. For each seed this
finds the first length that is enough from the clone, and then runs twice that from nothing.
"""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import tyro

from avgym._io import plugins
from avgym.envs.make import make_env
from avgym.evaluation.config import build, read_config
from avgym.evaluation.drivers import Driver, load_driver
from avgym.evaluation.episode import play
from avgym.training.learner import Job
from avgym.training.recipe import recipe_for

FIRST_ROAD, ROADS = 5000, 40


@dataclass(frozen=True)
class Options:
    """Compare PPO from a clone with PPO from nothing."""

    clone: Path
    seeds: tuple[int, ...] = (0, 1, 2)
    lengths: tuple[int, ...] = (250_000, 350_000)


def main(options: Options) -> None:
    config, recipe = read_config(None, {}), recipe_for("sim", "lane")
    env, epochs = make_env(config.env), recipe.table_for("ppo", True)["n_epochs"]

    def score(driver: Driver) -> float:
        seeds = range(FIRST_ROAD, FIRST_ROAD + ROADS)
        return float(np.mean([play(env, driver, seed)["return"] for seed in seeds]))

    def trained(init: Path | None, seed: int, steps: int) -> float:
        # Neither imitates the baseline, and both get as many updates a step.
        table = recipe.table_for("ppo", bool(init)) | {"imitation_steps": 0, "n_epochs": epochs}
        learner: Any = build(plugins.load("agents", "ppo"), table)
        with closing(learner.start(Job(config.env, seed, steps, init))) as training:
            while training.advance(Event()) is not None:
                pass
        reached = score(Driver("ppo", training.policy()))
        start = "the clone" if init else "nothing"
        print(f"seed {seed}, {steps:,} steps from {start}: {reached:.0f}", flush=True)
        return reached

    target, first = (score(load_driver(spec, config)) for spec in ("baseline", str(options.clone)))
    print(f"The baseline's return is {target:.0f}, and the clone's {first:.0f}.", flush=True)
    for seed in options.seeds:
        for steps in options.lengths:
            if trained(options.clone, seed, steps) >= target:
                break
        trained(None, seed, 2 * steps)


if __name__ == "__main__":
    main(tyro.cli(Options))
