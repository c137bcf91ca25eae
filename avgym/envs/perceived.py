"""What the reward goes by in a world that has no truth to give: what the camera sees."""

import math
from collections.abc import Mapping

from avgym.backends.backend import Situation, Truth
from avgym.perception.lanes.lane import Lane

_USUAL_WIDTH_M = 3.5
_LIGHT_BEYOND_LINE_M = 12.0


class PerceivedTruth:
    def __init__(self, route_m: float) -> None:
        self.truth = Truth(0.0, 0.0, 0.0, 0.0, _USUAL_WIDTH_M, 0.0, route_m)
        self.unseen_s = 0.0

    def update(
        self, lane: Lane, speed_mps: float, elapsed_s: float, finished: bool | None = None
    ) -> Truth:
        """While no lane is seen, the last one stands."""
        truth = self.truth
        self.unseen_s = 0.0 if lane.seen else self.unseen_s + elapsed_s
        if lane.seen:
            # The finder moves on to the next lane as we cross, so "off the lane" cannot be told.
            half_m = lane.width_m / 2
            truth = truth._replace(
                offset_m=min(max(lane.offset_m, -half_m), half_m),
                heading_rad=lane.heading_rad,
                curvature_per_m=lane.curvature_near_per_m,
                bend_ahead_per_m=lane.bend_per_m,
                width_m=lane.width_m,
            )
        advance_m = speed_mps * elapsed_s * math.cos(truth.heading_rad)
        progress_m, route_m = truth.progress_m + advance_m, truth.route_m
        if finished:
            route_m = progress_m = max(progress_m, 1.0)
        elif finished is not None:
            # The odometer is an estimate, and must not end a race that is still on.
            route_m = max(route_m, progress_m + 1)
        self.truth = truth._replace(progress_m=progress_m, route_m=route_m)
        return self.truth


def perceived_situation(known: Situation, seen: Mapping[str, float], speed_mps: float) -> Situation:
    """What the world itself reports, filled in from the detectors' entries in SI units."""
    for colour in ("red", "yellow", "green"):
        if seen.get(f"light_{colour}"):
            line_m = seen["light_distance"] - _LIGHT_BEYOND_LINE_M
            known = known._replace(light=colour, light_m=seen["light_distance"])
            known = known._replace(stop_line_m=line_m if line_m > 0 else math.inf)
    if seen.get("lead_seen"):
        lead_m, lead_mps = seen["lead_distance"], max(speed_mps - seen["lead_closing"], 0.0)
        known = known._replace(lead_m=lead_m, gap_m=lead_m, lead_mps=lead_mps)
    return known
