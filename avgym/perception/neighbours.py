"""The lanes beside ours: whether we may change into each, and how far ahead it is free."""

from typing import Any, NamedTuple

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map
from avgym.core.types import Entry, Image, Motion, size_of
from avgym.perception.detector import Area, Detector
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M, Lane
from avgym.perception.lead.finder import LeadFinder
from avgym.perception.lead.path import path_ahead

AHEAD_M = np.arange(5.0, 20.0, 0.5)
LINE_M, BEYOND_WIDTHS = np.linspace(-0.4, 0.4, 13), np.array([0.75, 1.0, 1.25])
"""Across the line's expected place, and in the lane beyond it."""
PAINT_SHARE, PAINT_LEVELS, DASHED = 0.15, 5, (0.09, 0.8)
"""Paint is this much brighter than the road. It covers this share of a line that may be crossed."""
YELLOW_SHARE = 0.6
"""Yellow paint, which borders oncoming traffic, gains less blue than this share of its red."""
SAME_ROAD_SHARE, SAME_ROAD_LEVELS, PAVED_SHARE = 0.35, 8, 0.5
MEMORY_S, BELIEVED, FREE_M = 0.6, 0.4, 60.0
MOST_WEIGHT = 0.5
"""Of one search, so that a lane outlasts a frame that shows no dashes."""
_CENTRES = ("offset_m", *(f"centre_{ahead_m}m" for ahead_m in CENTRE_DISTANCES_M))


class Neighbours(NamedTuple):
    left_lane: int
    """1 beyond a dashed white line, -1 beyond a yellow one, and otherwise 0."""
    left_free_m: float
    """To the first vehicle in it, at most `FREE_M`. A forward camera sees none beside us."""
    right_lane: int
    right_free_m: float
    left_paved: bool = True
    right_paved: bool = True
    """Whether what lies there in this frame looks like our own road. They are not entries."""


class NeighbourFinder(Detector):
    """It needs the `lanes` detector."""

    entries = (
        Entry("left_lane", 1.0, "right_lane"),
        Entry("left_free", FREE_M, "right_free"),
        Entry("right_lane", 1.0, "left_lane"),
        Entry("right_free", FREE_M, "left_free"),
    )

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._leads = {side: LeadFinder(camera) for side in (-1, 1)}
        self.reset()

    def reset(self) -> None:
        self._belief, self._paved = {-1: 0.0, 1: 0.0}, {-1: True, 1: True}
        self._unsearched_s = 0.0
        for finder in self._leads.values():
            finder.reset()

    def __call__(self, frame: Image, motion: Motion) -> Neighbours:
        self._unsearched_s += motion.elapsed_s
        left, right = self._side(frame, motion, -1), self._side(frame, motion, 1)
        self._unsearched_s *= not self.searching
        return Neighbours(*left[:2], *right[:2], left[2], right[2])

    def area_to_follow(self) -> Area | None:
        if not any(finder.area_to_follow() for finder in self._leads.values()):
            return None
        areas = [area for finder in self._leads.values() if (area := finder.area_of_tracks())]
        x0, y0, x1, y1 = zip(*areas, strict=True)
        return min(x0), min(y0), max(x1), max(y1)

    def observe(self, found: Neighbours) -> tuple[float, ...]:
        return found[: len(self.entries)]

    def report(self, found: Neighbours) -> dict[str, Any]:
        return {
            "neighbours": {
                key: round(one, 1)
                for key, one in zip(found._fields, self.observe(found), strict=False)
            }
        }

    def _side(self, frame: Image, motion: Motion, side: int) -> tuple[int, float, bool]:
        lane, finder = self.lane, self._leads[side]
        seen = bool(lane and lane.seen)
        if self.searching:
            share = min(self._unsearched_s / MEMORY_S, MOST_WEIGHT) or 1.0
            kind, self._paved[side] = self._kind(frame, lane, side) if seen else (0, True)
            self._belief[side] += (kind - self._belief[side]) * share
        paved, finder.searching = self._paved[side], self.searching
        if not (seen and self._belief[side] > BELIEVED):
            finder.reset()
            return -int(self._belief[side] < -BELIEVED), 0.0, paved
        moved = {name: getattr(lane, name) + side * lane.width_m for name in _CENTRES}
        finder.lane = lane._replace(**moved)
        lead = finder(frame, motion)
        return 1, min(lead.distance_m, FREE_M) if lead else FREE_M, paved

    def _kind(self, frame: Image, lane: Lane, side: int) -> tuple[int, bool]:
        across_m = side * np.array(
            [0, *(lane.width_m * BEYOND_WIDTHS), *(lane.width_m / 2 + LINE_M)]
        )
        right_m = np.interp(AHEAD_M, *path_ahead(lane, 0.0))[:, None] + across_m
        u, v = ground_map(self.camera, size_of(frame), AHEAD_M, right_m)
        samples = cv2.remap(frame, u, v, cv2.INTER_LINEAR).astype(np.float32)
        beyond, line = samples[:, 1:4], samples[:, 4:]
        road = np.sort(line, axis=1)[:, len(LINE_M) // 2]
        gains = line[np.arange(len(line)), line[..., 0].argmax(axis=1)] - road
        painted = gains[:, 0] > PAINT_SHARE * road[:, 0] + PAINT_LEVELS
        red, _, blue = gains[painted].sum(axis=0)
        alike = np.abs(beyond - road[:, None]) < SAME_ROAD_SHARE * road[:, None] + SAME_ROAD_LEVELS
        paved = bool(alike.all(axis=2).mean() >= PAVED_SHARE)
        if painted.mean() < DASHED[0] or not paved:
            return 0, paved
        return -1 if blue < YELLOW_SHARE * red else int(painted.mean() < DASHED[1]), True
