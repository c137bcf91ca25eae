"""How the other road users behave, and the ego vehicle's limit, lead and collisions."""

import math
from typing import NamedTuple

from avgym._jit.kernel import kernel
from avgym._jit.records import Record, Records
from avgym.backends.sim.traffic.actors import (
    APPROACHING,
    CROSSING,
    CROSSING_M,
    GREEN,
    ONCOMING,
    OURS,
    PARKED,
    RED,
    WAITING,
    Traffic,
    colour_of,
    station_at,
)

# The intelligent driver model (Treiber, Hennecke and Helbing, 2000).
PUSH_MPS2, EASY_BRAKE_MPS2, HARD_BRAKE_MPS2, HEADWAY_S, STANDING_GAP_M = 1.6, 2.2, 6.0, 1.4, 2.5
CORNERING_MPS2 = 2.2
HALTING_MPS2 = 3.0
LEAVING_MPS = 24.0
WAKES_WITHIN_M = (120.0, 120.0, 230.0)
"""For each lane. Until we are this near, a vehicle stays where it is."""
# A sign's limit binds once there has been room to slow down, and a higher one from its first sight.
LOWER_LIMIT_AFTER_M, HIGHER_LIMIT_BEFORE_M = 25.0, 30.0
# People expect us to come at up to this speed, and want this long to spare.
EXPECTED_MPS, SPARE_S = 14.0, 1.5
WALKER_WIDTH_M = 0.5
NO_HIT, HIT_VEHICLE, HIT_PEDESTRIAN = range(3)


class Ego(NamedTuple):
    along_m: float
    right_m: float
    speed_mps: float
    length_m: float
    width_m: float


@kernel
def move(traffic: Traffic, course: Records, ego: Ego, dt: float) -> None:
    traffic.clock_s[0] += dt
    for index in range(len(traffic.walkers)):
        _walk(traffic.walkers[index], traffic, course, ego, dt)
    for index in range(len(traffic.vehicles)):
        vehicle = traffic.vehicles[index]
        if vehicle.lane == PARKED:
            continue
        station = station_at(course, vehicle.along_m)
        on_route = 0 <= vehicle.along_m <= course[-1].along_m
        vehicle.right_m = traffic.lanes_m[station, vehicle.lane] if on_route else math.nan
        if vehicle.age_s or vehicle.along_m - ego.along_m < WAKES_WITHIN_M[vehicle.lane]:
            vehicle.age_s += dt
            vehicle.push_mps2 = _acceleration(vehicle, traffic, course, station)
            vehicle.speed_mps = max(vehicle.speed_mps + vehicle.push_mps2 * dt, 0.0)
            vehicle.along_m += _direction(vehicle) * vehicle.speed_mps * dt


@kernel
def _direction(vehicle: Record) -> float:
    return -1.0 if vehicle.lane == ONCOMING else 1.0


@kernel
def _acceleration(vehicle: Record, traffic: Traffic, course: Records, station: int) -> float:
    speed, way = vehicle.speed_mps, _direction(vehicle)
    wanted = min(vehicle.wanted_mps, limit_at(traffic, vehicle.along_m))
    wanted = LEAVING_MPS if vehicle.age_s > vehicle.leaves_at_s else wanted
    for ahead in range(0, 30, 6):
        bend = course[min(max(station + int(way) * ahead, 0), len(course) - 1)].curvature_per_m
        wanted = min(wanted, math.sqrt(CORNERING_MPS2 / max(abs(bend), 1e-6)))
    free = max(PUSH_MPS2 * (1 - (speed / wanted) ** 4), -EASY_BRAKE_MPS2)
    if 0 < vehicle.age_s - vehicle.halts_at_s < vehicle.halts_for_s:
        free = -HALTING_MPS2

    nose_m, worst = vehicle.along_m + way * vehicle.length_m / 2, 0.0
    for other in traffic.vehicles:
        if other.lane == vehicle.lane and way * (other.along_m - vehicle.along_m) > 0:
            gap_m = way * (other.along_m - nose_m) - other.length_m / 2
            worst = max(worst, interaction_term(speed, other.speed_mps, gap_m))
    for light in traffic.lights:
        gap_m = way * (light.along_m + (CROSSING_M if way < 0 else 0.0) - nose_m)
        can_stop = gap_m > speed**2 / (2 * HALTING_MPS2 * 1.3)
        if can_stop and colour_of(light, traffic.clock_s[0])[0] != GREEN:
            worst = max(worst, interaction_term(speed, 0.0, gap_m + STANDING_GAP_M - 1))
    for walker in traffic.walkers:
        gap_m = way * (walker.along_m - nose_m)
        coming = (vehicle.right_m - walker.right_m) * math.copysign(1.0, walker.to_m)
        if (
            walker.stage != WAITING
            and gap_m > 0
            and -2 < coming < 6
            and walker.right_m != walker.to_m
        ):
            worst = max(worst, interaction_term(speed, 0.0, gap_m))
    return float(max(free - PUSH_MPS2 * worst, -HARD_BRAKE_MPS2))


@kernel
def interaction_term(speed_mps: float, other_mps: float, gap_m: float) -> float:
    closing = speed_mps * (speed_mps - other_mps) / (2 * math.sqrt(PUSH_MPS2 * EASY_BRAKE_MPS2))
    return ((STANDING_GAP_M + max(speed_mps * HEADWAY_S + closing, 0.0)) / max(gap_m, 0.1)) ** 2


@kernel
def _walk(walker: Record, traffic: Traffic, course: Records, ego: Ego, dt: float) -> None:
    """Up to our lane, and across it only at a red light or in a gap that a lawful driver leaves."""
    way, ahead_m = math.copysign(1.0, walker.to_m), walker.along_m - ego.along_m - ego.length_m / 2
    kerb_m = course[station_at(course, walker.along_m)].width_m / 2 + WALKER_WIDTH_M
    needs_s = 2 * kerb_m / walker.speed_mps + SPARE_S
    safe = ahead_m > needs_s * max(EXPECTED_MPS, ego.speed_mps) or ahead_m < -ego.length_m - 1
    wanted = ahead_m < (needs_s + 2 + abs(walker.right_m) / walker.speed_mps) * EXPECTED_MPS
    if walker.light >= 0:
        colour, left_s = colour_of(traffic.lights[walker.light], traffic.clock_s[0])
        wanted = colour == RED and ahead_m < 150
        safe = colour == RED and left_s > needs_s and (safe or ahead_m > 0)
    if walker.stage == WAITING and wanted:
        walker.stage = APPROACHING
    at_kerb = way * walker.right_m >= -kerb_m
    if walker.stage == APPROACHING and at_kerb and safe:
        walker.stage = CROSSING
    if walker.stage == CROSSING or (walker.stage == APPROACHING and not at_kerb):
        walker.right_m = way * min(way * walker.right_m + walker.speed_mps * dt, abs(walker.to_m))


@kernel
def limit_at(traffic: Traffic, along_m: float) -> float:
    limit_mps = math.inf
    for sign in traffic.signs:
        starts_m = LOWER_LIMIT_AFTER_M if sign.limit_mps < limit_mps else -HIGHER_LIMIT_BEFORE_M
        if sign.limit_mps and along_m >= sign.along_m + starts_m:
            limit_mps = sign.limit_mps
    return limit_mps


@kernel
def lead_of(traffic: Traffic, ego: Ego) -> tuple[float, float]:
    """The gap from our nose to the next vehicle in our lane, and its speed."""
    gap_m, speed_mps = math.inf, 0.0
    for vehicle in traffic.vehicles:
        apart_m = vehicle.along_m - ego.along_m - (vehicle.length_m + ego.length_m) / 2
        ahead = vehicle.along_m > ego.along_m and not math.isnan(vehicle.right_m)
        if vehicle.lane == OURS and ahead and apart_m < gap_m:
            gap_m, speed_mps = apart_m, vehicle.speed_mps
    return gap_m, speed_mps


@kernel
def hit_by(traffic: Traffic, ego: Ego) -> int:
    for walker in traffic.walkers:
        if _touch(ego, walker.along_m, walker.right_m, WALKER_WIDTH_M, WALKER_WIDTH_M):
            return HIT_PEDESTRIAN
    for vehicle in traffic.vehicles:
        if _touch(ego, vehicle.along_m, vehicle.right_m, vehicle.length_m, vehicle.width_m):
            return HIT_VEHICLE
    return NO_HIT


@kernel
def _touch(ego: Ego, along_m: float, right_m: float, length_m: float, width_m: float) -> bool:
    beside = abs(right_m - ego.right_m) < (width_m + ego.width_m) / 2
    return beside and abs(along_m - ego.along_m) < (length_m + ego.length_m) / 2
