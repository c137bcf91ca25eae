"""Compare avgym's reading of OpenDRIVE files with CARLA's, which needs no server.

python -m experiments.opendrive_agreement FILE_OR_FOLDER
"""

import time
from dataclasses import dataclass
from pathlib import Path

import carla
import numpy as np
import tyro
from rich.console import Console
from rich.markup import escape
from rich.table import Table

from avgym._io.text import read_text
from avgym.backends.sim.opendrive.geometry import spaced, to_layout
from avgym.backends.sim.opendrive.links import LaneKey, successors
from avgym.backends.sim.opendrive.network import Network, cut_across
from avgym.backends.sim.opendrive.reader import read_network
from avgym.backends.sim.opendrive.roadmap import load_map
from avgym.core.types import Floats

STEP_M = 1.0
# CARLA takes s in single precision, so a section's very end may fall in its neighbour.
INSET_M = 1e-3
# For the same reason CARLA cannot be asked about a shorter section, so links step over those.
SLIVER_M = 1e-4
ROUTES = 200
ROUTE_M = 1000.0


@dataclass(frozen=True, slots=True)
class Agreement:
    centre_errors_m: Floats
    width_errors_m: Floats
    our_links: set[tuple[LaneKey, LaneKey]]
    carla_links: set[tuple[LaneKey, LaneKey]]


def compare(path: Path) -> Agreement:
    network = read_network(path)
    theirs = carla.Map(path.stem, read_text(path, limit_mb=256))
    centres_m, widths_m = _lane_errors(network, theirs)
    ours = _successors_past_slivers(network)
    return Agreement(
        centres_m,
        widths_m,
        {(key, target) for key, targets in ours.items() for target in targets},
        {(key, target) for key in ours for target in _carla_successors(network, theirs, key)},
    )


def _lane_errors(network: Network, theirs: carla.Map) -> tuple[Floats, Floats]:
    """At every metre of every lane, of whatever type."""
    centres_m, widths_m = [], []
    for road in network.roads.values():
        for section in road.sections:
            inset_m = min(INSET_M, (section.end_m - section.start_m) / 2)
            s_m = spaced(section.start_m + inset_m, section.end_m - inset_m, STEP_M)
            cuts = cut_across(road, section, s_m)
            for lane_id in section.lanes.keys() - {0}:
                found = [theirs.get_waypoint_xodr(int(road.id), lane_id, s) for s in s_m]
                places = [(each.transform.location.x, each.transform.location.y) for each in found]
                centres_m.append(np.linalg.norm(to_layout(cuts.centre(lane_id)) - places, axis=1))
                widths_m.append(np.abs(cuts.width_m(lane_id) - [each.lane_width for each in found]))
    return np.concatenate(centres_m), np.concatenate(widths_m)


def _successors_past_slivers(network: Network) -> dict[LaneKey, list[LaneKey]]:
    onward = successors(network)

    def is_sliver(key: LaneKey) -> bool:
        section = network.roads[key.road].sections[key.section]
        return section.end_m - section.start_m < SLIVER_M

    def beyond(key: LaneKey) -> list[LaneKey]:
        return [
            end for each in onward[key] for end in (beyond(each) if is_sliver(each) else [each])
        ]

    return {key: beyond(key) for key in onward if not is_sliver(key)}


def _carla_successors(network: Network, theirs: carla.Map, key: LaneKey) -> list[LaneKey]:
    road = network.roads[key.road]
    section = road.sections[key.section]
    half_m = (section.end_m - section.start_m) / 2
    middle = theirs.get_waypoint_xodr(int(road.id), key.lane, section.start_m + half_m)
    left_m = section.end_m - middle.s if key.lane < 0 else middle.s - section.start_m
    return [
        LaneKey(str(each.road_id), each.section_id, each.lane_id)
        for each in middle.next(left_m + SLIVER_M)
        if each.lane_type == carla.LaneType.Driving
    ]


def _row(path: Path) -> list[str]:
    found = compare(path)
    began = time.process_time()
    roadmap = load_map(path)
    loaded = time.process_time()
    rng = np.random.default_rng(0)
    for _ in range(ROUTES):
        roadmap.route(rng, ROUTE_M)
    route_s = (time.process_time() - loaded) / ROUTES
    ours, theirs = found.our_links, found.carla_links
    return [
        escape(path.stem),
        f"{len(found.centre_errors_m):,}",
        f"{found.centre_errors_m.max() * 1000:.2f}",
        f"{found.width_errors_m.max() * 1000:.2f}",
        f"{len(ours & theirs)} / {len(ours - theirs)} / {len(theirs - ours)}",
        f"{loaded - began:.2f}",
        f"{route_s * 1000:.2f}",
    ]


def main(maps: Path, /) -> None:
    table = Table(
        "map",
        "points",
        "worst centre, mm",
        "worst width, mm",
        "links: both / avgym only / CARLA only",
        "load, s",
        "route, ms",
    )
    for path in sorted(maps.glob("*.xodr")) if maps.is_dir() else [maps]:
        table.add_row(*_row(path))
    Console().print(table)


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
