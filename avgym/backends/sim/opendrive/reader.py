"""From a file's XML elements to a checked `Network`."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from avgym._io import limits
from avgym._io.progress import logged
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
from avgym.backends.sim.opendrive.flaws import Flaws
from avgym.backends.sim.opendrive.geometry import Cubic, Profile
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
from avgym.backends.sim.opendrive.plan_view import (
    LENGTH_SLACK_M,
    LENGTHS_M,
    cubic,
    point_of,
    reference_line,
)
from avgym.backends.sim.opendrive.signals import read_controls
from avgym.backends.sim.opendrive.size import check_length, check_size, check_width

NEAR_ORIGIN_M, FAR_APART_M = 4e3, 250e3
"""Scenes are drawn in single precision, which is good to 0.25 mm at the first and 16 mm at the
second."""
_LINK_TAGS: dict[End, str] = {"start": "link/predecessor", "end": "link/successor"}
_NO_LANE = Lane("none", Profile([]), False, False, (), {"start": (), "end": ()})


def read_network(path: Path, *, near_origin: bool = False) -> Network:
    """With `near_origin`, a map that lies far from the origin is moved there."""
    root, flaws = read_document(path), Flaws()
    elements = root.findall("road")
    check_length("roads", sum(map(_stated_length_m, elements)))
    origin_m = _origin_m(root, flaws) if near_origin else 0j
    roads: dict[str, Road] = {}
    sound: list[tuple[Road, Element]] = []
    for element in logged(elements, "Reading roads"):
        with flaws.within("road", element.get("id", "").strip()):
            if (name := required(element, "id")) in roads:
                raise MapError("another road has the same id")
            roads[name] = _road(element, name, origin_m, flaws)
            sound.append((roads[name], element))
    check_size(roads.values())
    junctions = {each.get("id", "").strip() for each in root.findall("junction")}
    for road in roads.values():
        for end, link in list(road.links.items()):
            kind, known = ("road", roads) if link.contact else ("junction", junctions)
            if link.target not in known:
                del road.links[end]
                with flaws.within("road", road.id):
                    flaws.add(_missing(kind, link.target), "taken as a dead end")
    connections: list[Connection] = []
    for element in root.findall("junction"):
        with flaws.within("junction", element.get("id", "").strip()):
            read = partial(_connection, required(element, "id"), roads, flaws)
            real = (
                one for one in element.findall("connection") if keyword(one, "type") != "virtual"
            )
            connections += flaws.sound(real, read)
    return Network(roads, tuple(connections), read_controls(root, sound, flaws), flaws, origin_m)


def _origin_m(root: Element, flaws: Flaws) -> complex:
    """Where a road in the middle of the map starts, if that is far from the origin."""
    starts_m = np.array(Flaws().sound(root.findall("road/planView/geometry[1]"), point_of) or [0j])
    away_m = np.abs(starts_m - complex(np.median(starts_m.real), np.median(starts_m.imag)))
    if away_m.max() > FAR_APART_M:
        flaws.add(f"a road lies {away_m.max() / 1000:,.0f} km from the middle", "drawn roughly")
    middle_m = complex(starts_m[away_m.argmin()])
    return middle_m if abs(middle_m) > NEAR_ORIGIN_M else 0j


def _missing(kind: str, name: str) -> str:
    return f"it links to {kind} {quoted(name)}, which is missing"


def _stated_length_m(road: Element) -> float:
    """One that cannot be read costs its road, later."""
    with suppress(MapError):
        parts = road.findall("planView/geometry")
        return sum(number(part, "length", within=LENGTHS_M) for part in parts)
    return 0.0


def _road(element: Element, name: str, origin_m: complex, flaws: Flaws) -> Road:
    def records(tag: str) -> list[tuple[float, Cubic]]:
        return flaws.sound(element.findall(tag), partial(_record, "s", 0.0))

    length_m = number(element, "length", within=LENGTHS_M)
    junction = element.get("junction", "").strip()
    road = Road(
        id=name,
        junction=None if junction in ("", "-1") else junction,
        left_hand_traffic=choice(element, "rule", ("RHT", "LHT"), "RHT") == "LHT",
        line=reference_line(element, length_m, origin_m),
        lane_offset=Profile([(-1.0, (0.0, 0.0, 0.0, 0.0)), *records("lanes/laneOffset")]),
        elevation=Profile(records("elevationProfile/elevation")),
        superelevation=Profile(records("lateralProfile/superelevation")),
        sections=_sections(element, length_m, flaws),
        links={
            end: link
            for end, tag in _LINK_TAGS.items()
            for link in flaws.sound((one for one in element.findall(tag) if one.attrib), _link)
        },
    )
    check_width(road)
    return road


def _link(element: Element) -> Link:
    to_road = choice(element, "elementType", ("road", "junction"), "road") == "road"
    return Link(required(element, "elementId"), _contact(element) if to_road else None)


def _contact(element: Element) -> End:
    return "start" if choice(element, "contactPoint", ("start", "end")) == "start" else "end"


def _record(start: str, from_m: float, element: Element) -> tuple[float, Cubic]:
    return from_m + number(element, start), cubic(element)


def _sections(road: Element, length_m: float, flaws: Flaws) -> tuple[Section, ...]:
    elements = sorted(road.findall("lanes/laneSection"), key=lambda each: number(each, "s"))
    if not elements:
        raise MapError("it has no <laneSection>")
    starts_m = [number(each, "s", within=(-1e-3, length_m + LENGTH_SLACK_M)) for each in elements]
    sections: list[Section] = []
    for element, start_m, end_m in zip(elements, starts_m, [*starts_m[1:], length_m], strict=True):
        lanes = _lanes(element, start_m, flaws)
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


def _lanes(section: Element, start_m: float, flaws: Flaws) -> dict[int, Lane]:
    lanes: dict[int, Lane] = {}
    record = partial(_record, "sOffset", start_m)
    for element in section.findall("*/lane"):
        lane_id = integer(element, "id")
        if lane_id in lanes:
            raise MapError(f"the section at s={start_m:g} has lane {lane_id} twice")
        widths = list(map(record, element.findall("width")))
        extent = widths or list(map(record, element.findall("border")))
        kind = keyword(element, "type", "none")
        if lane_id and not extent and kind != "none":
            raise MapError(f"lane {lane_id} at s={start_m:g} has no <width> or <border>")
        lanes[lane_id] = Lane(
            kind=kind,
            extent=Profile(extent),
            has_border=bool(extent) and not widths,
            reversed=keyword(element, "direction") == "reversed",
            stripes=read_stripes(element, lane_id, start_m, flaws),
            links={
                end: tuple(flaws.sound(element.findall(tag), partial(integer, name="id")))
                for end, tag in _LINK_TAGS.items()
            },
        )
    return lanes


def _connection(
    junction: str, roads: dict[str, Road], flaws: Flaws, element: Element
) -> Connection:
    incoming = required(element, "incomingRoad")
    onward = required(element, "linkedRoad" if element.get("linkedRoad") else "connectingRoad")
    for name in (incoming, onward):
        if name not in roads:
            raise MapError(_missing("road", name))
    lanes = flaws.sound(
        element.findall("laneLink"), lambda each: (integer(each, "from"), integer(each, "to"))
    )
    return Connection(junction, incoming, onward, _contact(element), tuple(lanes))
