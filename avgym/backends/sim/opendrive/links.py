"""Which lane leads into which, in the direction of their traffic."""

from collections.abc import Iterator
from typing import NamedTuple

from avgym.backends.sim.opendrive.document import quoted
from avgym.backends.sim.opendrive.network import End, Link, Network, Road

DRIVING_KINDS = frozenset(
    {"driving", "entry", "exit", "onramp", "offramp", "connectingramp", "sliplane"}
    | {"mwyentry", "mwyexit"}
)
_ENDS: tuple[End, End] = ("start", "end")


class LaneKey(NamedTuple):
    road: str
    section: int
    lane: int


_LaneEnd = tuple[LaneKey, End]


def successors(network: Network) -> dict[LaneKey, list[LaneKey]]:
    """For every driving lane, the driving lanes that traffic can go on to."""
    exits: dict[LaneKey, End] = {
        LaneKey(road.id, index, lane_id): "end" if road.runs_forward(section, lane_id) else "start"
        for road in network.roads.values()
        for index, section in enumerate(road.sections)
        for lane_id, lane in section.lanes.items()
        if lane_id and lane.kind in DRIVING_KINDS
    }
    onward: dict[LaneKey, set[LaneKey]] = {key: set() for key in exits}
    # Files often state a link from one side only, so each counts from both.
    for one, other in (*_road_joints(network), *_junction_joints(network)):
        for (source, leaves), (target, enters) in ((one, other), (other, one)):
            if source in exits:
                _check_exists(network, source, target)
            if exits.get(source) == leaves and exits.get(target, enters) != enters:
                onward[source].add(target)
    return {key: sorted(targets) for key, targets in onward.items()}


def _check_exists(network: Network, source: LaneKey, target: LaneKey) -> None:
    section = network.roads[target.road].sections[target.section]
    if target.lane not in section.lanes:
        network.flaws.add(
            f"road {quoted(source.road)}: lane {source.lane} links to lane {target.lane}, which "
            f"road {quoted(target.road)} does not have in its section at s={section.start_m:g}"
        )


def _road_joints(network: Network) -> Iterator[tuple[_LaneEnd, _LaneEnd]]:
    for road in network.roads.values():
        for index, section in enumerate(road.sections):
            for end in _ENDS:
                if not (neighbour := _neighbour(network, road, index, end)):
                    continue
                other, other_index, contact = neighbour
                beyond = other.sections[other_index].lanes
                stated = any(lane.links[end] for lane in section.lanes.values()) or any(
                    lane.links[contact] for lane in beyond.values()
                )
                for lane_id, lane in section.lanes.items():
                    facing = -lane_id if contact == end else lane_id
                    for target in lane.links[end] if stated else {facing} & beyond.keys():
                        yield (
                            (LaneKey(road.id, index, lane_id), end),
                            (LaneKey(other.id, other_index, target), contact),
                        )


def _neighbour(network: Network, road: Road, index: int, end: End) -> tuple[Road, int, End] | None:
    """The road, section and end that meet this end of a section."""
    if index != _section_at(road, end):
        return (road, index + 1, "start") if end == "end" else (road, index - 1, "end")
    link = road.links.get(end)
    if link is None or link.contact is None:
        return None
    other = network.roads[link.target]
    return other, _section_at(other, link.contact), link.contact


def _junction_joints(network: Network) -> Iterator[tuple[_LaneEnd, _LaneEnd]]:
    for connection in network.connections:
        incoming, onward = network.roads[connection.incoming], network.roads[connection.onward]
        contact = connection.contact
        ends = [end for end in _ENDS if incoming.links.get(end) == Link(connection.junction, None)]
        # A road may meet the same junction at both ends; the onward road then says which is meant.
        back = onward.links.get(contact)
        if len(ends) == 2 and back and back.contact and back.target == incoming.id:
            ends = [back.contact]
        for end in ends:
            for source, target in connection.lanes:
                yield (
                    (LaneKey(incoming.id, _section_at(incoming, end), source), end),
                    (LaneKey(onward.id, _section_at(onward, contact), target), contact),
                )


def _section_at(road: Road, end: End) -> int:
    return 0 if end == "start" else len(road.sections) - 1
