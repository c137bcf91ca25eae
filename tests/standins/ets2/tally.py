"""How the truck was really driven."""

from dataclasses import dataclass

BACK_INSIDE_M = 0.1


@dataclass(slots=True)
class Tally:
    distance: float = 0.0
    reversed: float = 0.0
    """The part of the distance that was driven backwards."""
    departures: int = 0
    """Times that a wheel crossed a line."""
    lane_exits: int = 0
    """Times that the truck's centre did."""
    largest_offset: float = 0.0
    offset_m2: float = 0.0
    """The offset's size, summed over the distance."""
    blind: float = 0.0
    """The distance since the axes last changed."""
    longest_blind: float = 0.0
    over_line: bool = False
    off_lane: bool = False

    def add(self, truck, moved_m):
        self.distance += moved_m
        self.reversed += moved_m * truck.reversing
        self.blind += moved_m
        self.longest_blind = max(self.longest_blind, self.blind)
        aside_m = abs(truck.lane.offset_m)
        self.largest_offset = max(self.largest_offset, aside_m)
        self.offset_m2 += aside_m * moved_m
        centre_out_m = aside_m - truck.lane.width_m / 2
        wheels_out_m = centre_out_m + truck.world.chassis.width_m / 2
        over_line = wheels_out_m > -BACK_INSIDE_M * self.over_line
        off_lane = centre_out_m > -BACK_INSIDE_M * self.off_lane
        self.departures += over_line and not self.over_line
        self.lane_exits += off_lane and not self.off_lane
        self.over_line, self.off_lane = over_line, off_lane
