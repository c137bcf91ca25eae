"""PPO with and without each aid: `python -m experiments.aids FOLDER --task traffic`.

What the folder holds is not made again.
"""

from pathlib import Path

import tyro

from experiments.cloning import make
from experiments.commands import run
from experiments.ppo_seeds import FIRST_ROAD

NO_REFIT = ("--pedal-imitation-rate", 0)
NO_IMITATION = ("--imitation-steps", 0)
USUAL: dict[str, tuple[object, ...]] = {"default": (), "unaided": NO_IMITATION}
VARIANTS: dict[str, dict[str, tuple[object, ...]]] = {
    "lane": {
        "default": (),
        "imitation": ("--imitation-steps", 32768),
        "override": ("--blind-lane-override",),
    },
    "traffic": {"default": (), "no-refit": NO_REFIT, "unaided": (*NO_REFIT, *NO_IMITATION)},
}


def main(folder: Path, /, task: str = "lane", episodes: int = 30) -> None:
    runs = [
        make(folder / name, "train", "--task", task, "--episodes", 0, *flags)
        for name, flags in VARIANTS.get(task, USUAL).items()
    ]
    roads = ("--seed", FIRST_ROAD, "--episodes", episodes)
    run("evaluate", "--task", task, "--agent", "baseline", *runs, *roads)


if __name__ == "__main__":
    tyro.cli(main)
