"""Whether avgym notices a wheel off the road, when the car is steered off on purpose.

    python -m experiments.torcs_swerves runs/swerves

Now and then the game's own figures steer the car over the nearer edge, and back.
"""

from pathlib import Path

import numpy as np
import tyro

from avgym.backends.sim.opendrive.lane_graph import runs
from experiments.torcs_tracks import OFF_STEPS, PROFILE, saved_drive
from experiments.torcs_truth import Car

TRACKS = ("eroad", "e-track-1", "e-track-4", "forza", "g-track-1", "wheel-1")
PERIOD_STEPS, OUT_FROM, BACK_FROM = 150, 60, 115
OUTSIDE_M, INSIDE_M, MOST_GAP_M = 0.6, 1.5, 2.0
GAIN_PER_S2, DAMPING_PER_S, STEP_S = 1.6, 2.2, 0.1


class Swerves:
    def __init__(self) -> None:
        self._steps, self._last_m = 0, 0.0

    def __call__(self, car: Car) -> float | None:
        """The curvature to add to the lane's, or None while the agent steers."""
        right_mps, self._last_m = (car.to_left_m - self._last_m) / STEP_S, car.to_left_m
        self._steps += 1
        if (step := self._steps % PERIOD_STEPS) < OUT_FROM or car.speed_mps < 3:
            return None
        inside_m = min(car.to_left_m, car.to_right_m) - PROFILE.vehicle_width_m / 2
        gap_m = inside_m + (OUTSIDE_M if step < BACK_FROM else -INSIDE_M)
        right_m = np.clip(gap_m, -MOST_GAP_M, MOST_GAP_M) * np.sign(car.to_left_m - car.to_right_m)
        return float(GAIN_PER_S2 * right_m - DAMPING_PER_S * right_mps) / car.speed_mps**2


def main(out: Path, /, tracks: tuple[str, ...] = TRACKS, length_m: float = 700) -> None:
    print("| track | excursions | noticed | reward on the road | off it | false alarms |")
    for track in tracks:
        with np.load(saved_drive(out, "pretrained", track, length_m, Swerves())) as saved:
            off, said, reward = saved["inside_m"] < 0, saved["said_off"], saved["reward"]
            clear = saved["inside_m"] > 1
        noticed = [said[run].any() for run in runs(off) if run.stop - run.start >= OFF_STEPS]
        print(
            f"| {track} | {len(noticed)} | {sum(noticed)} | {reward[clear].mean():.2f} "
            f"| {reward[off].mean():.2f} | {said[clear].mean():.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    tyro.cli(main)
