"""What a satnav says: the next command, how far away that is, and a point to head for."""

import cmath
import math
from bisect import bisect

import numpy as np

from avgym.backends.backend import Itinerary
from avgym.core.types import OPPOSITE, SAME, Entry

COMMANDS = ("follow", "left", "right", "straight", "change_left", "change_right")
ANNOUNCED_M = 100.0
TARGET_M, TARGET_S = 4.5, 0.75
"""The target is this far along the route, plus what the vehicle covers in this time."""
ERROR_M, ERROR_MEMORY_S, JITTER_M = 1.5, 60.0, 0.1
"""The RMS error of its position, which drifts as a GPS fix does, and each step's own."""


def _mirrored(command: str) -> str:
    sides = ("left", "right") if "left" in command else ("right", "left")
    return f"command_{command.replace(*sides)}"


ENTRIES = (
    *(Entry(f"command_{command}", 1.0, _mirrored(command)) for command in COMMANDS),
    Entry("command_distance", 50.0, SAME),
    Entry("target_ahead", 15.0, SAME),
    Entry("target_right", 5.0, OPPOSITE),
)


class Satnav:
    def __init__(self, itinerary: Itinerary, rng: np.random.Generator, step_s: float) -> None:
        self.itinerary, self._rng = itinerary, rng
        points_m = itinerary.points_m @ np.array([1, 1j])
        self._points_m: list[complex] = points_m.tolist()
        self._along_m: list[float] = [0.0, *np.cumsum(np.abs(np.diff(points_m))).tolist()]
        self._headings_rad: list[float] = np.unwrap(np.angle(np.gradient(points_m))).tolist()
        self._kept = math.exp(-step_s / ERROR_MEMORY_S)
        self._error_m = self._noise(ERROR_M)
        self.fix_m, self.way = self._at(0.0)
        """Where it takes the vehicle to be, and to face."""
        self.command, self.command_m = COMMANDS[0], ANNOUNCED_M
        self.target_m = 0j
        """Ahead + i right."""

    def read(
        self, progress_m: float, offset_m: float, heading_rad: float, speed_mps: float
    ) -> list[float]:
        """Call it once a step, with the vehicle's true place on the route."""
        fresh_m = ERROR_M * math.sqrt(1 - self._kept**2)
        self._error_m = self._kept * self._error_m + self._noise(fresh_m)
        error_m = self._error_m + self._noise(JITTER_M)
        point_m, way = self._at(progress_m)
        self.fix_m = point_m - 1j * way * offset_m + error_m
        self.way = way * complex(math.cos(heading_rad), -math.sin(heading_rad))
        along_m = progress_m + (error_m / way).real
        self.command, self.command_m = COMMANDS[0], ANNOUNCED_M
        for command, from_m, to_m in self.itinerary.manoeuvres:
            if from_m - ANNOUNCED_M < along_m < to_m:
                self.command, self.command_m = command, max(from_m - along_m, 0.0)
                break
        target_m, _ = self._at(along_m + TARGET_M + TARGET_S * speed_mps)
        self.target_m = (target_m - self.fix_m) / self.way
        flags = [float(self.command == command) for command in COMMANDS]
        return [*flags, self.command_m, self.target_m.real, self.target_m.imag]

    def _at(self, along_m: float) -> tuple[complex, complex]:
        """A point and its direction. Beyond its ends, the route goes straight on."""
        points_m, headings_rad, all_m = self._points_m, self._headings_rad, self._along_m
        on_m = min(max(along_m, 0.0), all_m[-1])
        at = min(bisect(all_m, on_m), len(all_m) - 1) - 1
        share = (on_m - all_m[at]) / max(all_m[at + 1] - all_m[at], 1e-9)
        way = cmath.rect(1, headings_rad[at] + (headings_rad[at + 1] - headings_rad[at]) * share)
        return points_m[at] + (points_m[at + 1] - points_m[at]) * share + way * (
            along_m - on_m
        ), way

    def _noise(self, rms_m: float) -> complex:
        return complex(*self._rng.normal(0.0, rms_m / math.sqrt(2), 2))
