"""People who cross our route, at junctions and between them."""

import math
from dataclasses import dataclass

import numpy as np

from avgym.backends.sim.opendrive.planner import Plan
from avgym.backends.sim.render.lighting import Colour
from avgym.backends.sim.town.signals import Signals
from avgym.backends.sim.town.vehicles import Vehicle
from avgym.backends.sim.traffic.spawn import PAINTS, spread

WIDEST_HALF_M, OFF_KERB_M = 14.0, 1.0
BRAKING_MPS2, REACTION_S, MARGIN_M = 2.5, 1.0, 6.0
"""They step out only where we could stop by braking this gently, this late, this far short."""
NOTICE_M, ARMS_LENGTH_M = 25.0, 1.0
"""They set off up to this much sooner than that, and never walk into a vehicle."""
AT_JUNCTION_SHARE, PAST_JUNCTION_M = 0.5, 4.0


@dataclass(eq=False)
class Person:
    number: int
    point_m: complex
    way: complex
    left_m: float
    """To the far kerb."""
    along_m: float
    """Where they cross our route."""
    early_m: float
    pace_mps: float
    tint: Colour
    walking: bool = False

    def walk(self, ego: Vehicle, vehicles: list[Vehicle], dt: float) -> None:
        ahead_m, speed = self.along_m - ego.along_m, ego.speed_mps
        least_m = speed**2 / (2 * BRAKING_MPS2) + REACTION_S * speed + MARGIN_M + ego.length_m / 2
        self.walking |= least_m < ahead_m < least_m + self.early_m
        self.walking &= self.left_m > 0
        front_m = self.point_m + self.way * ARMS_LENGTH_M / 2
        if self.walking and not any(
            abs(one.point_m - front_m) < one.length_m
            and one.touches(front_m, self.way, ARMS_LENGTH_M, 0.5)
            for one in (ego, *vehicles)
        ):
            self.point_m += self.way * self.pace_mps * dt
            self.left_m -= self.pace_mps * dt


def spawn_people(
    rng: np.random.Generator, plan: Plan, signals: Signals, spacing_m: float, first_number: int
) -> list[Person]:
    path = plan.route.points_m @ np.array([1, 1j])
    people = []
    for number, along_m in enumerate(spread(rng, len(path) - 1.0, spacing_m), first_number):
        onward = next((one for one in plan.crossings if one.to_m > along_m), None)
        if onward and (onward.from_m < along_m or rng.random() < AT_JUNCTION_SHARE):
            along_m = onward.to_m + PAST_JUNCTION_M
        at = min(round(along_m), len(path) - 2)
        way = complex(path[at + 1] - path[at]) * (1j if rng.random() < 0.5 else -1j)
        way /= abs(way)
        start_m, end_m = (
            signals.kerb(complex(path[at]), side, WIDEST_HALF_M) + side * OFF_KERB_M
            for side in (-way, way)
        )
        gait = rng.uniform(5.0, NOTICE_M), rng.uniform(1.2, 1.7), PAINTS[rng.integers(len(PAINTS))]
        if math.dist((start_m.real, start_m.imag), plan.route.points_m[at]) < WIDEST_HALF_M:
            people.append(Person(number, start_m, way, abs(end_m - start_m), along_m, *gait))
    return people
