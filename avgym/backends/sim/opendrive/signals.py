"""A map's traffic lights and stop signs, and the lanes that each applies to."""

from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np

from avgym.backends.sim.opendrive.document import MapError, integer, number
from avgym.backends.sim.opendrive.network import Control, Road, Signal

_KINDS = {"1000001": "light", "206": "stop", "R1-1": "stop"}
"""By `type`: OpenDRIVE's own three-lamp head, and the German and American stop signs."""


def read_controls(root: Element, roads: dict[str, Road]) -> tuple[Control, ...]:
    """A signal that cannot be read is left out, since the roads can be driven without it."""
    groups = {
        control.get("signalId", ""): controller.get("id", "")
        for controller in root.findall("controller")
        for control in controller.findall("control")
    }
    signals: dict[str, Signal] = {}
    for road, element in _on_roads(root, roads, "signal"):
        name, kind = element.get("id", ""), _KINDS.get(element.get("type", "").strip())
        with suppress(MapError):
            if kind:
                s_m = np.array([min(max(number(element, "s"), 0.0), road.sections[-1].end_m)])
                point, heading_rad = (each.item() for each in road.line.at(s_m))
                point += 1j * number(element, "t", within=(-500, 500)) * np.exp(1j * heading_rad)
                signals[name] = Signal(kind, point, groups.get(name, f"signal {name}"))
    controls = []
    for tag in ("signal", "signalReference"):
        for road, element in _on_roads(root, roads, tag):
            with suppress(MapError):
                if signal := signals.get(element.get("id", "")):
                    at_m = number(element, "s")
                    controls.append(Control(signal, road.id, at_m, _lanes(element, road)))
    return tuple(controls)


def _on_roads(root: Element, roads: dict[str, Road], tag: str) -> Iterator[tuple[Road, Element]]:
    for road in root.findall("road"):
        for element in road.findall(f"signals/{tag}"):
            yield roads[road.get("id", "").strip()], element


def _lanes(element: Element, road: Road) -> frozenset[int]:
    """Those that it lists, or else all that run the way that it faces."""
    lanes = [(section, lane) for section in road.sections for lane in section.lanes if lane]
    spans = [
        sorted((integer(each, "fromLane"), integer(each, "toLane")))
        for each in element.findall("validity")
    ]
    if spans:
        return frozenset(lane for _, lane in lanes if any(a <= lane <= b for a, b in spans))
    ways = {"+": (True,), "-": (False,)}.get(element.get("orientation", "").strip(), (True, False))
    return frozenset(lane for section, lane in lanes if road.runs_forward(section, lane) in ways)
