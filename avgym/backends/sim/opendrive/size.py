"""Refusing a map or road whose few numbers ask for more than memory holds, before it is built."""

from bisect import bisect_left
from collections.abc import Iterable

from avgym._io import limits
from avgym.backends.sim.opendrive.document import MapError
from avgym.backends.sim.opendrive.geometry import spaced
from avgym.backends.sim.opendrive.network import Road, Section, lane_edges

MAX_HALF_WIDTH_M, WIDTH_STEP_M = 500.0, 1.0


def check_width(road: Road) -> None:
    for section in road.sections:
        _, outer_m = lane_edges(road, section, spaced(section.start_m, section.end_m, WIDTH_STEP_M))
        if max(abs(outer_m[side(section.lanes)]).max() for side in (min, max)) > MAX_HALF_WIDTH_M:
            raise MapError(f"its lanes reach over {MAX_HALF_WIDTH_M:g} m from its reference line")


def check_length(what: str, length_m: float) -> None:
    if length_m > limits.MAP_TOTAL_KM * 1000:
        raise MapError(f"it has over {limits.MAP_TOTAL_KM:,} km of {what}")


def check_size(roads: Iterable[Road]) -> None:
    lanes_m = marks_m = dashes = 0.0
    bands = 0
    for section in (section for road in roads for section in road.sections):
        lanes_m += (section.end_m - section.start_m) * len(section.lanes)
        spans = []
        for stripe in (stripe for lane in section.lanes.values() for stripe in lane.stripes):
            start_m, end_m = max(stripe.start_m, section.start_m), min(stripe.end_m, section.end_m)
            if start_m < end_m:
                spans.append((start_m, end_m))
                marks_m += end_m - start_m
                dashes += (end_m - start_m) / sum(stripe.dash_m) if stripe.dash_m else 0
        bands += _bands(section, spans)
    check_length("lanes", lanes_m)
    check_length("road marks", marks_m)
    if dashes > limits.MAP_DASHES:
        raise MapError(f"its road marks have over {limits.MAP_DASHES:,} dashes")
    if bands > limits.MAP_BANDS:
        raise MapError(f"its lanes and marks fall into over {limits.MAP_BANDS:,} pieces")


def _bands(section: Section, spans: list[tuple[float, float]]) -> int:
    """Everything across the road is cut wherever one mark begins or ends."""
    cuts_m = sorted({section.start_m, section.end_m, *(s_m for span in spans for s_m in span)})
    marks = sum(bisect_left(cuts_m, end) - bisect_left(cuts_m, start) for start, end in spans)
    return marks + max(len(cuts_m) - 1, 1) * len(section.lanes)
