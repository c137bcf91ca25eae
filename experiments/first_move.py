"""Seconds from typing `train --env ets2` or `--env carla` until a stand-in's vehicle moves.

Run it as `python -m experiments.first_move`. It is a rehearsal: a real server also loads its town.
Both run their usual task, `traffic`, and the speed is the stand-in's truth.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import tyro

from experiments.commands import command
from tests.backends.carla.at_the_server import write_towns
from tests.display import virtual_display
from tests.standins.carla.launch import running_server
from tests.standins.ets2.launch import running_game

MOVING_MPS = 0.5
STEPS = 300


def first_move(
    flags: list[object], speed_mps: Callable[[], float], environment: Mapping[str, str]
) -> str:
    start = time.perf_counter()
    line = command("train", *flags, "--steps", STEPS, "--episodes", 0)
    with subprocess.Popen(line, env=environment) as training:
        while speed_mps() < MOVING_MPS:
            if training.poll() is not None:
                raise SystemExit("The run ended before the vehicle moved.")
            time.sleep(0.05)
        clock_s, cpu_s = time.perf_counter() - start, _cpu_s(training.pid)
    if training.returncode:
        raise SystemExit("The run failed.")
    return f"{clock_s:.1f} s by the clock, and {cpu_s:.1f} CPU s of the command's"


def _cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def ets2(scratch: Path) -> str:
    with virtual_display() as display:
        os.environ["DISPLAY"] = display
        with running_game(scratch / "game") as game:
            flags = ["--env", "ets2", "--config", game.config, "--out", scratch / "ets2"]
            moved = first_move(flags, lambda: game.state()["speed"], game.environment)
            truth = game.state()
    return f"ETS2: {moved}; then {truth['distance']:.0f} m with {truth['departures']} departures"


def carla(scratch: Path) -> str:
    with running_server(write_towns(scratch), town="Straight") as server:
        flags = ["--env", "carla", "--server", server.address, "--town", "Straight"]
        flags += ["--traffic", "none", "--out", scratch / "carla"]

        def speed_mps() -> float:
            return float((server.state()["vehicle"] or {}).get("speed_mps", 0))

        moved = first_move(flags, speed_mps, os.environ)
        return f"CARLA: {moved}; then {server.state()['collisions']} collisions"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(ets2(Path(folder)), carla(Path(folder)), sep="\n")


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
