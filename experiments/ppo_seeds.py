"""Train PPO with several seeds, and put each policy beside the baseline on unseen roads."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import tyro

from experiments.commands import children_cpu_s, run

# Lower seeds are the ones that settings get chosen on.
FIRST_ROAD = 3000


@dataclass(frozen=True)
class Options:
    """Train PPO with several seeds, and put each policy beside the baseline on unseen roads."""

    seeds: tuple[int, ...] = (0, 1, 2, 3, 4)
    episodes: int = 100
    steps: int | None = None
    """By default, PPO's own number."""
    config: Path | None = None
    out: Path | None = None
    """Keep the runs and the results in this folder."""


def timed_training(*arguments: object) -> tuple[float, float]:
    """The CPU seconds of the whole command, and those in the env."""
    line = [sys.executable, "-m", "experiments.timed_train", *map(str, arguments)]
    before_s = children_cpu_s()
    said = subprocess.run(line, stdout=subprocess.PIPE, check=True, text=True).stdout
    return children_cpu_s() - before_s, float(said.split()[-1])


def main(options: Options) -> None:
    config = ["--config", options.config] if options.config else []
    steps = ["--steps", options.steps] if options.steps else []
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.out or Path(scratch)
        runs = {seed: folder / f"seed-{seed}" for seed in options.seeds}
        for seed, out in runs.items():
            words = ["--seed", seed, "--out", out, "--episodes", 0, *steps, *config]
            cpu_s, env_s = timed_training(*words)
            print(f"seed {seed}: {cpu_s:.0f} CPU s, {env_s / cpu_s:.0%} in the env", flush=True)
        roads = ["--episodes", options.episodes, "--seed", FIRST_ROAD]
        agents = ["--agent", "baseline", *runs.values()]
        run("evaluate", *agents, *roads, *config, "--json", folder / "results.json")


if __name__ == "__main__":
    main(tyro.cli(Options))
