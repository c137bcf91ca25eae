"""An OpenDRIVE file as a map for the simulator."""

import logging
from functools import cached_property
from pathlib import Path

import numpy as np

from avgym.backends.sim.layout import Route, Street
from avgym.backends.sim.opendrive.document import MapError
from avgym.backends.sim.opendrive.geometry import Complexes, spaced, to_layout
from avgym.backends.sim.opendrive.lane_graph import LaneSegment, build_lane_graph
from avgym.backends.sim.opendrive.network import Network, Road
from avgym.backends.sim.opendrive.planner import Planner
from avgym.backends.sim.opendrive.reader import read_network
from avgym.backends.sim.opendrive.routes import Routes
from avgym.backends.sim.opendrive.streets import build_streets
from avgym.core.types import Floats
from avgym.errors import AvgymError

TILE_M = 125.0


def load_map(path: Path, *, near_origin: bool = False, name: object = None) -> "OpenDriveMap":
    """Read a `.xodr` file, or raise an `AvgymError` that says what is wrong with it.

    With `near_origin`, a map that lies far out is moved. Messages call it by `name`, if given.
    """
    network, name = None, name or path
    try:
        roadmap = OpenDriveMap(network := read_network(path, near_origin=near_origin))
    except MapError as error:
        cause = f"{network.flaws}, so {error}" if network and network.flaws else error
        raise AvgymError(
            f"Cannot use {name} as a map: {cause}. Correct it, or export it again as OpenDRIVE."
        ) from None
    if network.flaws:
        logging.getLogger("avgym").warning(f"{name} is used despite its flaws: {network.flaws}.")
    return roadmap


class OpenDriveMap:
    def __init__(self, network: Network) -> None:
        self.network, self.segments = network, build_lane_graph(network)
        self.routes = Routes(self.segments)

    @cached_property
    def streets(self) -> tuple[Street, ...]:
        return build_streets(list(self.network.roads.values()))

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.segments, self.routes, self.network.origin_m)

    def route(self, rng: np.random.Generator, length_m: float) -> Route:
        """From a random start: `length_m` long, or less where the lane cannot go on."""
        return self.routes.draw(rng, length_m)

    def lanes(self) -> Floats:
        return lane_poses(self.segments)

    def near(self, route: Route) -> list[Road]:
        """The roads that come within about two tiles of it."""
        own = _tiles(route.points_m @ np.array([1, -1j]))
        around = {tile + complex(x, y) for tile in own for x in range(-2, 3) for y in range(-2, 3)}
        return [road for road, tiles in self._tiles if not around.isdisjoint(tiles)]

    @cached_property
    def _tiles(self) -> list[tuple[Road, set[complex]]]:
        return [
            (road, _tiles(road.line.at(spaced(0.0, road.sections[-1].end_m, TILE_M / 4))[0]))
            for road in self.network.roads.values()
        ]


def lane_poses(segments: list[LaneSegment]) -> Floats:
    """`[point, (x, y, heading)]` along those lanes, a metre or two apart."""
    points = np.concatenate([one.points_m[one.every(1.0)] for one in segments])
    headings = np.concatenate([one.heading_rad[one.every(1.0)] for one in segments])
    return np.column_stack([to_layout(points), -headings])


def _tiles(points_m: Complexes) -> set[complex]:
    return set(np.round(points_m / TILE_M).tolist())
