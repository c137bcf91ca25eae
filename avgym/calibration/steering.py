"""A vehicle's steering gain and delay, from what it was asked and how its lane then turned."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from avgym.core.types import Floats
from avgym.perception.mounting.errors import CannotTellError

TICK_S = 0.01
DEAD_TIMES_S = np.arange(0.0, 1.01, 0.02)
LAGS_S = (0.02, 0.1, 0.2, 0.3, 0.45)
WARM_UP_S = 1.5
"""Until then, the vehicle still responds to commands from before the stretch."""
KNOT_S = 5.0
"""Whatever changes more slowly than this is the road's doing."""
LEAST_S = 8.0
LEAST_EXPLAINED = 0.7
GAINS = (0.1, 10.0)


class Sample(NamedTuple):
    """One step: its command, and what was seen at its end."""

    elapsed_s: float
    asked_per_m: float
    speed_mps: float
    heading_rad: float
    """The lane's. NaN if it was not seen."""


class Response(NamedTuple):
    gain: float
    delay_s: float
    """Dead time plus lag."""
    explained: float
    """The share of the heading's quick changes that these two account for."""


def fit_response(stretches: Sequence[Sequence[Sample]]) -> Response:
    """Each stretch is an unbroken run of steps."""
    runs = [_Run(np.array(stretch)) for stretch in stretches if stretch]
    runs = [run for run in runs if run.seen_s > KNOT_S / 2]
    if (seen_s := sum(run.seen_s for run in runs)) < LEAST_S:
        raise CannotTellError(
            f"the lane was in sight for only {seen_s:.0f} s of weaving",
            "Calibrate the camera first, and start on a long, marked straight",
        )
    turned = np.concatenate([run.quick(-run.heading_rad) for run in runs])
    fits = []
    for lag_s, dead_s in itertools.product(LAGS_S, DEAD_TIMES_S):
        asked = np.concatenate([run.quick(run.turn_rad(lag_s, dead_s)) for run in runs])
        gain = float(asked @ turned / max(asked @ asked, 1e-12))
        explained = gain * float(asked @ turned) / max(float(turned @ turned), 1e-12)
        fits.append(Response(round(gain, 3), round(float(lag_s + dead_s), 2), explained))
    best = max(fits, key=lambda fit: fit.explained)
    if best.explained < LEAST_EXPLAINED or abs(best.gain) < GAINS[0]:
        raise CannotTellError(
            f"the picture does not follow the steering ({best.explained:.0%} of its turning does)",
            "Check that the steering works, and start on a long, marked straight",
        )
    if best.gain < 0:
        raise CannotTellError("the vehicle turns the wrong way", "Invert its steering axis")
    if best.gain > GAINS[1]:
        raise CannotTellError(
            f"the vehicle turns {best.gain:.0f} times as much as asked", "Check the speedometer"
        )
    return best


class _Run:
    def __init__(self, samples: Floats) -> None:
        elapsed_s, asked_per_m, speed_mps, heading_rad = samples.T
        ends_s = np.cumsum(elapsed_s)
        self._ticks_s = np.arange(0, ends_s[-1], TICK_S) + TICK_S / 2
        step = np.minimum(np.searchsorted(ends_s, self._ticks_s), len(ends_s) - 1)
        self._moved_m = speed_mps[step] * TICK_S
        self._lagged = {lag_s: _lagged(asked_per_m[step], lag_s) for lag_s in LAGS_S}
        kept = np.isfinite(heading_rad) & (ends_s > WARM_UP_S)
        self._times_s, self.heading_rad = ends_s[kept], heading_rad[kept]
        self.seen_s = float(elapsed_s[kept].sum())
        # Bell curves, a constant and a slope span the slow changes.
        knots_s = np.arange(0, ends_s[-1] + KNOT_S, KNOT_S)
        bells = np.exp(-(((self._times_s[:, None] - knots_s) / KNOT_S) ** 2))
        self._slow = np.linalg.qr(np.column_stack([bells, self._times_s**0, self._times_s]))[0]

    def turn_rad(self, lag_s: float, dead_s: float) -> Floats:
        """How far a vehicle with a gain of 1 would have turned by each sample."""
        per_m = np.interp(self._ticks_s - dead_s, self._ticks_s, self._lagged[lag_s])
        turn_rad = np.cumsum(per_m * self._moved_m)
        return np.asarray(np.interp(self._times_s, self._ticks_s + TICK_S / 2, turn_rad))

    def quick(self, values: Floats) -> Floats:
        return np.asarray(values - self._slow @ (self._slow.T @ values))


def _lagged(values: Floats, lag_s: float) -> Floats:
    fading = np.exp(-np.arange(0, 6 * lag_s, TICK_S) / lag_s)
    return np.convolve(values, fading / fading.sum())[: len(values)]
