"""The entries of `observation="state"`: ground truth, which no camera and no real game gives."""

import numpy as np

from avgym.backends.backend import Backend, Reading
from avgym.core.types import KMH, OPPOSITE, SAME, Entry
from avgym.envs.schema import Settings
from avgym.errors import BadValueError

PREVIEW_M = (0, 5, 10, 15, 20, 30, 40)
"""For a full-sized vehicle. Like the entries' scales, these go with the `scale` setting."""
FARTHEST_M = 100.0
"""What a stop line or a vehicle that is farther off, or absent, reads as."""
FASTEST_MPS = 130 * KMH
_PREVIEW_M = np.array(PREVIEW_M, np.float64)
_OF_TRAFFIC = {
    "speed_limit": 50 * KMH,
    "light_red": 1.0,
    "light_yellow": 1.0,
    "stop_line": 50.0,
    "gap": 50.0,
    "lead_speed": 50 * KMH,
}


def privileged_entries(settings: Settings) -> tuple[Entry, ...]:
    if "state" not in settings.observation:
        return ()
    scale, bend = settings.scale, 1 / (30 * settings.scale)
    entries = [
        Entry("offset", scale, OPPOSITE),
        Entry("heading", 0.15, OPPOSITE),
        Entry("width", 5 * scale, SAME),
        Entry("bend", bend, SAME),
        *(Entry(f"curvature_{ahead_m}m", bend, OPPOSITE) for ahead_m in PREVIEW_M),
    ]
    if settings.goal.rules:
        entries += [Entry(name, unit, SAME) for name, unit in _OF_TRAFFIC.items()]
    return tuple(entry._replace(name=f"privileged_{entry.name}") for entry in entries)


def privileged_values(settings: Settings, backend: Backend, reading: Reading) -> list[float]:
    truth, around = reading.truth, reading.situation
    if truth is None:
        raise BadValueError(
            f"The {settings.env} env has no ground truth, so it has no state to observe. "
            "Use features or pixels."
        )
    ahead = backend.curvature_at(truth.progress_m + settings.scale * _PREVIEW_M)
    values = [truth.offset_m, truth.heading_rad, truth.width_m, truth.bend_ahead_per_m]
    values += [truth.curvature_per_m] * len(PREVIEW_M) if ahead is None else ahead.tolist()
    if settings.goal.rules:
        values += [min(around.limit_mps, FASTEST_MPS)]
        values += [around.light == "red", around.light == "yellow"]
        values += [min(around.stop_line_m, FARTHEST_M), min(around.gap_m, FARTHEST_M)]
        values += [around.lead_mps]
    return values
