"""Whether `train --env ets2` pays, on a stand-in truck that differs from the simulator's.

    python -m experiments.ets2_fine_tuning runs/fine-tuning --seeds 0 1 2

It is a rehearsal, on simulated time. Offsets are the stand-in's truth, on a road that is not the
one trained on. Each drive begins afresh, so it includes learning the steering gain and the camera.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import tyro

from avgym import evaluate, train
from avgym.data.runs.files import read_json
from tests.backends.ets2.games import simulated_game

UNLIKE = {"full_lock_per_m": 0.085, "delay_s": 0.4, "camera_off_deg": 2.0, "vehicle": "semi"}
TEST_ROAD = 100


def drive(agent: object, flags: dict[str, Any], route_m: float) -> str:
    with (
        tempfile.TemporaryDirectory() as folder,
        simulated_game(Path(folder), 1e5, seed=TEST_ROAD, **UNLIKE) as (game, _),
    ):
        game.config.write_text(f"{game.config.read_text()}route_m = {route_m}\n")
        out = Path(folder, "results.json")
        options = evaluate.Options(
            agent=[[str(agent)]], config=game.config, json=out, episodes=1,
            reward_form="product", **flags,
        )  # fmt: skip
        evaluate.main(options)
        truth, episode = game.state(), read_json(out, 1)["agents"][0]["episodes"][0]
    distance_m = truth["distance"]
    return (
        f"| {agent} | {distance_m / 1000:.2f} | {truth['offset_m2'] / distance_m:.3f} "
        f"| {truth['departures']} | {episode['mean_speed_kmh']:.1f} | {episode['return']:.0f} |"
    )


def fine_tune(run: Path, seed: int, steps: int, flags: dict[str, Any]) -> str:
    with (
        tempfile.TemporaryDirectory() as folder,
        simulated_game(Path(folder), 1e5, seed=seed, **UNLIKE) as (game, _),
    ):
        began_s = time.process_time()
        train.main(
            train.Options(config=game.config, seed=seed, steps=steps, out=run, episodes=0, **flags)
        )
        return (
            f"{run}: {game.time.now() / 60:.1f} minutes of the game, "
            f"{(time.process_time() - began_s) / 60:.1f} of CPU with the stand-in's, "
            f"at most {game.state()['longest_blind']:.1f} m on one set of controls."
        )


def main(
    out: Path, /, seeds: tuple[int, ...] = (0, 1, 2), steps: int = 12000, route_m: float = 5000,
    task: str = "lane", others: tuple[str, ...] = ("baseline", "pretrained"),
) -> None:  # fmt: skip
    """Runs that are in `out` are not trained again."""
    flags, runs = {"env": "ets2", "task": task}, [out / f"seed-{seed}" for seed in seeds]
    notes = [
        fine_tune(run, seed, steps, flags)
        for run, seed in zip(runs, seeds, strict=True)
        if not run.exists()
    ]
    rows = [drive(agent, flags, route_m) for agent in (*others, *runs)]
    print("| driver | km | true offset, m | departures | km/h | return |", *rows, *notes, sep="\n")


if __name__ == "__main__":
    tyro.cli(main)
