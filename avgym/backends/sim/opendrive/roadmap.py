"""An OpenDRIVE file as a map for the simulator."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from avgym.backends.sim.layout import RoadMap, Route, Street
from avgym.backends.sim.opendrive.document import MapError
from avgym.backends.sim.opendrive.geometry import to_layout
from avgym.backends.sim.opendrive.lane_graph import LaneSegment, build_lane_graph
from avgym.backends.sim.opendrive.reader import read_network
from avgym.backends.sim.opendrive.routes import Routes
from avgym.backends.sim.opendrive.streets import build_streets
from avgym.core.types import Floats
from avgym.errors import AvgymError


def load_map(path: Path) -> RoadMap:
    """Read a `.xodr` file, or raise an `AvgymError` that says what is wrong with it."""
    try:
        network = read_network(path)
        segments = build_lane_graph(network)
        routes = Routes(segments)
        return _OpenDriveMap(build_streets(network), routes, segments)
    except MapError as error:
        raise AvgymError(
            f"Cannot use {path} as a map: {error}. Correct it, or export it again as OpenDRIVE."
        ) from None


@dataclass(frozen=True, slots=True)
class _OpenDriveMap:
    streets: tuple[Street, ...]
    routes: Routes
    segments: list[LaneSegment]

    def route(self, rng: np.random.Generator, length_m: float) -> Route:
        return self.routes.draw(rng, length_m)

    def lanes(self) -> Floats:
        points = np.concatenate([segment.points_m[::4] for segment in self.segments])
        headings = np.concatenate([segment.heading_rad[::4] for segment in self.segments])
        return np.column_stack([to_layout(points), -headings])
