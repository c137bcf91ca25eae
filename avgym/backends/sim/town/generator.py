"""A random town: a grid of streets with crossings, T-junctions and roundabouts.

It is described as an OpenDRIVE file would be, in those axes, so that it is driven like any map.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from avgym.backends.sim.layout import Surface
from avgym.backends.sim.opendrive.geometry import (
    Clothoid,
    CubicCurve,
    Geometry,
    Profile,
    ReferenceLine,
)
from avgym.backends.sim.opendrive.network import (
    Control,
    End,
    Lane,
    Link,
    Network,
    Road,
    Section,
    Signal,
    Stripe,
)

NODES, BLOCK_M = 4, (105.0, 160.0)
LANE_M, SHOULDER_M, SIDEWALK_M = (3.2, 3.8), 0.6, 2.0
CORNER_M, RING_M, ENTRY_M = 7.0, 13.0, 13.0
"""From a kerb to a junction's mouth; a roundabout's radius; and from its ring to its mouth."""
MERGE_RAD = math.radians(38)
"""How far round the ring from an arm its lanes meet it."""
KINDS, KIND_SHARES = ("light", "stop", "roundabout"), (0.55, 0.25, 0.2)
NEAR_SIDE_SHARE = 0.6
"""Of the junctions of narrow streets. From an inner lane, a light at the kerb is hidden."""

Node = tuple[int, int]
Pose = tuple[complex, complex]
"""A point, and a direction of length 1."""


class _Arm(NamedTuple):
    """Where a street meets a junction."""

    road: str
    end: End
    mouth_m: complex
    outward: complex
    lanes: int

    def lane(self, rank: int, inward: bool, lane_m: float) -> tuple[int, Pose]:
        """The id and pose of a lane, counted from 1 at the middle of the street."""
        way = -self.outward if inward else self.outward
        forward = (self.end == "end") == inward
        return -rank if forward else rank, (self.mouth_m - 1j * way * (rank - 0.5) * lane_m, way)


def generate_town(rng: np.random.Generator) -> Network:
    xs, ys = (np.cumsum(rng.uniform(*BLOCK_M, NODES)).tolist() for _ in "xy")
    lanes, lane_m = rng.choice([1, 2], (2, NODES), p=(0.6, 0.4)).tolist(), rng.uniform(*LANE_M)
    streets = _streets(rng)
    centres = {(i, j): complex(xs[i], ys[j]) for i, j in product(range(NODES), repeat=2)}
    arms: dict[Node, list[_Arm]] = {node: [] for node in centres}
    kinds, reach_m = {}, {}
    for i, j in centres:
        bend = sum((i, j) in street for street in streets) < 3
        kinds[i, j] = kind = "bend" if bend else KINDS[rng.choice(len(KINDS), p=KIND_SHARES)]
        usual_m = max(lanes[0][j], lanes[1][i]) * lane_m + CORNER_M
        reach_m[i, j] = RING_M + ENTRY_M if kind == "roundabout" else usual_m
    roads, controls = [], []
    for a, b in streets:
        way = complex(b[0] - a[0], b[1] - a[1])
        count, name = lanes[0][a[1]] if way.real else lanes[1][a[0]], f"{a}-{b}"
        start_m, end_m = centres[a] + way * reach_m[a], centres[b] - way * reach_m[b]
        arms[a].append(_Arm(name, "start", start_m, way, count))
        arms[b].append(_Arm(name, "end", end_m, -way, count))
        roads.append(_street(name, start_m, end_m, count, lane_m))
    lengths_m = {road.id: road.sections[-1].end_m for road in roads}
    for node, own in arms.items():
        ring = centres[node] if kinds[node] == "roundabout" else None
        roads += _connecting_roads(str(node), own, lane_m, ring)
        near_side = rng.random() < NEAR_SIDE_SHARE and all(arm.lanes == 1 for arm in own)
        past_m = rng.uniform(-3, 1) if near_side else 2 * reach_m[node]
        for arm in own if kinds[node] in ("light", "stop") else ():
            pole_m = arm.mouth_m + arm.outward * (1j * (arm.lanes * lane_m + 1.5) - past_m)
            inward = frozenset(arm.lane(rank + 1, True, lane_m)[0] for rank in range(arm.lanes))
            s_m = lengths_m[arm.road] if arm.end == "end" else 0.0
            controls.append(Control(Signal(kinds[node], pole_m, arm.road), arm.road, s_m, inward))
    return Network({road.id: road for road in roads}, (), tuple(controls))


def _streets(rng: np.random.Generator) -> list[tuple[Node, Node]]:
    """A grid, less one inner street."""
    across = [((i, j), (i + 1, j)) for i in range(NODES - 1) for j in range(NODES)]
    streets = across + [(a[::-1], b[::-1]) for a, b in across]
    inner = [ends for ends in streets if all(0 < at < NODES - 1 for end in ends for at in end)]
    streets.remove(inner[rng.integers(len(inner))])
    return streets


def _street(name: str, start_m: complex, end_m: complex, count: int, lane_m: float) -> Road:
    length_m = abs(end_m - start_m)

    def line(surface: Surface, dash_m: tuple[float, float] | None = None) -> tuple[Stripe, ...]:
        return (Stripe(0.0, length_m, surface, 0.14, 0.0, dash_m),)

    lanes = {0: _lane("none", 0.0, line(Surface.YELLOW_PAINT))}
    for side in (1, -1):
        for rank in range(1, count + 1):
            paint = line(Surface.WHITE_PAINT, (3.0, 3.0) if rank < count else None)
            lanes[side * rank] = _lane("driving", lane_m, paint)
        lanes[side * (count + 1)] = _lane("shoulder", SHOULDER_M)
        lanes[side * (count + 2)] = _lane("sidewalk", SIDEWALK_M)
    geometry = Geometry(0.0, start_m, cmath.phase(end_m - start_m), Clothoid(length_m))
    return _road(name, None, [geometry], lanes, 0.0, {})


def _connecting_roads(
    junction: str, arms: list[_Arm], lane_m: float, ring: complex | None
) -> Iterator[Road]:
    """Turns go between the lanes on their own side, and straight on keeps its lane."""
    for entry, exit_ in permutations(arms, 2):
        left = (exit_.outward / -entry.outward).imag
        pairs = [(rank, min(rank, exit_.lanes)) for rank in range(1, entry.lanes + 1)]
        if len(arms) > 2 and abs(left) > 0.5:
            pairs = [(1, 1) if left > 0 else (entry.lanes, exit_.lanes)]
        for from_rank, to_rank in pairs:
            from_id, start = entry.lane(from_rank, True, lane_m)
            to_id, end = exit_.lane(to_rank, False, lane_m)
            poses = [start, *(_round(ring, entry.outward, exit_.outward) if ring else ()), end]
            lanes = {
                1: _lane("shoulder", 1.0),
                0: _lane("none", 0.0),
                -1: _lane("driving", lane_m, links={"start": (from_id,), "end": (to_id,)}),
                -2: _lane("shoulder", 1.0),
            }
            links: dict[End, Link] = {
                "start": Link(entry.road, entry.end),
                "end": Link(exit_.road, exit_.end),
            }
            name = f"{entry.road} {from_id} to {exit_.road} {to_id}"
            yield _road(name, junction, list(_curves(poses)), lanes, lane_m / 2, links)


def _round(centre_m: complex, entry: complex, exit_: complex) -> list[Pose]:
    """Poses on a roundabout's ring, anticlockwise."""
    sweep_rad = cmath.phase(exit_ / entry) % math.tau - 2 * MERGE_RAD
    angles_rad = MERGE_RAD + np.linspace(0, sweep_rad, 2 + int(sweep_rad))
    spokes = (entry * np.exp(1j * angles_rad)).tolist()
    return [(centre_m + RING_M * spoke, 1j * spoke) for spoke in spokes]


def _curves(poses: list[Pose]) -> Iterator[Geometry]:
    """Hermite cubics, whose tangents are as long as suits a circular arc."""
    s_m = 0.0
    for (start_m, leaving), (end_m, arriving) in pairwise(poses):
        to, turn = (end_m - start_m) / leaving, arriving / leaving
        pull = abs(to) / math.cos(cmath.phase(turn) / 4) ** 2
        c, d = 3 * to - pull * (2 + turn), pull * (1 + turn) - 2 * to
        u, v = (0.0, pull, c.real, d.real), (0.0, 0.0, c.imag, d.imag)
        length_m = CubicCurve(abs(to), u, v, 1.0).true_length_m
        yield Geometry(s_m, start_m, cmath.phase(leaving), CubicCurve(length_m, u, v, 1.0))
        s_m += length_m


def _constant(value: float) -> Profile:
    return Profile([(0.0, (value, 0.0, 0.0, 0.0))])


def _lane(
    kind: str, width_m: float, stripes: tuple[Stripe, ...] = (),
    links: dict[End, tuple[int, ...]] | None = None,
) -> Lane:  # fmt: skip
    return Lane(kind, _constant(width_m), False, False, stripes, links or {"start": (), "end": ()})


def _road(
    name: str, junction: str | None, parts: list[Geometry], lanes: dict[int, Lane],
    offset_m: float, links: dict[End, Link],
) -> Road:  # fmt: skip
    length_m = parts[-1].start_m + parts[-1].curve.length_m
    section = Section(0.0, length_m, dict(sorted(lanes.items(), reverse=True)))
    flat, line = _constant(0.0), ReferenceLine(parts)
    return Road(name, junction, False, line, _constant(offset_m), flat, flat, (section,), links)
