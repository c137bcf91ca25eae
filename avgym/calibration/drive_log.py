"""A vehicle's steering and its road, measured from driving in a world that gives its yaw rate."""

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from avgym.backends.sim.vehicle import chassis_named
from avgym.calibration.steering import Response, Sample, fit_response
from avgym.core.settings import Table
from avgym.perception.mounting.errors import CannotTellError

STRETCHES, LONGEST_STEPS = 6, 300
"""Only so many recent ones count, as a game's backend goes on correcting its own gain."""
SLOWEST_MPS = 3.0
GAIN_SPREAD, DELAY_SPREAD_S, CAMERA_SPREAD_DEG = 1.12, 0.05, 0.3
"""How far off the measurement may be."""
BEND_STEPS, BEND_MARGIN, TIGHTEST_M, WIDEST_BEND_M = 40, 0.8, (30.0, 80.0), 1000.0
"""The simulator's bends go a little tighter than any that was driven for so many steps."""
TYRE_LAG_S = 0.08
"""From the wheels' angle to the yaw rate in the simulator, at a usual speed."""


class DriveLog:
    def __init__(self, step_s: float) -> None:
        self.response: Response | None = None
        self._sharpest_per_m = 1 / WIDEST_BEND_M
        self._step_s, self._stretches = step_s, deque([list[Sample]()], STRETCHES)

    def __str__(self) -> str:
        assert self.response
        gain, delay_s, _ = self.response
        return f"a steering gain of {gain:.2f} and a response after {delay_s:.2f} s"

    def add(self, infos: Mapping[str, Any], ended: bool) -> None:
        """`infos` are those of a vector env of one."""
        stretch, speed_mps = self._stretches[-1], float(infos["speed_mps"][0])
        usable = "yaw_rate_rad_per_s" in infos and "suspended" not in infos
        if usable := usable and speed_mps > SLOWEST_MPS and not ended:
            # The fit takes the heading of something fixed, as of a straight lane.
            heading_rad = stretch[-1].heading_rad if stretch else 0.0
            heading_rad -= float(infos["yaw_rate_rad_per_s"][0]) * self._step_s
            asked_per_m = float(infos["curvature_per_m"][0])
            stretch.append(Sample(self._step_s, asked_per_m, speed_mps, heading_rad))
            if len(stretch) > BEND_STEPS:
                turned_rad = abs(heading_rad - stretch[-BEND_STEPS - 1].heading_rad)
                moved_m = sum(one.speed_mps * one.elapsed_s for one in stretch[-BEND_STEPS:])
                self._sharpest_per_m = max(self._sharpest_per_m, turned_rad / moved_m)
        if stretch and (not usable or len(stretch) == LONGEST_STEPS):
            self._stretches.append([])

    def matching(self, vehicle: str | None) -> Table | None:
        """The `[sim]` settings with which that vehicle drives alike, once they can be told."""
        with suppress(CannotTellError):
            self.response = fit_response(self._stretches)
        if not self.response:
            return None
        gain = min(max(self.response.gain, 0.2), 4.0)
        # Summing each step's last yaw rate makes the turn seem half a step early.
        delay_s = self.response.delay_s + self._step_s / 2 - TYRE_LAG_S
        delay_s -= chassis_named(vehicle or "car").steering_lag_s
        variation = {
            "steering_gain": (gain / GAIN_SPREAD, gain * GAIN_SPREAD),
            "delay_s": [min(max(delay_s + side * DELAY_SPREAD_S, 0.0), 1.0) for side in (-1, 1)],
            "camera_angle_deg": CAMERA_SPREAD_DEG,
        }
        tightest_m = min(max(BEND_MARGIN / self._sharpest_per_m, TIGHTEST_M[0]), TIGHTEST_M[1])
        return {"variation": variation, "bend_radius_m": (tightest_m, WIDEST_BEND_M)}
