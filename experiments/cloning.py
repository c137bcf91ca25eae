"""Record ten minutes of two stand-in drivers, clone them, and drive 100 unseen roads.

Run it as `python -m experiments.cloning FOLDER`. What the folder already holds is not made again.
"""

from pathlib import Path
from typing import Any

import numpy as np
import tyro

from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from avgym.evaluation.summary import summarise
from experiments.commands import run
from experiments.ppo_seeds import FIRST_ROAD

STEPS = 6000
DRIVERS = Path(__file__).with_name("drivers.py")
SHOWN = ("completion", "return", "mean_offset_m", "departures_per_km")


def make(out: Path, command: str, *arguments: object) -> Path:
    if not out.exists():
        cpu_s = run(command, *arguments, "--out", out, quiet=True)
        print(f"{out.name}: {cpu_s:.0f} CPU seconds", flush=True)
    return out


def cloned(folder: Path, driver: str, agent: str = "bc") -> Path:
    flags = ("--driver", f"{DRIVERS}:{driver}", "--steps", STEPS, "--seed", 0)
    demos = make(folder / driver, "record", *flags)
    flags_too = ("--agent", agent, "--demos", demos, "--episodes", 0)
    return make(folder / f"{driver}-{agent}", "train", *flags_too)


def measure(spec: object, episodes: int) -> None:
    config = read_config(None, {})
    env, driver = make_env(config.env), load_driver(str(spec), config)
    infos: list[dict[str, Any]] = []
    seeds = range(FIRST_ROAD, FIRST_ROAD + episodes)
    summary = summarise([play(env, driver, s, lambda *step: infos.append(step[-1])) for s in seeds])
    kmh, centre_m = np.median([(i["speed_mps"] * 3.6, i["offset_m"]) for i in infos], axis=0)
    figures = (*(summary[key].value for key in SHOWN), kmh, -centre_m)
    print(f"| {Path(str(spec)).name} | {episodes} |", *(f"{x:.2f} |" for x in figures), flush=True)


def main(folder: Path, /) -> None:
    clones = [cloned(folder, "Sloppy"), cloned(folder, "Sloppy", "dagger")]
    hugger = cloned(folder, "Hugger")
    print("| driver | roads |", " | ".join(SHOWN), "| median km/h | median m to the right |")
    for spec in (f"{DRIVERS}:Sloppy", *clones):
        measure(spec, 100)
    for spec in (f"{DRIVERS}:Hugger", hugger):
        measure(spec, 30)


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
