"""A network's roads as streets to draw."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from avgym.backends.sim.layout import Band, Street, Surface
from avgym.backends.sim.opendrive.bridges import Span, crossings
from avgym.backends.sim.opendrive.dashes import DashedLines
from avgym.backends.sim.opendrive.geometry import spaced, to_layout
from avgym.backends.sim.opendrive.network import (
    CrossSections,
    Road,
    Section,
    Stripe,
    cut_across,
)
from avgym.core.types import Floats

POINT_STEP_M = 2.0
MIN_POINT_STEP_M = 0.5
TURN_PER_STEP_RAD = 0.06
NEGLIGIBLE_M = 1e-3

# Any other kind of lane carries wheels, and is asphalt.
_SURFACES = {
    "none": None,
    "border": Surface.GRAVEL,
    "rail": Surface.GRAVEL,
    "sidewalk": Surface.PAVEMENT,
    "walking": Surface.PAVEMENT,
    "curb": Surface.PAVEMENT,
    "median": Surface.PAVEMENT,
}


def build_streets(roads: Sequence[Road]) -> tuple[Street, ...]:
    spans = crossings(roads)
    dashed = DashedLines()
    streets: list[Street] = []
    # Where two roads share a line, the longer keeps it, so that its rhythm breaks least often.
    for road in sorted(roads, key=lambda road: -road.sections[-1].end_m):
        pieces = [each for part in road.sections for each in _pieces(road, part, spans[road.id])]
        streets += _joined(dashed.without_repeats(pieces))
    return tuple(street for street in streets if street.bands)


def _pieces(road: Road, section: Section, spans: list[Span]) -> Iterator[Street]:
    """A street for each stretch over which no mark begins or ends."""
    stripes = [(lane_id, each) for lane_id, lane in section.lanes.items() for each in lane.stripes]
    changes = [*((stripe.start_m, stripe.end_m) for _, stripe in stripes), *spans]
    inner = {s_m for span in changes for s_m in span if section.start_m < s_m < section.end_m}
    from_m, to_m = np.reshape(changes, (-1, 2)).T
    for start_m, end_m in pairwise([section.start_m, *sorted(inner), section.end_m]):
        if end_m - start_m < NEGLIGIBLE_M:
            continue
        s_m = spaced(start_m, end_m, POINT_STEP_M)
        cuts = cut_across(road, section, s_m)
        turn_rad = np.abs(np.diff(np.exp(1j * cuts.heading_rad))).max()
        if turn_rad > TURN_PER_STEP_RAD:
            step_m = (s_m[1] - s_m[0]) * TURN_PER_STEP_RAD / turn_rad
            s_m = spaced(start_m, end_m, max(step_m, MIN_POINT_STEP_M))
            cuts = cut_across(road, section, s_m)
        middle_m = (start_m + end_m) / 2
        here = (from_m <= middle_m) & (middle_m < to_m)
        present = [stripes[place] for place in np.flatnonzero(here[: len(stripes)])]
        kerbs = {i: each.width_m for i, each in present if each.surface is Surface.PAVEMENT}
        crossing = bool(here[len(stripes) :].any())
        ground = _ground(section, cuts, kerbs)
        if crossing:
            ground = [band for band in ground if band.surface is Surface.ASPHALT]
        paint = [_paint(cuts, i, each) for i, each in present if i not in kerbs]
        in_junction = crossing or road.junction is not None
        yield Street(
            to_layout(cuts.points_m), -cuts.heading_rad, s_m, (*ground, *paint), in_junction
        )


def _ground(section: Section, cuts: CrossSections, kerbs_m: dict[int, float]) -> list[Band]:
    """The surfaces from left to right. A kerb takes its width from the lanes on each side."""
    surfaces: list[Surface | None] = [None]
    edges_m = []
    for lane_id, lane in section.lanes.items():
        surface = _SURFACES.get(lane.kind, Surface.ASPHALT)
        if lane_id < 0:
            surfaces[-1] = surface
        edge_m, half_m = -cuts.outer_m[lane_id], kerbs_m.get(lane_id, 0.0) / 2
        edges_m += [edge_m - half_m, edge_m + half_m]
        surfaces += [Surface.PAVEMENT, surface if lane_id > 0 else None]
    edges = np.maximum.accumulate(edges_m)
    present = np.diff(edges, axis=0).max(axis=1) > NEGLIGIBLE_M
    bands: list[Band] = []
    previous = None
    for index in np.flatnonzero(present):
        surface = surfaces[index + 1]
        if surface is not None:
            left_m = bands.pop().left_m if surface is previous else edges[index]
            bands.append(Band(surface, left_m, edges[index + 1]))
        previous = surface
    return bands


def _paint(cuts: CrossSections, lane_id: int, stripe: Stripe) -> Band:
    middle_m, half_m = -(cuts.outer_m[lane_id] + stripe.offset_m), stripe.width_m / 2
    return Band(stripe.surface, middle_m - half_m, middle_m + half_m, stripe.dash_m)


def _joined(pieces: list[Street]) -> Iterator[Street]:
    group: list[Street] = []
    for piece in pieces:
        if group and not _continues(group[-1], piece):
            yield _concatenate(group)
            group = []
        group.append(piece)
    if group:
        yield _concatenate(group)


def _continues(before: Street, after: Street) -> bool:
    return (
        before.in_junction == after.in_junction
        and len(before.bands) == len(after.bands)
        and all(
            (one.surface, one.dash_m) == (other.surface, other.dash_m)
            and abs(one.left_m[-1] - other.left_m[0]) < NEGLIGIBLE_M
            and abs(one.right_m[-1] - other.right_m[0]) < NEGLIGIBLE_M
            for one, other in zip(before.bands, after.bands, strict=True)
        )
    )


def _concatenate(group: list[Street]) -> Street:
    def chain(parts: list[Floats]) -> Floats:
        return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])

    bands = tuple(
        replace(
            same[0],
            left_m=chain([band.left_m for band in same]),
            right_m=chain([band.right_m for band in same]),
        )
        for same in zip(*(street.bands for street in group), strict=True)
    )
    return Street(
        points_m=chain([street.points_m for street in group]),
        heading_rad=np.unwrap(chain([street.heading_rad for street in group])),
        along_m=chain([street.along_m for street in group]),
        bands=bands,
        in_junction=group[0].in_junction,
    )
