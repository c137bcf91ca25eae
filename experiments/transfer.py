"""Drive laps of TORCS with the real `evaluate` command, and ask the game how they went.

    python -m experiments.transfer --out runs/transfer

It trains whichever policies are not yet in that folder, and skips the laps that are. Only eroad
was used to make the profile and to fine-tune. A lap takes four to six minutes.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
import tyro

from avgym.backends.game.profile import load_profile
from avgym.core.types import KMH
from experiments.commands import command, run
from experiments.torcs_truth import Car, TorcsState, game_at_home, laps
from tests.display import virtual_display

WATCH_EVERY_S = 0.05
FINE_TUNING_STEPS = 6144
FIXED = {"sim": {"variation": {"steering_gain": [1, 1], "delay_s": [0, 0]}}}
PROFILE = load_profile("torcs")


def trained(agent: str, out: Path) -> str:
    """What to give to --agent."""
    folder, config = out / agent, out / f"{agent}.toml"
    if agent == "baseline" or (folder / "policy.safetensors").exists():
        return agent if agent == "baseline" else str(folder)
    words: list[object] = []
    if agent == "ppo-fixed":
        config.write_text(tomli_w.dumps(FIXED))
        words = ["--config", config]
    elif agent == "ppo-fine-tuned":
        words = ["--env", "game", "--init", trained("ppo", out), "--steps", FINE_TUNING_STEPS]
    elif agent == "clone":
        demos = out / "demos"
        record = ["--env", "game", "--driver", "baseline", "--steps", 2400, "--out", demos]
        run("record", *record)
        words = ["--env", "game", "--agent", "bc", "--demos", demos]
    began_s = time.monotonic()
    run("train", *words, "--out", folder, "--episodes", 0)
    print(f"{agent} took {(time.monotonic() - began_s) / 60:.1f} minutes to train.")
    return str(folder)


def watch(evaluation: "subprocess.Popen[bytes]", home: Path) -> list[Car]:
    while not (pid := game_at_home(home)) and evaluation.poll() is None:
        time.sleep(1)
    time.sleep(1)
    cars = []
    if pid:
        with closing(TorcsState(pid)) as torcs_state:
            while evaluation.poll() is None:
                if (car := torcs_state.car()) and car.speed_mps > 0.5:
                    cars.append(car)
                time.sleep(WATCH_EVERY_S)
    return cars


def drive(agent: str, track: str, folder: Path) -> dict[str, Any]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    home, config, ours = folder / "home", folder / "config.toml", folder / "evaluation.json"
    config.write_text(tomli_w.dumps({"game": {"home": str(home)}}))
    words = ["--env", "game", "--profile", "torcs", "--track", track, "--config", config]
    words += ["--agent", agent, "--json", ours, "--video", folder / "lap.mp4"]
    with subprocess.Popen(command("evaluate", *words), stdout=subprocess.DEVNULL) as evaluation:
        cars = watch(evaluation, home)
    if evaluation.returncode or not cars:
        sys.exit(f"The drive in {folder} failed, or this is not TORCS 1.3.7.")
    episode = json.loads(ours.read_text())["agents"][0]["episodes"][0]
    edges_m = np.array([min(car.to_left_m, car.to_right_m) for car in cars])
    row = {
        "wheels_inside_m": float(edges_m.min()) - PROFILE.vehicle_width_m / 2,
        "reached_m": cars[-1].from_start_m,
        "our_end": episode["end"],
        "our_distance_m": 1000 * episode["distance_km"],
        "cars": cars,
    }
    with suppress(IndexError):
        row |= laps(home)[0]._asdict()
    return row


def line(track: str, agent: str, row: dict[str, Any]) -> str:
    lap = f"none: {row['our_end']} at {row['reached_m']:.0f} m | | |"
    if "time_s" in row:
        mean_kmh = PROFILE.tracks[track] / row["time_s"] / KMH
        lap = f"{row['time_s']:.1f} s | {mean_kmh:.1f} | {row['top_speed_mps'] / KMH:.0f} |"
        lap += f" {row['damage']:.0f}"
    return f"| {track} | {agent} | {lap} | {row['wheels_inside_m']:.2f} m |"


def main(
    out: Path = Path("runs/transfer"),
    tracks: tuple[str, ...] = ("eroad", "street-1", "aalborg"),
    agents: tuple[str, ...] = ("baseline", "ppo", "ppo-fixed", "ppo-fine-tuned"),
) -> None:
    """`clone` is one more agent: it learns from four minutes of the baseline on eroad."""
    out = out.absolute()
    out.mkdir(parents=True, exist_ok=True)
    os.environ |= {"LIBGL_ALWAYS_SOFTWARE": "1", "AVGYM_CALIBRATIONS": str(out / "calibrations")}
    lines = []
    with virtual_display() as os.environ["DISPLAY"]:
        for track in tracks:
            for agent in agents:
                result = out / "laps" / f"{track}-{agent}" / "result.json"
                if not result.exists():
                    result.write_text(json.dumps(drive(trained(agent, out), track, result.parent)))
                lines.append(line(track, agent, json.loads(result.read_text())))
                print(lines[-1], file=sys.stderr)
    print("| track | driver | lap | mean km/h | top km/h | damage | wheels inside the edge by |")
    print("|---" * 7 + "|", *lines, sep="\n")


if __name__ == "__main__":
    tyro.cli(main)
