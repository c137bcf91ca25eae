"""The real `doctor` and `evaluate --env carla` commands against the stand-in server, in Town04.

Run it as `python -m experiments.carla_rehearsal MAPS RUN`. It is a rehearsal: the client library
is CARLA's, but the server is not.
"""

import json
import tempfile
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
import tyro

from avgym.backends.carla.client.messages import WEATHERS
from avgym.backends.carla.roads import Roads
from experiments.commands import run
from tests.standins.carla.launch import running_server


@dataclass(frozen=True)
class Options:
    """Have the baseline and a simulator-trained policy drive Town04 through the stand-in."""

    maps: tyro.conf.Positional[Path]
    """A folder with Town04.xodr."""
    policy: tyro.conf.Positional[Path]
    """A run trained in the simulator, on the lane task."""
    route_m: int = 2000


def first_long_route(file: Path, route_m: int) -> int:
    """The lowest seed whose lane goes on for that far. Many end sooner, at a T-junction."""
    routes = Roads(file, file).routes
    for seed in count():
        rng = np.random.default_rng(seed)
        rng.integers(len(WEATHERS))
        if len(routes.draw(rng, route_m).points_m) > route_m:
            break
    return seed


def main(options: Options) -> None:
    seed = first_long_route(options.maps / "Town04.xodr", options.route_m)
    with tempfile.TemporaryDirectory() as scratch, running_server(options.maps) as server:
        config, out = Path(scratch, "rehearsal.toml"), Path(scratch, "results.json")
        config.write_text(f"[carla]\nroute_m = {options.route_m}\n")
        world = ["--env", "carla", "--server", server.address, "--config", config]
        drive = ["--task", "lane", "--traffic", "none", "--seed", seed, "--episodes", 1]
        drive += ["--agent", "baseline", options.policy, "--json", out]
        run("doctor", *world)
        run("evaluate", *world, *drive)
        results, left = json.loads(out.read_text()), server.state()
    print("| driver | weather | km | end | departures | mean offset, m | km/h |")
    for label, agent in zip(("baseline", "simulator's policy"), results["agents"], strict=True):
        row = agent["episodes"][0]
        print(
            f"| {label} | {row['conditions']['weather']} | {row['distance_km']:.2f} | {row['end']} "
            f"| {row['departures']} | {row['mean_offset_m']:.2f} | {row['mean_speed_kmh']:.1f} |"
        )
    print(f"Seed {seed}. {left['actors']} actors were left on the server.")


if __name__ == "__main__":
    main(tyro.cli(Options))
