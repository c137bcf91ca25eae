"""Whether 20 minutes of `train --env game` pay in TORCS, on a track that was not trained on.

    python -m experiments.torcs_fine_tuning runs/torcs --seeds 0 1 2

The game has no lanes, so the offset is measured from each drive's own median distance to the edge.
"""

import os
from pathlib import Path

import numpy as np
import tyro

from avgym.core.types import KMH
from experiments.commands import run
from experiments.torcs_tracks import saved_drive
from tests.display import virtual_display

TRAINED_ON, TESTED_ON, LENGTH_M = "eroad", "g-track-1", 1000


def line(agent: str, out: Path) -> str:
    with np.load(
        saved_drive(out / "drives" / Path(agent).name, agent, TESTED_ON, LENGTH_M)
    ) as saved:
        aside_m, reached_m = saved["to_right_m"], saved["reached_m"][-1]
        return (
            f"| {agent} | {reached_m:.0f} | {np.mean(abs(aside_m - np.median(aside_m))):.3f} "
            f"| {saved['inside_m'].min():.2f} | {reached_m / saved['elapsed_s'].sum() / KMH:.1f} "
            f"| {saved['reward'].mean():.3f} |"
        )


def main(out: Path, /, seeds: tuple[int, ...] = (0, 1, 2), steps: int = 12000) -> None:
    """Runs and drives that are in `out` are not made again."""
    print("| driver | m | offset, m | least room, m | km/h | reward a step |")
    print(line("baseline", out), line("pretrained", out), sep="\n", flush=True)
    for seed in seeds:
        if not (folder := out / f"seed-{seed}").exists():
            flags = ["--track", TRAINED_ON, "--seed", seed, "--steps", steps, "--episodes", 0]
            with virtual_display() as os.environ["DISPLAY"]:
                run("train", "--env", "game", *flags, "--out", folder)
        print(line(str(folder), out), flush=True)


if __name__ == "__main__":
    tyro.cli(main)
