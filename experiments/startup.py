"""Seconds from starting Python to the end of each `--help`, and of an env's first step.

Gymnasium's import and CarRacing-v3 are timed in the same run, and all take turns, so that a busy
machine slows them alike. A first round, which is not counted, fills the caches.
"""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import tyro

import avgym
from experiments.commands import children_cpu_s

FIRST_STEP = (
    "env = gymnasium.make({}); env.reset(seed=0); env.step(env.action_space.sample()); "
    "import os; os._exit(0)"
)


@dataclass(frozen=True)
class Options:
    """Time how long the commands and the env take to start."""

    rounds: int = 5


def cases() -> dict[str, list[str]]:
    commands = sorted(file.stem for file in Path(avgym.__path__[0]).glob("[!_]*.py"))
    ours = "import gymnasium, avgym; " + FIRST_STEP
    return {
        "import gymnasium": ["-c", "import gymnasium"],
        "import avgym": ["-c", "import avgym"],
        "first step, CarRacing-v3": [
            "-c",
            "import gymnasium; " + FIRST_STEP.format("'CarRacing-v3'"),
        ],
        "first step, lane": ["-c", ours.format("'avgym/Sim-v0'")],
        "first step, traffic": ["-c", ours.format("'avgym/Sim-v0', task='traffic'")],
        **{f"{name} --help": ["-m", f"avgym.{name}", "--help"] for name in commands},
    }


def seconds(arguments: list[str]) -> tuple[float, float]:
    """Of CPU, and by the clock."""
    # An install has its bytecode, but `make` leaves that to the first start.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    cpu_s, clock_s = children_cpu_s(), time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    return children_cpu_s() - cpu_s, time.perf_counter() - clock_s


def main(options: Options) -> None:
    timed = cases()
    rounds = [[seconds(line) for line in timed.values()] for _ in range(1 + options.rounds)]
    print(f"{f'median of {options.rounds}':28}{'CPU s':>8}{'clock s':>9}")
    for name, times in zip(timed, zip(*rounds[1:], strict=True), strict=True):
        cpu_s, clock_s = map(statistics.median, zip(*times, strict=True))
        print(f"{name:28}{cpu_s:8.2f}{clock_s:9.2f}")


if __name__ == "__main__":
    main(tyro.cli(Options))
