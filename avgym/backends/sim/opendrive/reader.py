"""From a file's XML elements to a checked `Network`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from avgym._io import limits
from avgym.backends.sim.opendrive.document import (
    MapError,
    choice,
    integer,
    keyword,
    number,
    quoted,
    read_document,
    required,
)
from avgym.backends.sim.opendrive.geometry import (
    Clothoid,
    Cubic,
    CubicCurve,
    Geometry,
    Profile,
    ReferenceLine,
)
from avgym.backends.sim.opendrive.marks import read_stripes
from avgym.backends.sim.opendrive.network import (
    Connection,
    End,
    Lane,
    Link,
    Network,
    Road,
    Section,
)
from avgym.backends.sim.opendrive.signals import read_controls
from avgym.backends.sim.opendrive.size import check_length, check_size

MAX_COORDINATE_M = 1e8
MAX_CURVATURE_PER_M = 1e4
MIN_GEOMETRY_M = 1e-9
LENGTH_SLACK_M = 1.0
MAX_GEOMETRY_GAP_M = 1.0

_LENGTHS_M = (-1e-3, limits.MAP_ROAD_KM * 1000.0)
_LINK_TAGS: dict[End, str] = {"start": "link/predecessor", "end": "link/successor"}
_NO_LANE = Lane("none", Profile([]), False, False, (), {"start": (), "end": ()})


def read_network(path: Path) -> Network:
    root = read_document(path)
    junctions = {required(each, "id") for each in root.findall("junction")}
    roads: dict[str, Road] = {}
    check_length("roads", sum(map(_stated_length_m, root.findall("road"))))
    for element in root.findall("road"):
        name = required(element, "id")
        with _blaming("road", name):
            if name in roads:
                raise MapError("another road has the same id")
            roads[name] = _road(element, name)
    check_size(roads.values())
    for road in roads.values():
        for link in road.links.values():
            kind, known = ("road", roads) if link.contact else ("junction", junctions)
            if link.target not in known:
                raise MapError(f"road {quoted(road.id)}: {_missing(kind, link.target)}")
    connections: list[Connection] = []
    for element in root.findall("junction"):
        with _blaming("junction", required(element, "id")):
            connections += _connections(element, roads)
    return Network(roads, tuple(connections), read_controls(root, roads))


@contextmanager
def _blaming(kind: str, name: str) -> Iterator[None]:
    try:
        yield
    except MapError as error:
        raise MapError(f"{kind} {quoted(name)}: {error}") from None


def _missing(kind: str, name: str) -> str:
    return f"it links to {kind} {quoted(name)}, which is not in the file"


def _stated_length_m(road: Element) -> float:
    with _blaming("road", required(road, "id")):
        number(road, "length", within=_LENGTHS_M)
        parts = road.findall("planView/geometry")
        return sum(number(part, "length", within=_LENGTHS_M) for part in parts)


def _road(element: Element, name: str) -> Road:
    length_m = number(element, "length", within=_LENGTHS_M)
    junction = element.get("junction", "").strip()
    offsets = _records(element, "lanes/laneOffset", "s")
    return Road(
        id=name,
        junction=None if junction in ("", "-1") else junction,
        left_hand_traffic=choice(element, "rule", ("RHT", "LHT"), "RHT") == "LHT",
        line=_reference_line(element, length_m),
        lane_offset=Profile([(-1.0, (0.0, 0.0, 0.0, 0.0)), *offsets]),
        elevation=Profile(_records(element, "elevationProfile/elevation", "s")),
        superelevation=Profile(_records(element, "lateralProfile/superelevation", "s")),
        sections=_sections(element, length_m),
        links={
            end: _link(link)
            for end, tag in _LINK_TAGS.items()
            for link in element.findall(tag)
            if link.attrib
        },
    )


def _link(element: Element) -> Link:
    to_road = choice(element, "elementType", ("road", "junction"), "road") == "road"
    return Link(required(element, "elementId"), _contact(element) if to_road else None)


def _contact(element: Element) -> End:
    return "start" if choice(element, "contactPoint", ("start", "end")) == "start" else "end"


def _reference_line(road: Element, length_m: float) -> ReferenceLine:
    geometries = [_geometry(each) for each in road.findall("planView/geometry")]
    if not geometries:
        raise MapError("it has no <geometry> in a <planView>")
    line = ReferenceLine(geometries)
    reached_m = 0.0
    for each in line.geometries:
        if abs(each.start_m - reached_m) > LENGTH_SLACK_M:
            raise MapError(f"a <geometry> starts at s={each.start_m:g}, not at {reached_m:g}")
        reached_m = each.start_m + each.curve.length_m
    if length_m > reached_m + LENGTH_SLACK_M or reached_m > 2 * length_m + LENGTH_SLACK_M:
        raise MapError(f"it is {length_m:g} m long, but its geometry is {reached_m:g} m long")
    for before, after in pairwise(line.geometries):
        s_m = np.array([after.start_m])
        gap_m = abs(after.at(s_m)[0] - before.at(s_m)[0]).item()
        if gap_m > MAX_GEOMETRY_GAP_M:
            raise MapError(f"its reference line jumps {gap_m:.3g} m at s={after.start_m:g}")
    return line


def _geometry(element: Element) -> Geometry:
    x, y = (number(element, name, within=(-MAX_COORDINATE_M, MAX_COORDINATE_M)) for name in "xy")
    length_m = max(number(element, "length", within=_LENGTHS_M), MIN_GEOMETRY_M)
    start_m = number(element, "s", within=_LENGTHS_M)
    heading_rad = number(element, "hdg", within=(-1e6, 1e6))
    return Geometry(start_m, complex(x, y), heading_rad, _curve(element, length_m))


def _curve(geometry: Element, length_m: float) -> Clothoid | CubicCurve:
    bends = (-MAX_CURVATURE_PER_M, MAX_CURVATURE_PER_M)
    for shape in geometry:
        match shape.tag:
            case "line":
                return Clothoid(length_m)
            case "arc":
                curvature = number(shape, "curvature", within=bends)
                return Clothoid(length_m, curvature, curvature)
            case "spiral":
                start, end = (
                    number(shape, name, within=bends) for name in ("curvStart", "curvEnd")
                )
                return Clothoid(length_m, start, end)
            case "poly3":
                return CubicCurve(length_m, (0.0, 1.0, 0.0, 0.0), _placed_cubic(shape), None)
            case "paramPoly3":
                return _parametric(shape, length_m)
    raise MapError("a <geometry> has no line, arc, spiral, poly3 or paramPoly3")


def _parametric(shape: Element, length_m: float) -> CubicCurve:
    p_range = choice(shape, "pRange", ("arcLength", "normalized"), "normalized")
    end_p = length_m if p_range == "arcLength" else 1.0
    curve = CubicCurve(length_m, _placed_cubic(shape, "U"), _placed_cubic(shape, "V"), end_p)
    if not length_m / 2 - LENGTH_SLACK_M < curve.true_length_m < length_m * 2 + LENGTH_SLACK_M:
        raise MapError(
            f"a <paramPoly3> with pRange={p_range} is {curve.true_length_m:g} m long, "
            f"but its <geometry> says {length_m:g} m"
        )
    return curve


def _placed_cubic(shape: Element, suffix: str = "") -> Cubic:
    """Its constant moves the whole curve, so it is a coordinate."""
    number(shape, f"a{suffix}", within=(-MAX_COORDINATE_M, MAX_COORDINATE_M))
    return _cubic(shape, suffix)


def _cubic(element: Element, suffix: str = "") -> Cubic:
    a, b, c, d = (number(element, name + suffix) for name in "abcd")
    return a, b, c, d


def _records(
    parent: Element, tag: str, start: str, origin_m: float = 0.0
) -> list[tuple[float, Cubic]]:
    return [(origin_m + number(each, start), _cubic(each)) for each in parent.findall(tag)]


def _sections(road: Element, length_m: float) -> tuple[Section, ...]:
    elements = sorted(road.findall("lanes/laneSection"), key=lambda each: number(each, "s"))
    if not elements:
        raise MapError("it has no <laneSection>")
    starts_m = [number(each, "s", within=(-1e-3, length_m + LENGTH_SLACK_M)) for each in elements]
    sections: list[Section] = []
    for element, start_m, end_m in zip(elements, starts_m, [*starts_m[1:], length_m], strict=True):
        lanes = _lanes(element, start_m)
        if sections and keyword(element, "singleSide") in ("true", "1"):
            _carry_over(sections[-1].lanes, lanes)
        if len(lanes) > limits.MAP_LANES_ABREAST:
            raise MapError(f"it has over {limits.MAP_LANES_ABREAST} lanes at s={start_m:g}")
        lanes.setdefault(0, _NO_LANE)
        left_to_right = {each: lanes[each] for each in sorted(lanes, reverse=True)}
        sections.append(Section(start_m, max(start_m, end_m), left_to_right))
    return tuple(sections)


def _carry_over(before: dict[int, Lane], lanes: dict[int, Lane]) -> None:
    """Continue the lanes of each side that a one-sided section leaves out."""
    given = {max(-1, min(1, lane_id)) for lane_id in lanes}
    for lane_id, lane in before.items():
        if max(-1, min(1, lane_id)) not in given:
            lanes[lane_id] = replace(lane, links={**lane.links, "start": (lane_id,)})
            before[lane_id] = replace(lane, links={**lane.links, "end": (lane_id,)})


def _lanes(section: Element, start_m: float) -> dict[int, Lane]:
    lanes: dict[int, Lane] = {}
    for element in section.findall("*/lane"):
        lane_id = integer(element, "id")
        if lane_id in lanes:
            raise MapError(f"the section at s={start_m:g} has lane {lane_id} twice")
        widths = _records(element, "width", "sOffset", start_m)
        extent = widths or _records(element, "border", "sOffset", start_m)
        kind = keyword(element, "type", "none")
        if lane_id and not extent and kind != "none":
            raise MapError(f"lane {lane_id} at s={start_m:g} has no <width> or <border>")
        lanes[lane_id] = Lane(
            kind=kind,
            extent=Profile(extent),
            has_border=bool(extent) and not widths,
            reversed=keyword(element, "direction") == "reversed",
            stripes=read_stripes(element, lane_id, start_m),
            links={
                end: tuple(integer(link, "id") for link in element.findall(tag))
                for end, tag in _LINK_TAGS.items()
            },
        )
    return lanes


def _connections(junction: Element, roads: dict[str, Road]) -> Iterator[Connection]:
    for element in junction.findall("connection"):
        if keyword(element, "type") == "virtual":
            continue
        incoming = required(element, "incomingRoad")
        onward = required(element, "linkedRoad" if element.get("linkedRoad") else "connectingRoad")
        for name in (incoming, onward):
            if name not in roads:
                raise MapError(_missing("road", name))
        lanes = [
            (integer(each, "from"), integer(each, "to")) for each in element.findall("laneLink")
        ]
        yield Connection(
            required(junction, "id"), incoming, onward, _contact(element), tuple(lanes)
        )
