"""Maps as the simulator keeps them: read once, with their scenes and signals."""

import os
from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from avgym.backends.sim.layout import Route, Street
from avgym.backends.sim.opendrive.lane_graph import LaneSegment, is_large
from avgym.backends.sim.opendrive.roadmap import OpenDriveMap, lane_poses, load_map
from avgym.backends.sim.opendrive.streets import build_streets
from avgym.backends.sim.scenery import build_scene
from avgym.backends.sim.town.generator import generate_town
from avgym.backends.sim.town.signals import Signals
from avgym.backends.sim.town.spots import Spots
from avgym.core.types import Floats

TOWNS = 32
"""`--road town` draws among this many, since each takes a moment to build."""


class Area:
    """The part of a map that an episode can see."""

    def __init__(self, streets: Sequence[Street], segments: list[LaneSegment]) -> None:
        self.scene, self._segments = build_scene(streets, np.random.default_rng(0)), segments

    @cached_property
    def signals(self) -> Signals:
        return Signals(self._segments, self.scene)

    @cached_property
    def spots(self) -> Spots:
        return Spots(self._segments)

    @cached_property
    def lanes(self) -> Floats:
        return lane_poses(self._segments)


class Map:
    def __init__(self, roads: OpenDriveMap) -> None:
        self.roads = roads
        self._whole = None if is_large(roads.network) else Area(roads.streets, roads.segments)

    def around(self, route: Route) -> Area:
        """Of a large map, only the roads near the route are built."""
        if self._whole:
            return self._whole
        near = self.roads.near(route)
        names = {road.id for road in near}
        return Area(build_streets(near), [one for one in self.roads.segments if one.road in names])


def map_at(path: Path) -> Map:
    """The envs of a batch share it, as do episodes that come back to it."""
    stamp = os.stat(path) if os.path.exists(path) else None  # noqa: PTH110, PTH116 (never raise)
    return _read_map(path, stamp and (stamp.st_mtime_ns, stamp.st_size))


@lru_cache(maxsize=16)
def _read_map(path: Path, _version: object) -> Map:
    return Map(load_map(path, near_origin=True))


@lru_cache(maxsize=TOWNS)
def generated_town(number: int) -> Map:
    return Map(OpenDriveMap(generate_town(np.random.default_rng(number))))
