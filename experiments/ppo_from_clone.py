"""Whether PPO improves a clone, and what cloning's recovery examples add.

Run it as `python -m experiments.ppo_from_clone FOLDER`. What the folder holds is not made again.
"""

from pathlib import Path

import tyro

from experiments.cloning import STEPS, make
from experiments.commands import run
from experiments.ppo_seeds import FIRST_ROAD


def main(folder: Path, /, steps: int = 200_000, episodes: int = 30) -> None:
    demos = make(folder / "demos", "record", "--driver", "baseline", "--steps", STEPS, "--seed", 0)
    cloning = ("--demos", demos, "--episodes", 0)
    clone = make(folder / "clone", "train", *cloning)
    unaided = make(folder / "no-recovery", "train", *cloning, "--no-recovery")
    tuned = make(folder / "fine-tuned", "train", "--init", clone, "--steps", steps, "--episodes", 0)
    run("evaluate", "--agent", clone, unaided, tuned, "--seed", FIRST_ROAD, "--episodes", episodes)


if __name__ == "__main__":
    tyro.cli(main)
