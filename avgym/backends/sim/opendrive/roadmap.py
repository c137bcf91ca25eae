"""An OpenDRIVE file as a map for the simulator."""

from functools import cached_property
from pathlib import Path

import numpy as np

from avgym.backends.sim.layout import Route
from avgym.backends.sim.opendrive.document import MapError
from avgym.backends.sim.opendrive.geometry import to_layout
from avgym.backends.sim.opendrive.lane_graph import build_lane_graph
from avgym.backends.sim.opendrive.network import Network
from avgym.backends.sim.opendrive.planner import Planner
from avgym.backends.sim.opendrive.reader import read_network
from avgym.backends.sim.opendrive.routes import Routes
from avgym.backends.sim.opendrive.streets import build_streets
from avgym.core.types import Floats
from avgym.errors import AvgymError


def load_map(path: Path) -> "OpenDriveMap":
    """Read a `.xodr` file, or raise an `AvgymError` that says what is wrong with it."""
    try:
        return OpenDriveMap(read_network(path))
    except MapError as error:
        raise AvgymError(
            f"Cannot use {path} as a map: {error}. Correct it, or export it again as OpenDRIVE."
        ) from None


class OpenDriveMap:
    def __init__(self, network: Network) -> None:
        self.segments = build_lane_graph(network)
        self.routes = Routes(self.segments)
        self.streets = build_streets(network)

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.segments, self.routes)

    def route(self, rng: np.random.Generator, length_m: float) -> Route:
        return self.routes.draw(rng, length_m)

    def lanes(self) -> Floats:
        points = np.concatenate([segment.points_m[::4] for segment in self.segments])
        headings = np.concatenate([segment.heading_rad[::4] for segment in self.segments])
        return np.column_stack([to_layout(points), -headings])
