"""A vehicle on its own route over a map, and how it gives way. Points are x + iy."""

import math
from collections.abc import Sequence

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Record
from avgym.backends.sim.opendrive.geometry import Complexes
from avgym.backends.sim.opendrive.planner import Crossing, Plan
from avgym.backends.sim.traffic.actors import GREEN, PARKED
from avgym.backends.sim.traffic.rules import (
    CORNERING_MPS2,
    EASY_BRAKE_MPS2,
    HALTING_MPS2,
    HARD_BRAKE_MPS2,
    PUSH_MPS2,
    STANDING_GAP_M,
    interaction_term,
)
from avgym.core.types import Floats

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
        self._safe_mps = _safe_speeds(
            CORNERING_MPS2 / np.maximum(bends, 1e-4), self._step_m
        ).tolist()
        self._crossings, self._heights_m = list(plan.crossings), plan.height_m.tolist()
        self._wanted_mps, self.is_parked = float(body["wanted_mps"]), body["lane"] == PARKED
        self.along_m = self.speed_mps = self.standing_s = 0.0
        self.point_m, self.way = complex(self.path[0]), complex(self._ways[0])
        self.height_m: float = self._heights_m[0]
        self.holds: Crossing | None = None
        """The junction that it has been given."""

    @property
    def at_end(self) -> bool:
        return self.along_m > (len(self.path) - 2) * self._step_m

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

    def outline(self) -> tuple[complex, complex, complex, complex]:
        """A row of `bodies`. Its ends lack the half of its width that `CLEARANCE_M` stands for."""
        reach = self.way * (self.length_m / 2 - CLEARANCE_M)
        return self.point_m, reach, self.way * self.speed_mps, self.height_m

    def ahead(self, bodies: Complexes, own: int) -> tuple[float, float]:
        """The gap to the first of the others that is on its path, and that one's speed along it."""
        nose_m, reach_m = self.along_m + self.length_m / 2, self.width_m / 2 + CLEARANCE_M
        return _first_on(self.path, self._ways, self._step_m, nose_m, reach_m, bodies, own)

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
        speed = self.speed_mps
        wanted = min(self._wanted_mps, self._safe_mps[int(self.along_m / self._step_m)])
        worst = interaction_term(speed, lead[1], lead[0])
        waits_at = self.next_line if self.holds else self.crossing
        if waits_at and waits_at is not self.holds:
            gap_m = self.to_line_m(waits_at) + STANDING_GAP_M - 1
            worst = max(worst, interaction_term(speed, 0.0, gap_m))
        free = max(PUSH_MPS2 * (1 - (speed / wanted) ** 4), -EASY_BRAKE_MPS2)
        self.body["push_mps2"] = push = max(free - PUSH_MPS2 * worst, -HARD_BRAKE_MPS2)
        self.speed_mps = max(speed + push * dt, 0.0)
        self.standing_s = self.standing_s + dt if self.speed_mps < STANDING_MPS else 0.0
        if self.speed_mps:
            self.move_to(self.along_m + self.speed_mps * dt)

    def move_to(self, along_m: float) -> None:
        self.along_m = along_m
        at = min(max(int(along_m / self._step_m), 0), len(self.path) - 2)
        share, self.height_m = along_m / self._step_m - at, self._heights_m[at]
        (here, there), (way, onward) = (
            self.path[at : at + 2].tolist(),
            self._ways[at : at + 2].tolist(),
        )
        self.point_m, way = here + (there - here) * share, way + (onward - way) * share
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


@kernel
def _safe_speeds(cornering_m2ps2: Floats, step_m: float) -> Floats:
    """At each point of a path: the speed from which it can slow for the bends in sight."""
    speeds = np.empty(len(cornering_m2ps2))
    for at in range(len(speeds)):
        least = math.inf
        for ahead in range(min(SIGHT_POINTS, len(speeds) - at)):
            least = min(least, cornering_m2ps2[at + ahead] + EASY_BRAKE_MPS2 * step_m * ahead)
        speeds[at] = math.sqrt(least)
    return speeds


@kernel
def _first_on(
    path: Complexes, ways: Complexes, step_m: float, nose_m: float, reach_m: float,
    bodies: Complexes, own: int,
) -> tuple[float, float]:  # fmt: skip
    """`bodies` is `[body, (middle, from there to its nose, velocity, height)]`."""
    first = max(int(nose_m / step_m), 0)
    for at in range(first, min(first + SIGHT_POINTS, len(path))):
        for other in range(len(bodies)):
            if other == own or abs((bodies[other, 3] - bodies[own, 3]).real) >= SAME_LEVEL_M:
                continue
            for end in range(-1, 2):
                away_m = bodies[other, 0] + end * bodies[other, 1] - path[at]
                if away_m.real**2 + away_m.imag**2 < reach_m**2:
                    back = ways[at].conjugate()
                    gap_m = at * step_m + (away_m * back).real - CLEARANCE_M - nose_m
                    return gap_m, max((bodies[other, 2] * back).real, 0.0)
    return math.inf, 0.0
