"""The real `doctor`, `evaluate` and `train --env ets2` commands against the stand-in, in real time.

Run it as `python -m experiments.ets2_rehearsal`. It is a rehearsal: the stand-in is not the game.
Whether the truck kept its lane is taken from the stand-in's truth, which the commands cannot see.
"""

import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import tyro

from experiments.commands import command
from tests.display import virtual_display
from tests.standins.ets2.launch import Game, running_game


@dataclass(frozen=True)
class Options:
    """Rehearse driving and fine-tuning in ETS2 against the stand-in."""

    policy: str = "pretrained"
    """A run trained in the simulator."""
    route_m: int = 3000
    steps: int = 3072
    """Of fine-tuning, in episodes of a quarter of the route, so that it goes through resets."""


def in_game(game: Game, route_m: int, name: str, *arguments: object) -> None:
    config = game.config.with_name("rehearsal.toml")
    config.write_text(f"{game.config.read_text()}route_m = {route_m}\n")
    line = command(name, "--env", "ets2", "--config", config, *arguments)
    line += [] if name == "doctor" else ["--task", "lane"]
    subprocess.run(line, env=game.environment, check=True)


def drive(game: Game, route_m: int, label: str, agent: object) -> str:
    """One row of the table."""
    out = game.config.with_name("results.json")
    game.do("reset_tally")
    in_game(game, route_m, "evaluate", "--agent", agent, "--json", out)
    truth, episode = game.state(), json.loads(out.read_text())["agents"][0]["episodes"][0]
    return (
        f"| {label} | {truth['distance'] / 1000:.2f} | {truth['departures']} "
        f"| {truth['largest_offset']:.2f} | {episode['mean_speed_kmh']:.1f} "
        f"| {episode['return']:.0f} | {episode['overruns']} |"
    )


def main(options: Options) -> None:
    with tempfile.TemporaryDirectory() as scratch, virtual_display() as display:
        os.environ["DISPLAY"] = display
        run = Path(scratch, "run")
        with running_game(Path(scratch, "game")) as game:
            in_game(game, options.route_m, "doctor", "--save-start")
            rows = [drive(game, options.route_m, "baseline", "baseline")]
            game.do("reset_tally")
            resets = game.state()["teleports"]
            flags = ["--steps", options.steps, "--out", run, "--episodes", 0]
            in_game(game, options.route_m // 4, "train", "--init", options.policy, *flags)
            tuning = game.state()
            rows.append(drive(game, options.route_m, "trained in the simulator", options.policy))
            rows.append(drive(game, options.route_m, "fine-tuned", run))
    print("| driver | km | departures | largest offset, m | km/h | return | overruns |")
    print(*rows, sep="\n")
    print(
        f"Fine-tuning: {tuning['teleports'] - resets} resets, {tuning['departures']} departures, "
        f"at most {tuning['longest_blind']:.1f} m driven on one set of controls."
    )


if __name__ == "__main__":
    main(tyro.cli(Options))
