"""Everyone on a map's roads around us, and our own `Situation` among them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from avgym._jit.records import Record
from avgym.backends.backend import Situation, Truth
from avgym.backends.sim.opendrive.lane_graph import LaneSegment
from avgym.backends.sim.opendrive.planner import Leg, Plan, lay_out
from avgym.backends.sim.state import SimState
from avgym.backends.sim.town.people import Person, spawn_people
from avgym.backends.sim.town.signals import Signals
from avgym.backends.sim.town.spots import APART_M, Spots
from avgym.backends.sim.town.vehicles import SAME_LEVEL_M, Vehicle
from avgym.backends.sim.traffic.actors import OURS, PARKED, RED, VEHICLE
from avgym.backends.sim.traffic.rules import WALKER_WIDTH_M
from avgym.backends.sim.traffic.spawn import SPACING_M, new_vehicle
from avgym.backends.sim.traffic.town import COLOURS
from avgym.backends.stop_lines import StopLines

AROUND_M, APPEARS_FROM_M, CLEAR_M = 130.0, 85.0, 16.0
"""Vehicles live within the first of us, come into being beyond the second, and this far apart."""
ROUTE_M, SPAWN_EVERY_S, MOST_VEHICLES = 400.0, 0.5, 36
BLOCKED_S = 90.0
"""A vehicle that stands this long is taken away, as by CARLA's Traffic Manager."""
EXPECTS_US_S, EXPECTS_US_M = 4.0, 10.0
"""This near a junction, we count as having asked for it."""
PARKED_SHARE, PARKED_CLEAR_M = 0.5, 45.0
"""Of the stretches with a lane to pass in, and this much of it before and after."""


class NetworkTraffic:
    def __init__(
        self, world: SimState, plan: Plan, spots: Spots, signals: Signals, level: str, seed: int
    ) -> None:
        # A stream of its own, so that a seed keeps its route and weather with or without traffic.
        self._rng = rng = np.random.default_rng([seed, 1])
        self.signals, self.clock_s = signals, rng.uniform(0, 1000)
        self._numbers, self._car = count(len(signals.heads) + 1), world.car[0]
        self._camera_ahead_m, self._stop_lines = world.chassis.camera_ahead_m, StopLines()
        body = np.zeros(1, VEHICLE)[0]
        body["length_m"], body["width_m"] = world.chassis.length_m, world.chassis.width_m
        self.ego, self._crossings = Vehicle(0, plan, body), plan.crossings
        self.vehicles: list[Vehicle] = []
        self.people: list[Person] = []
        self._blocked: set[LaneSegment] = set()
        self._spacing_m, self._spawned_s = math.inf, self.clock_s
        self._spots, self._spots_m = spots.places, spots.points_m
        if spacing := SPACING_M.get(level):
            self._spacing_m = spacing["neighbour"]
            self._park(plan)
            self.people = spawn_people(rng, plan, signals, spacing["walker"], 1_000_000)
            for _ in range(2 * MOST_VEHICLES):
                self._spawn(CLEAR_M)

    def advance(self, truth: Truth, speed_mps: float, dt: float) -> Situation:
        """Call it after our own vehicle has moved."""
        ego, car = self.ego, self._car
        ego.move_to(truth.progress_m)
        ego.point_m, ego.speed_mps = complex(car["x_m"], car["y_m"]), speed_mps
        ego.way = complex(math.cos(car["heading_rad"]), math.sin(car["heading_rad"]))
        self.clock_s += dt
        if self.clock_s > self._spawned_s + SPAWN_EVERY_S:
            self._spawned_s = self.clock_s
            self.vehicles = [one for one in self.vehicles if self._stays(one)]
            self._spawn(APPEARS_FROM_M)
        for person in self.people:
            person.walk(ego, self.vehicles, dt)
        everyone = [ego, *self.vehicles]
        leads = self._leads(everyone)
        self._ask_for_us(leads[0])
        holders = defaultdict(list)
        for one in everyone:
            if one.crossing:
                holders[one.crossing.junction].append(one)
        for vehicle, lead in zip(self.vehicles, leads[1:], strict=True):
            if not vehicle.is_parked and not vehicle.at_end:
                crossing = vehicle.crossing
                colour = self.signals.colour(crossing.approach, self.clock_s) if crossing else None
                vehicle.ask_for_junction(
                    colour, lead, holders[crossing.junction if crossing else ""]
                )
                vehicle.drive(lead, dt)
        gap_m, lead_mps = leads[0]
        lead_m = gap_m + ego.length_m / 2 - self._camera_ahead_m
        nose_m = ego.along_m + ego.length_m / 2
        return self._stop_lines.situation(nose_m, self._lights(nose_m))._replace(
            gap_m=gap_m, lead_m=lead_m, lead_mps=lead_mps, hit=self._hit()
        )

    def on_our_level(self) -> list[Vehicle]:
        ours_m = self.ego.height_m
        return [one for one in self.vehicles if abs(one.height_m - ours_m) < SAME_LEVEL_M]

    def _leads(self, everyone: list[Vehicle]) -> list[tuple[float, float]]:
        rows = [one.outline() for one in everyone]
        rows += [(one.point_m, 0, 0, rows[0][3]) for one in self.people if one.walking]
        bodies = np.array(rows, np.complex128)
        return [
            (math.inf, 0.0) if one.is_parked else one.ahead(bodies, place)
            for place, one in enumerate(everyone)
        ]

    def _ask_for_us(self, lead: tuple[float, float]) -> None:
        ego, ego.holds = self.ego, None
        if crossing := ego.crossing:
            line_m = ego.to_line_m(crossing)
            near = line_m < EXPECTS_US_M + EXPECTS_US_S * ego.speed_mps
            red = self.signals.colour(crossing.approach, self.clock_s) == RED
            queueing = lead[0] < line_m and lead[1] < 2
            ego.holds = crossing if line_m < 0 or (near and not red and not queueing) else None

    def _lights(self, nose_m: float) -> Iterator[tuple[float, str, float]]:
        for line_m, _, approach, _ in self._crossings:
            if (colour := self.signals.colour(approach, self.clock_s)) is not None:
                head_m = abs(self.signals.head_of(approach).point_m - self.ego.point_m)
                away_m = min(head_m, line_m - nose_m + 30) - self._camera_ahead_m
                yield line_m, COLOURS[colour], away_m

    def _hit(self) -> str | None:
        """What we hit is taken away, so that we can go on. A vehicle also stops us."""
        ego = self.ego
        for person in self.people:
            size_m = WALKER_WIDTH_M
            near = abs(person.point_m - ego.point_m) < ego.length_m
            if near and ego.touches(person.point_m, person.way, size_m, size_m):
                self.people.remove(person)
                return "pedestrian"
        for one in self.on_our_level():
            near = abs(one.point_m - ego.point_m) < ego.length_m + one.length_m
            if near and ego.touches(one.point_m, one.way, one.length_m, one.width_m):
                self.vehicles.remove(one)
                self._car["speed_mps"] = self._car["slide_mps"] = self._car["yaw_rad_per_s"] = 0.0
                return "vehicle"
        return None

    def _stays(self, vehicle: Vehicle) -> bool:
        if vehicle.is_parked:
            return True
        near = abs(vehicle.point_m - self.ego.point_m) < AROUND_M
        return near and not vehicle.at_end and vehicle.standing_s < BLOCKED_S

    def _spawn(self, nearest_m: float) -> None:
        """One more, if there are fewer than the lanes around us should have."""
        away_m = np.abs(self._spots_m - self.ego.point_m)
        wanted = min(APART_M * np.count_nonzero(away_m < AROUND_M) / self._spacing_m, MOST_VEHICLES)
        places = np.flatnonzero((away_m > nearest_m) & (away_m < AROUND_M - CLEAR_M / 2))
        moving = sum(not one.is_parked for one in self.vehicles)
        if moving >= wanted or not len(places):
            return
        place = places[self._rng.integers(len(places))]
        lane, at = self._spots[place]
        crowded = any(abs(one.point_m - self._spots_m[place]) < CLEAR_M for one in self.vehicles)
        if crowded or lane in self._blocked:
            return
        legs, start_m = [Leg(lane, lane)], float(lane.along_m[at])
        left_m = ROUTE_M + start_m - lane.length_m
        while left_m > 0 and (ways := [one for one in lane.choices if one not in self._blocked]):
            lane = ways[self._rng.integers(len(ways))]
            legs.append(Leg(lane, lane))
            left_m -= max(lane.length_m, 1.0)
        plan = lay_out(legs, start_m, start_m + ROUTE_M)
        if len(plan.route.points_m) > CLEAR_M:
            vehicle = Vehicle(next(self._numbers), plan, self._body(OURS))
            line_m = vehicle.to_line_m(plan.crossings[0]) if plan.crossings else math.inf
            vehicle.speed_mps = min(float(vehicle.body["speed_mps"]), max(line_m, 0.0) / 4)
            self.vehicles.append(vehicle)

    def _park(self, plan: Plan) -> None:
        """In our lane, here and there."""
        for begins_m, (lane, last) in plan.legs:
            from_m = max(-begins_m, 0.0) + PARKED_CLEAR_M
            to_m = min(lane.length_m, len(plan.route.points_m) - begins_m) - PARKED_CLEAR_M
            at_kerb = lane is last and 1 not in lane.sides and lane.sides.get(-1) in lane.crossable
            if at_kerb and from_m < to_m and self._rng.random() < PARKED_SHARE:
                at_m = self._rng.uniform(from_m, to_m)
                spot = lay_out([Leg(lane, lane)], at_m, at_m + 5)
                self.vehicles.append(Vehicle(next(self._numbers), spot, self._body(PARKED)))
                self._blocked.add(lane)

    def _body(self, lane: int) -> Record:
        return np.array([new_vehicle(self._rng, lane, 0.0, 0.0)], VEHICLE)[0]
