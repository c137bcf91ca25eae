"""Where one road passes over another, which on flat ground becomes a crossing."""

from collections.abc import Sequence

import numpy as np

from avgym.backends.sim.opendrive.geometry import spaced
from avgym.backends.sim.opendrive.lane_graph import runs
from avgym.backends.sim.opendrive.network import Road, cut_across
from avgym.core.types import Floats

MIN_CLEARANCE_M = 3.5
CELL_M = 2.0
MAX_POINTS_ACROSS = 40
MARGIN_M = 3.0

Span = tuple[float, float]


def crossings(roads: Sequence[Road]) -> dict[str, list[Span]]:
    """For each road, the spans of s that lie over or under a road."""
    heights = [road.elevation.at(spaced(0.0, road.sections[-1].end_m, CELL_M)) for road in roads]
    if np.ptp(np.concatenate(heights)) < MIN_CLEARANCE_M:
        return {road.id: [] for road in roads}
    footprints = [_footprint(road) for road in roads]
    _, x_m, y_m, height_m = np.concatenate(footprints, axis=1)
    cells = (x_m // CELL_M).astype(np.int64) * (1 << 32) + (y_m // CELL_M).astype(np.int64)
    known, cell = np.unique(cells, return_inverse=True)
    top_m, bottom_m = np.full(len(known), -np.inf), np.full(len(known), np.inf)
    np.maximum.at(top_m, cell, height_m)
    np.minimum.at(bottom_m, cell, height_m)
    stacked = (top_m - bottom_m >= MIN_CLEARANCE_M)[cell]
    by_road = np.split(stacked, np.cumsum([each.shape[1] for each in footprints])[:-1])
    return {
        road.id: _spans(np.unique(footprint[0, flags]))
        for road, footprint, flags in zip(roads, footprints, by_road, strict=True)
    }


def _footprint(road: Road) -> Floats:
    """`[(s, x, y, height), point]` for points that cover the road."""
    parts = []
    for section in road.sections:
        s_m = spaced(section.start_m, section.end_m, CELL_M)
        cuts = cut_across(road, section, s_m)
        left_m, right_m = cuts.outer_m[max(section.lanes)], cuts.outer_m[min(section.lanes)]
        across = min(2 + int((left_m - right_m).max() / CELL_M), MAX_POINTS_ACROSS)
        points = cuts.beside(np.linspace(left_m, right_m, across))
        rows = np.broadcast_arrays(s_m, points.real, points.imag, road.elevation.at(s_m))
        parts.append(np.reshape(rows, (4, -1)))
    return np.concatenate(parts, axis=1)


def _spans(s_m: Floats) -> list[Span]:
    close = runs(np.diff(s_m) <= 2 * MARGIN_M)
    return [(s_m[run.start] - MARGIN_M, s_m[run.stop] + MARGIN_M) for run in close]
