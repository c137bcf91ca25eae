"""Stable-Baselines3 with every default, on `avgym/Lane-v0`."""

import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Literal

import gymnasium
import stable_baselines3
import torch
import tyro

from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from experiments.ppo_seeds import FIRST_ROAD


@dataclass(frozen=True)
class Options:
    """Train with every default, and evaluate along the way on roads that training never meets."""

    out: Path
    """Each checkpoint is saved here, as SEED/STEPS.zip."""
    algorithm: Literal["PPO", "SAC"] = "PPO"
    seeds: tuple[int, ...] = (0, 1, 2)
    every: int = 24_576
    """Steps between checkpoints. It should be a multiple of PPO's rollout of 2,048."""
    checkpoints: int = 4
    episodes: int = 10
    last_episodes: int = 50
    first_road: int = FIRST_ROAD


def main(options: Options) -> None:
    torch.set_num_threads(1)
    config = read_config(None, {"reward_form": "product"})
    evaluation = make_env(config.env)
    for seed in options.seeds:
        algorithm = getattr(stable_baselines3, options.algorithm)
        model, spent_s = algorithm("MlpPolicy", gymnasium.make("avgym/Lane-v0"), seed=seed), 0.0
        (folder := options.out / str(seed)).mkdir(parents=True, exist_ok=True)
        for left in reversed(range(options.checkpoints)):
            start_s = time.process_time()
            model.learn(options.every, reset_num_timesteps=False)
            spent_s += time.process_time() - start_s
            model.save(path := folder / f"{model.num_timesteps}.zip")
            driver = load_driver(str(path), config)
            count = options.episodes if left else options.last_episodes
            rows = [play(evaluation, driver, options.first_road + road) for road in range(count)]
            completion, total = (
                fmean(row[key] for row in rows) for key in ("completion", "return")
            )
            print(
                f"seed {seed}, {model.num_timesteps:,} steps, {spent_s:.0f} CPU s: "
                f"completion {completion:.2f} and return {total:.0f} on {count} roads",
                flush=True,
            )


if __name__ == "__main__":
    main(tyro.cli(Options))
