"""A map's traffic lights and stop signs, and the lanes that each applies to."""

from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from avgym.backends.sim.opendrive.document import integer, number
from avgym.backends.sim.opendrive.flaws import Flaws
from avgym.backends.sim.opendrive.network import Control, Road, Signal

_KINDS = {"1000001": "light", "1000011": "light", "206": "stop", "R1-1": "stop"}
"""By `type`: OpenDRIVE's lights, plain or with arrows, and the German and American stop signs."""


def read_controls(
    root: Element, roads: list[tuple[Road, Element]], flaws: Flaws
) -> tuple[Control, ...]:
    groups = {
        control.get("signalId", ""): controller.get("id", "")
        for controller in root.findall("controller")
        for control in controller.findall("control")
    }
    signals: dict[str, Signal] = {}
    controls: list[Control] = []
    for road, element in roads:
        known = (one for one in element.findall("signals/signal") if _kind(one))
        with flaws.within("road", road.id):
            signals.update(flaws.sound(known, partial(_signal, road, groups)))
    referred = {
        one.get("id") for _, road in roads for one in road.findall("signals/signalReference")
    }
    for tag in ("signal", "signalReference"):
        for road, element in roads:
            known = (one for one in element.findall(f"signals/{tag}") if one.get("id") in signals)
            with flaws.within("road", road.id):
                controls += flaws.sound(known, partial(_control, road, signals, referred))
    return tuple(controls)


def _kind(element: Element) -> str:
    return _KINDS.get(element.get("type", "").strip(), "")


def _signal(road: Road, groups: dict[str, str], element: Element) -> tuple[str, Signal]:
    name = element.get("id", "")
    s_m = np.array([min(max(number(element, "s"), 0.0), road.sections[-1].end_m)])
    point, heading_rad = (each.item() for each in road.line.at(s_m))
    point += 1j * number(element, "t", within=(-500, 500)) * np.exp(1j * heading_rad)
    return name, Signal(_kind(element), point, groups.get(name, f"signal {name}"))


def _control(
    road: Road, signals: dict[str, Signal], referred: set[str | None], element: Element
) -> Control:
    """It is for the lanes that it lists, or else for all that run the way that it faces."""
    signal = signals[name := element.get("id", "")]
    spans = [
        sorted((integer(each, "fromLane"), integer(each, "toLane")))
        for each in element.findall("validity")
    ]
    if (
        spans
        and name not in referred
        and all(first >= 0 for first, _ in spans)
        and _is_one_way(road)
    ):
        # SUMO counts lanes from 0, and gives all of a junction's lights one controller.
        spans, signal = [], replace(signal, group=f"road {road.id}")
    ways = {"+": (True,), "-": (False,)}.get(element.get("orientation", "").strip(), (True, False))
    lanes = frozenset(
        lane
        for section in road.sections
        for lane in section.lanes.keys() - {0}
        if (
            any(a <= lane <= b for a, b in spans)
            if spans
            else road.runs_forward(section, lane) in ways
        )
    )
    return Control(signal, road.id, number(element, "s"), lanes)


def _is_one_way(road: Road) -> bool:
    return all(max(section.lanes) == 0 for section in road.sections)
