"""A vehicle on its own route over a map, and how it gives way. Points are x + iy."""

import math
from collections.abc import Sequence

import numpy as np

from avgym._jit.records import Record
from avgym.backends.sim.opendrive.geometry import Complexes
from avgym.backends.sim.opendrive.planner import Crossing, Plan
from avgym.backends.sim.traffic.actors import GREEN
from avgym.backends.sim.traffic.rules import (
    CORNERING_MPS2,
    EASY_BRAKE_MPS2,
    HALTING_MPS2,
    HARD_BRAKE_MPS2,
    PUSH_MPS2,
    STANDING_GAP_M,
    interaction_term,
)

SIGHT_POINTS, CLEARANCE_M, CONFLICT_M = 45, 0.95, 3.0
"""It looks this far along its path, for what is this near its side. Paths this near conflict."""
ASKS_WITHIN_M, STOP_S, STANDING_MPS = 7.0, 1.0, 0.2

SAME_LEVEL_M = 4.5
"""The ground is drawn flat, so what is on a bridge above or below must be left out."""


class Vehicle:
    """It follows by the intelligent driver model. Junctions go to whoever asks first."""

    def __init__(self, number: int, plan: Plan, body: Record) -> None:
        self.number, self.body = number, body
        self.length_m, self.width_m = float(body["length_m"]), float(body["width_m"])
        self.path: Complexes = plan.route.points_m @ np.array([1, 1j])
        steps = np.gradient(self.path)
        self._step_m, self._ways = float(np.abs(np.diff(self.path)).mean()), steps / np.abs(steps)
        bends = np.abs(np.gradient(self._ways)) / self._step_m
        self._safe_m2ps2 = CORNERING_MPS2 / np.maximum(bends, 1e-4)
        self._crossings, self._heights_m = list(plan.crossings), plan.height_m
        self.along_m = self.speed_mps = self.standing_s = 0.0
        self.point_m, self.way = complex(self.path[0]), complex(self._ways[0])
        self.holds: Crossing | None = None
        """The junction that it has been given."""

    @property
    def at_end(self) -> bool:
        return self.along_m > (len(self.path) - 2) * self._step_m

    @property
    def height_m(self) -> float:
        return float(self._heights_m.take(int(self.along_m / self._step_m), mode="clip"))

    @property
    def crossing(self) -> Crossing | None:
        """The one that it is in, or else the next."""
        while self._crossings and self.along_m - self.length_m / 2 > self._crossings[0].to_m:
            self._crossings.pop(0)
        return self._crossings[0] if self._crossings else None

    @property
    def next_line(self) -> Crossing | None:
        """The next whose line its centre has not passed."""
        return next((one for one in self._crossings if one.from_m > self.along_m), None)

    def to_line_m(self, crossing: Crossing) -> float:
        return crossing.from_m - self.along_m - self.length_m / 2

    def outline(self) -> list[complex]:
        """Its tail, middle and nose, less the half of its width that `CLEARANCE_M` stands for."""
        reach = self.way * (self.length_m / 2 - CLEARANCE_M)
        return [self.point_m - reach, self.point_m, self.point_m + reach]

    def ahead(self, points_m: Complexes, velocities: Complexes) -> tuple[float, float]:
        """The gap to the first of these that is on its path, and that one's speed along it."""
        first = max(int((self.along_m + self.length_m / 2) / self._step_m), 0)
        path = self.path[first : first + SIGHT_POINTS]
        near = np.abs(path[:, None] - points_m) < self.width_m / 2 + CLEARANCE_M
        if not near.any():
            return math.inf, 0.0
        at, which = divmod(int(near.argmax()), len(points_m))
        way = self._ways[first + at]
        along_m = (first + at) * self._step_m + ((points_m[which] - path[at]) / way).real
        gap_m = along_m - CLEARANCE_M - self.along_m - self.length_m / 2
        return float(gap_m), max(float((velocities[which] / way).real), 0.0)

    def through(self, crossing: Crossing) -> Complexes:
        """What is left of its way over that junction."""
        from_m = max(crossing.from_m, self.along_m - self.length_m / 2)
        return self.path[int(from_m / self._step_m) : int(crossing.to_m / self._step_m) + 2]

    def ask_for_junction(
        self, colour: int | None, lead: tuple[float, float], others: Sequence["Vehicle"]
    ) -> None:
        if not (crossing := self.crossing):
            self.holds = None
            return
        line_m, speed = self.to_line_m(crossing), self.speed_mps
        if colour not in (None, GREEN) and line_m > speed**2 / (2 * HALTING_MPS2 * 1.3):
            self.holds = None
        elif self.holds is not crossing:
            near = line_m < ASKS_WITHIN_M + speed**2 / (2 * EASY_BRAKE_MPS2)
            first = lead[0] > line_m + self.length_m or lead[1] > 2
            stopped = line_m < STANDING_GAP_M and self.standing_s > STOP_S
            may = near and first and (stopped or not crossing.approach.has("stop"))
            free = may and not any(self._conflicts(crossing, other) for other in others)
            self.holds = crossing if free or line_m < -1 else None

    def drive(self, lead: tuple[float, float], dt: float) -> None:
        speed, first = self.speed_mps, int(self.along_m / self._step_m)
        safe = self._safe_m2ps2[first : first + SIGHT_POINTS]
        room = EASY_BRAKE_MPS2 * self._step_m * np.arange(len(safe))
        wanted = min(float(self.body["wanted_mps"]), math.sqrt((safe + room).min()))
        worst = interaction_term(speed, lead[1], lead[0])
        waits_at = self.next_line if self.holds else self.crossing
        if waits_at and waits_at is not self.holds:
            gap_m = self.to_line_m(waits_at) + STANDING_GAP_M - 1
            worst = max(worst, interaction_term(speed, 0.0, gap_m))
        free = max(PUSH_MPS2 * (1 - (speed / wanted) ** 4), -EASY_BRAKE_MPS2)
        self.body["push_mps2"] = push = max(free - PUSH_MPS2 * worst, -HARD_BRAKE_MPS2)
        self.speed_mps = max(speed + push * dt, 0.0)
        self.standing_s = self.standing_s + dt if self.speed_mps < STANDING_MPS else 0.0
        self.move_to(self.along_m + self.speed_mps * dt)

    def move_to(self, along_m: float) -> None:
        self.along_m = along_m
        at = min(int(along_m / self._step_m), len(self.path) - 2)
        share = along_m / self._step_m - at
        self.point_m = complex(self.path[at] + (self.path[at + 1] - self.path[at]) * share)
        way = complex(self._ways[at] + (self._ways[at + 1] - self._ways[at]) * share)
        self.way = way / abs(way)

    def touches(self, point_m: complex, way: complex, length_m: float, width_m: float) -> bool:
        """Whether that rectangle overlaps it, by the separating axis theorem."""
        sides = (self.way * self.length_m, 1j * self.way * self.width_m)
        sides += (way * length_m, 1j * way * width_m)  # type: ignore[assignment]
        return all(
            abs(((point_m - self.point_m) / axis).real)
            < sum(abs((side / axis).real) for side in sides) / 2
            for axis in sides
        )

    def _conflicts(self, crossing: Crossing, other: "Vehicle") -> bool:
        held = other.holds
        if not held or held.junction != crossing.junction or held.approach is crossing.approach:
            return False
        apart_m = np.abs(self.through(crossing)[:, None] - other.through(held))
        return bool((apart_m < CONFLICT_M).any())
