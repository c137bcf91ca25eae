"""What an OpenDRIVE file says, in its own terms: s runs along a road, and t to its left."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from avgym.backends.sim.layout import Surface
from avgym.backends.sim.opendrive.flaws import Flaws
from avgym.backends.sim.opendrive.geometry import Complexes, Profile, ReferenceLine
from avgym.core.types import Floats

End = Literal["start", "end"]

# Records that start together differ in their last digits.
ROUNDING_M = 1e-6


@dataclass(frozen=True, slots=True)
class Stripe:
    """One line of a road mark, on a lane's outer edge."""

    start_m: float
    end_m: float
    surface: Surface
    width_m: float
    offset_m: float = 0.0
    dash_m: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Lane:
    kind: str
    """Its `type`, in lower case."""
    extent: Profile
    """Its width or, if `has_border`, the t of its outer edge."""
    has_border: bool
    reversed: bool
    stripes: tuple[Stripe, ...]
    links: dict[End, tuple[int, ...]]


@dataclass(frozen=True, slots=True)
class Section:
    start_m: float
    end_m: float
    lanes: dict[int, Lane]
    """By id, from left to right. Lane 0 has marks but no width."""


@dataclass(frozen=True, slots=True)
class Link:
    target: str
    contact: End | None
    """The end of the target road that is met, or `None` if the target is a junction."""


@dataclass(frozen=True, slots=True)
class Road:
    id: str
    junction: str | None
    left_hand_traffic: bool
    line: ReferenceLine
    lane_offset: Profile
    elevation: Profile
    superelevation: Profile
    """In radians, positive where the right side is the lower."""
    sections: tuple[Section, ...]
    links: dict[End, Link]

    def runs_forward(self, section: Section, lane_id: int) -> bool:
        """Whether the lane's traffic goes towards rising s."""
        return (lane_id < 0) ^ self.left_hand_traffic ^ section.lanes[lane_id].reversed


@dataclass(frozen=True, slots=True)
class Connection:
    junction: str
    incoming: str
    onward: str
    contact: End
    """The end of the onward road that is met."""
    lanes: tuple[tuple[int, int], ...]


@dataclass(frozen=True, slots=True)
class Signal:
    kind: str
    """`light` or `stop`."""
    point_m: complex
    group: str
    """Lights of one group are green together."""


@dataclass(frozen=True, slots=True)
class Control:
    """A signal applies to these lanes of a road."""

    signal: Signal
    road: str
    s_m: float
    lanes: frozenset[int]


@dataclass(frozen=True, slots=True)
class Network:
    roads: dict[str, Road]
    connections: tuple[Connection, ...]
    controls: tuple[Control, ...] = ()
    flaws: Flaws = field(default_factory=Flaws)
    origin_m: complex = 0j
    """What was taken off the file's coordinates."""


@dataclass(frozen=True, slots=True)
class CrossSections:
    """A lane section, cut across at several values of s."""

    points_m: Complexes
    heading_rad: Floats
    inner_m: dict[int, Floats]
    outer_m: dict[int, Floats]

    def beside(self, t_m: Floats) -> Complexes:
        return np.asarray(self.points_m + 1j * t_m * np.exp(1j * self.heading_rad))

    def centre(self, lane_id: int) -> Complexes:
        return self.beside((self.inner_m[lane_id] + self.outer_m[lane_id]) / 2)

    def width_m(self, lane_id: int) -> Floats:
        return np.abs(self.outer_m[lane_id] - self.inner_m[lane_id])


def cut_across(road: Road, section: Section, s_m: Floats) -> CrossSections:
    return CrossSections(*road.line.at(s_m), *lane_edges(road, section, s_m))


def lane_edges(
    road: Road, section: Section, s_m: Floats
) -> tuple[dict[int, Floats], dict[int, Floats]]:
    """The t of each lane's inner and outer edge."""
    margin_m = min(ROUNDING_M, (section.end_m - section.start_m) / 2)
    inside_m = np.minimum(s_m + margin_m, section.end_m - margin_m)
    middle_m = road.lane_offset.at(inside_m)
    inner_m, outer_m = {0: middle_m}, {0: middle_m}
    for side in (1, -1):
        edge_m = middle_m
        for lane_id in sorted((each for each in section.lanes if each * side > 0), key=abs):
            lane = section.lanes[lane_id]
            extent_m = lane.extent.at(inside_m)
            width_m = side * (extent_m - edge_m) if lane.has_border else extent_m
            inner_m[lane_id] = edge_m
            outer_m[lane_id] = edge_m = edge_m + side * np.maximum(width_m, 0.0)
    return inner_m, outer_m
