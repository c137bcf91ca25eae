"""Estimates with 95% confidence intervals."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

_Z = statistics.NormalDist().inv_cdf(0.975)
_T_FOR_FEW = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571}


class Estimate(NamedTuple):
    value: float | None
    interval: tuple[float, float] | None = None
    """None where the episodes cannot tell."""


def mean(values: Sequence[float], least: float = -math.inf) -> Estimate:
    """Student's t interval, cut off at the `least` that the figure can be."""
    if len(values) < 2:
        return Estimate(values[0] if values else None)
    centre = statistics.fmean(values)
    half = _student_t(len(values) - 1) * statistics.stdev(values) / math.sqrt(len(values))
    return Estimate(centre, (max(centre - half, least), centre + half))


def share(values: Sequence[float]) -> Estimate:
    """Wilson's interval for values from 0 to 1. Ten perfect episodes still leave doubt."""
    centre, spread = min(max(statistics.fmean(values), 0.0), 1.0), _Z**2 / len(values)
    half = math.sqrt(spread * centre * (1 - centre) + spread**2 / 4)
    low, high = ((centre + spread / 2 + side * half) / (1 + spread) for side in (-1, 1))
    return Estimate(centre, (min(max(low, 0.0), centre), max(min(high, 1.0), centre)))


def rate(counts: Sequence[int], exposures: Sequence[float]) -> Estimate:
    """Events for each unit of exposure, by Byar's Poisson interval.

    It is widened where events bunch in some episodes more than chance would have them.
    """
    events, exposure = sum(counts), sum(exposures)
    if exposure <= 0:
        return Estimate(None)
    value, bunch = events / exposure, 1.0
    if events and len(counts) > 1:
        scatter = sum((n - value * part) ** 2 for n, part in zip(counts, exposures, strict=True))
        bunch = max(1.0, scatter * len(counts) / (len(counts) - 1) / events)
    low, high = _byar(events / bunch, -_Z) if events else 0.0, _byar(events / bunch + 1, _Z)
    return Estimate(value, (low * bunch / exposure, high * bunch / exposure))


def _byar(events: float, z: float) -> float:
    return events * max(1 - 1 / (9 * events) + z / (3 * math.sqrt(events)), 0.0) ** 3


def _student_t(freedom: int) -> float:
    """The 97.5% point, from Fisher's expansion about the normal one where that has converged."""
    terms = (
        _Z,
        (_Z**3 + _Z) / 4,
        (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
        (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
    )
    return _T_FOR_FEW.get(freedom) or sum(term / freedom**power for power, term in enumerate(terms))
