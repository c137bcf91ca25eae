"""The first kilometre of TORCS's road tracks, judged by the game itself.

    python -m experiments.torcs_tracks runs/tracks --agent pretrained

Each drive is saved with its frames, so that perception can be tuned without the game, which runs
in real time. Drives that are in the folder are not made again. `SET_ASIDE` is never tuned on.
"""

import os
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import tyro
from numpy.typing import ArrayLike

from avgym.backends.game.profile import load_profile
from avgym.backends.sim.opendrive.lane_graph import runs
from avgym.core.agent import Observation
from avgym.core.types import KMH
from avgym.envs.action import steer_for
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import get_action, load_driver, settings_for
from avgym.evaluation.rollout import rollout
from experiments.torcs_truth import Car, TorcsState, game_at_home
from tests.display import virtual_display

PROFILE = load_profile("torcs")
SET_ASIDE = ("alpine-2", "e-track-3", "e-track-6", "g-track-3", "ole-road-1", "spring", "wheel-2")
ROADS = tuple(name for name in PROFILE.tracks if name not in PROFILE.categories["oval"])
OFF_STEPS = 10
"""A wheel that is off the road for this many steps, a second, should be noticed."""
LONGEST_OFF_STEPS = 60


Disturbance = Callable[[Car], float | None]


def drive(
    agent: str, track: str, length_m: float, home: Path, disturb: Disturbance | None
) -> dict[str, Any]:
    table = {"reward_form": "product", "game": {"track": track, "home": str(home), "laps": 2}}
    config = resolve_config(table, {"env": "game"})
    driver, steps = load_driver(agent, config), list[dict[str, Any]]()
    with closing(make_env(settings_for([driver], config.env))) as env:
        pid = game_at_home(home)
        assert pid, "The game has ended."
        with closing(TorcsState(pid)) as torcs:
            lap_m, reached_m, last_m, off = PROFILE.tracks[track], 0.0, None, 0

            def act(seen: Observation, first: bool) -> ArrayLike:
                action = np.array(get_action(driver, seen, first))
                if disturb and (car := torcs.car()) and (per_m := disturb(car)) is not None:
                    per_m += seen.si("lane_curvature_near")
                    action[0] = steer_for(per_m, car.speed_mps, env.settings.steering)
                return action

            for _, _, reward, info in rollout(env, act, 0):
                if not (car := torcs.car()):
                    continue
                moved_m = car.from_start_m - (car.from_start_m if last_m is None else last_m)
                reached_m += (moved_m + lap_m / 2) % lap_m - lap_m / 2
                last_m = car.from_start_m
                inside_m = min(car.to_left_m, car.to_right_m) - PROFILE.vehicle_width_m / 2
                ours = {"our_speed_mps": info["speed_mps"], "steered": info["curvature_per_m"]}
                ours |= {"said_off": info["cost"] > 0, "reward": reward, "end": str(info["end"])}
                truth = car._asdict() | {"inside_m": inside_m, "reached_m": reached_m}
                elapsed_s = env.reading.elapsed_s or env.settings.step_s
                steps.append(truth | ours | {"frame": env.frame, "elapsed_s": elapsed_s})
                off = off + 1 if inside_m < 0 else 0
                if reached_m >= length_m or off > LONGEST_OFF_STEPS:
                    break
    return {key: np.array([step[key] for step in steps]) for key in steps[0]}


def saved_drive(
    out: Path, agent: str, track: str, length_m: float, disturb: Disturbance | None = None
) -> Path:
    out.mkdir(parents=True, exist_ok=True)
    os.environ |= {"LIBGL_ALWAYS_SOFTWARE": "1", "AVGYM_CALIBRATIONS": str(out / "calibrations")}
    if not (file := out / f"{track}.npz").exists():
        with virtual_display() as os.environ["DISPLAY"], tempfile.TemporaryDirectory() as home:
            np.savez(file, **drive(agent, track, length_m, Path(home), disturb))
    return file


def line(track: str, saved: Any, length_m: float) -> str:
    inside_m, reached_m = saved["inside_m"], saved["reached_m"]
    off = np.flatnonzero(inside_m < 0)
    result = "clean" if reached_m[-1] >= length_m else f"{saved['end'][-1]}, {reached_m[-1]:.0f} m"
    result = f"off at {reached_m[off[0]]:.0f} m" if len(off) else result
    excursions = (run for run in runs(inside_m < 0) if run.stop - run.start >= OFF_STEPS)
    said = [saved["said_off"][run].any() for run in excursions]
    error_kmh = np.percentile(abs(saved["our_speed_mps"] - saved["speed_mps"]), 95) / KMH
    cells = [
        f"{track}{' (set aside)' * (track in SET_ASIDE)}",
        result,
        f"{reached_m[-1] / saved['elapsed_s'].sum() / KMH:.1f}",
        f"{error_kmh:.1f}",
        f"{sum(said)} of {len(said)}",
        f"{saved['said_off'][inside_m > 0].mean():.1%}",
    ]
    return f"| {' | '.join(cells)} |"


def main(
    out: Path, /, agent: str = "pretrained", tracks: tuple[str, ...] = ROADS, length_m: float = 1000
) -> None:
    """`length_m` is cut to one lap."""
    print("| track | result | km/h | speed error, 95% | excursions noticed | false alarms |")
    for track in tracks:
        wanted_m = min(length_m, PROFILE.tracks[track])
        with np.load(saved_drive(out, agent, track, wanted_m)) as saved:
            print(line(track, saved, wanted_m), flush=True)


if __name__ == "__main__":
    tyro.cli(main)
