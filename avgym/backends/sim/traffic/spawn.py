"""Spawning a route's vehicles, walkers, lights and signs from the episode's seed."""

from collections.abc import Callable, Iterator

import numpy as np

from avgym._jit.records import Records
from avgym.backends.sim.render.sprites.traffic import (
    FIRST_LIMIT,
    LIMITS_KMH,
    NO_ENTRY,
    NO_OVERTAKING,
    WEIGHT_LIMIT,
)
from avgym.backends.sim.traffic.actors import (
    CROSSING_M,
    LIGHT,
    NEIGHBOUR,
    ONCOMING,
    OURS,
    PARKED,
    SIGN,
    VEHICLE,
    WALKER,
    Traffic,
)
from avgym.core.types import KMH, Floats

Edges = Callable[[float], tuple[float, float]]
"""Where the asphalt ends on our left and on our right, at a distance along the route."""

SPACING_M = {
    "light": {"ours": 600, "neighbour": 220, "oncoming": 220, "walker": 700},
    "medium": {"ours": 300, "neighbour": 110, "oncoming": 100, "walker": 400},
    "heavy": {"ours": 140, "neighbour": 50, "oncoming": 45, "walker": 200},
}
LIGHTS_M, SIGNS_M, PARKED_M = 330, 150, 170
CLEAR_START_M, CLEAR_END_M = 70, 30
# Lights and signs are put up where they can be seen in time.
SIGHT_M, SIGHT_CURVATURE_PER_M = 50, 1 / 90
OVERHEAD_BEYOND_M = 6.0
LIMITS_POSTED_KMH = (20, 30, 30, 30, 40, 40, 50, 50, 60, 70, 80, 100)
# Length, width and height of a car, a van and a lorry.
BODIES_M, BODY_SHARES = ((4.3, 1.8, 1.5), (5.4, 2.0, 2.3), (8.0, 2.4, 3.3)), (0.7, 0.18, 0.12)
PAINTS = (
    (1.0, 1.0, 1.0), (0.72, 0.74, 0.76), (0.42, 0.44, 0.47), (0.17, 0.17, 0.19), (0.72, 0.14, 0.13),
    (0.16, 0.3, 0.62), (0.2, 0.42, 0.3), (0.92, 0.76, 0.25),
)  # fmt: skip


def spawn_traffic(
    rng: np.random.Generator, course: Records, beside_m: Floats, edges: Edges, level: str,
    signals: bool, past_line_m: tuple[float, float] = (CROSSING_M, CROSSING_M),
) -> Traffic:  # fmt: skip
    """`beside_m[station]` is where a neighbouring and an oncoming lane lie, or NaN."""
    route_m = float(course[-1]["along_m"])
    lights = list(_lights(rng, course, past_line_m)) if signals else []
    stop_lines_m = [light[0] for light in lights]
    signs = list(_signs(rng, course, edges, stop_lines_m)) if signals else []
    vehicles, walkers = [], []
    if spacing := SPACING_M.get(level):
        for lane, name in ((OURS, "ours"), (NEIGHBOUR, "neighbour"), (ONCOMING, "oncoming")):
            if lane == OURS or np.isfinite(beside_m[:, lane - 1]).any():
                places = spread(rng, route_m, spacing[name])
                vehicles += [new_vehicle(rng, lane, along_m, np.nan) for along_m in places]
        for along_m in spread(rng, route_m, PARKED_M):
            vehicles.append(new_vehicle(rng, PARKED, along_m, edges(along_m)[1] + 2.6))
        crossings = [(at_m, -1) for at_m in spread(rng, route_m, spacing["walker"]) if at_m > 200]
        for number, line_m in enumerate(stop_lines_m):
            crossings += [(line_m + rng.uniform(3, 6), number) for _ in range(rng.integers(3))]
        walkers = [_walker(rng, along_m, edges(along_m), light) for along_m, light in crossings]
    return Traffic(
        np.array(vehicles, VEHICLE),
        np.array(lights, LIGHT),
        np.array(signs, SIGN),
        np.array(walkers, WALKER),
        np.column_stack([np.zeros(len(course)), beside_m]),
        np.zeros(1),
    )


def spread(rng: np.random.Generator, route_m: float, spacing_m: float) -> Iterator[float]:
    along_m = CLEAR_START_M + spacing_m * rng.uniform(0, 0.7)
    while along_m < route_m - CLEAR_END_M:
        yield along_m
        along_m += spacing_m * rng.uniform(0.6, 1.4)


def _in_sight(course: Records, along_m: float, beyond_m: float = CROSSING_M) -> float | None:
    """That place, or one soon after it, with a clear enough view of it."""
    for at_m in (along_m + 15 * later for later in range(5)):
        before = (course["along_m"] > at_m - SIGHT_M) & (course["along_m"] < at_m + beyond_m)
        in_route = at_m < course[-1]["along_m"] - CLEAR_END_M
        if in_route and np.abs(course["curvature_per_m"][before]).max() < SIGHT_CURVATURE_PER_M:
            return at_m
    return None


def _lights(
    rng: np.random.Generator, course: Records, past_line_m: tuple[float, float]
) -> Iterator[tuple[float, ...]]:
    (places,) = rng.spawn(1)
    for wanted_m in spread(rng, course[-1]["along_m"], LIGHTS_M):
        past_m = places.uniform(*past_line_m)
        if along_m := _in_sight(course, wanted_m, max(past_m, CROSSING_M)):
            timing = rng.uniform((5.1, 8, 9, 0), (5.7, 16, 15, 100)).tolist()
            yield along_m, *timing, along_m + past_m


def _signs(
    rng: np.random.Generator, course: Records, edges: Edges, stop_lines_m: list[float]
) -> Iterator[tuple[float, float, float, float, int]]:
    for wanted_m in spread(rng, course[-1]["along_m"], SIGNS_M):
        along_m = _in_sight(course, wanted_m)
        if not along_m or any(abs(along_m - line_m) < 30 for line_m in stop_lines_m):
            continue
        right_m, height_m = edges(along_m)[1] + rng.uniform(1.0, 1.4), rng.uniform(2.2, 2.6)
        if right_m > OVERHEAD_BEYOND_M:
            right_m, height_m = rng.uniform(-0.5, 1.0), rng.uniform(5.0, 5.5)
        if rng.random() < 0.25:
            other = (NO_OVERTAKING, NO_ENTRY, WEIGHT_LIMIT)[rng.integers(3)]
            yield along_m, right_m, height_m, 0.0, other
        else:
            limit = LIMITS_POSTED_KMH[rng.integers(len(LIMITS_POSTED_KMH))]
            yield along_m, right_m, height_m, limit * KMH, FIRST_LIMIT + LIMITS_KMH.index(limit)


def new_vehicle(
    rng: np.random.Generator, lane: int, along_m: float, right_m: float
) -> tuple[object, ...]:
    body = BODIES_M[0 if lane == PARKED else rng.choice(len(BODIES_M), p=BODY_SHARES)]
    wanted_mps = rng.uniform(25, 48) * KMH if lane == OURS else rng.uniform(35, 60) * KMH
    halts_at_s = rng.uniform(10, 30) if lane == OURS and rng.random() < 0.6 else np.inf
    halts_for_s, leaves_at_s = rng.uniform(5, 9), rng.uniform(30, 50) if lane == OURS else np.inf
    speed_mps = 0.0 if lane == PARKED else 0.5 * wanted_mps
    plans = (halts_at_s, halts_for_s, leaves_at_s)
    paint = PAINTS[rng.integers(len(PAINTS))]
    return along_m, right_m, speed_mps, wanted_mps, *body, 0.0, 0.0, *plans, paint, lane


def _walker(
    rng: np.random.Generator, along_m: float, edges_m: tuple[float, float], light: int
) -> tuple[object, ...]:
    sides = [edges_m[0] - 1.2, edges_m[1] + 1.2][:: 1 if rng.random() < 0.4 else -1]
    return along_m, *sides, rng.uniform(1.2, 1.7), PAINTS[rng.integers(len(PAINTS))], light, 0
