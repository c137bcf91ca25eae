"""Where other vehicles may come into being."""

import numpy as np

from avgym.backends.sim.opendrive.lane_graph import LaneSegment

APART_M = 10.0


class Spots:
    def __init__(self, segments: list[LaneSegment]) -> None:
        self.places = [
            (lane, at)
            for lane in segments
            if lane.junction is None
            for at in range(len(lane.along_m))[lane.every(APART_M, APART_M / 2)]
        ]
        """Each is a lane, and one of its samples."""
        self.points_m = np.array([lane.points_m[at] for lane, at in self.places]).conj()
