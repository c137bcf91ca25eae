"""The `lead` detector's entries, from a model's vehicles instead of from shadow and symmetry."""

import math

import numpy as np

from avgym.core.boxes import Box
from avgym.core.types import Floats, Image, Motion, Size, size_of
from avgym.perception.detector import WHOLE, Area
from avgym.perception.lead.finder import Lead, LeadFinder
from avgym.perception.lead.gap_filter import MIN_GAP_M, GapFilter
from avgym.perception.lead.path import (
    ENTER_PATH_M,
    FARTHEST_M,
    FOLLOWED_RANGE_RATIO,
    LEAVE_PATH_M,
    path_ahead,
)
from avgym.perception.objects.finder import ObjectFinder
from avgym.perception.objects.ranging import USUAL_M, Outline, outline_of

FOLLOWED = ("vehicle", "bike")
COAST_S = 0.6
"""How long a vehicle outlasts its box."""
SURE_SCORE = 0.5
"""A weaker box counts from its second sighting, unless it is in the very first frame."""
RANGE_NOISE_SHARE = 0.04
"""How much a box's distance wavers between frames, as a share of it."""
MAX_ASPECT_RATIO = 3.5
"""A box that is wider than this many times its height is our own bonnet."""


class _Vehicle:
    """The boxes of one id, and the gap that they measure."""

    def __init__(self, box: Box, time_s: float, speed_mps: float) -> None:
        assert box.distance_m
        self.box, self.seen_s, self.sure, self.ours = box, time_s, box.score >= SURE_SCORE, False
        self.gap = GapFilter(box.distance_m, RANGE_NOISE_SHARE * box.distance_m, speed_mps)

    def distance_m(self, time_s: float) -> float:
        closed_m = (self.gap.known_closing_mps or 0.0) * (time_s - self.seen_s)
        return max(float(self.gap.distance_m - closed_m), MIN_GAP_M)

    def see(self, box: Box, time_s: float, speed_mps: float) -> None:
        assert box.distance_m
        self.gap.predict(time_s - self.seen_s, speed_mps)
        self.gap.correct(box.distance_m, RANGE_NOISE_SHARE * box.distance_m)
        self.box, self.seen_s, self.sure = box, time_s, True


class ModelLeadFinder(LeadFinder):
    """The nearest vehicle or bike in our path, among those that `objects` has just found."""

    def __init__(self, objects: ObjectFinder) -> None:
        super().__init__(objects.camera)
        self._objects = objects

    def reset(self) -> None:
        self._vehicles: dict[int | None, _Vehicle] = {}
        self._frames = 0

    def area_to_follow(self) -> Area:
        return WHOLE

    def __call__(self, frame: Image, motion: Motion) -> Lead | None:
        if size_of(frame) != self._size:
            self._size = size_of(frame)
            self.reset()
        path = path_ahead(self.lane, motion.curvature_per_m, self.camera.right_m)
        now_s, seen_s = self._objects.time_s, self._objects.latest_s
        for box in self._objects.latest:
            if box.name in FOLLOWED and box.xmax - box.xmin < MAX_ASPECT_RATIO * (
                box.ymax - box.ymin
            ):
                self._follow(box, seen_s, motion.speed_mps, path, self._size)
        self._vehicles = {
            key: vehicle
            for key, vehicle in self._vehicles.items()
            if seen_s - vehicle.seen_s <= COAST_S
        }
        self._frames += 1
        leads = [
            Lead(vehicle.box[1:5], vehicle.distance_m(now_s), vehicle.gap.known_closing_mps)
            for vehicle in self._vehicles.values()
            if vehicle.sure and vehicle.ours and not vehicle.gap.is_oncoming(motion.speed_mps)
        ]
        return min(leads, key=lambda lead: lead.distance_m, default=None)

    def stages(self, frame: Image) -> dict[str, Image]:
        return {}

    def _follow(self, box: Box, seen_s: float, speed_mps: float, path: Floats, size: Size) -> None:
        if (vehicle := self._vehicles.get(box.id)) is None:
            vehicle = self._vehicles[box.id] = _Vehicle(box, seen_s, speed_mps)
            vehicle.sure |= self._frames == 0
        elif seen_s > vehicle.seen_s:
            vehicle.see(box, seen_s, speed_mps)
        else:
            return
        ahead_m = vehicle.distance_m(seen_s)
        right_m = _middle_m(outline_of(box, self.camera, size), ahead_m, USUAL_M[box.name][0])
        beside_m = abs(right_m - float(np.interp(ahead_m, path[0], path[1])))
        farthest_m = min(FARTHEST_M, path[0, -1]) * (FOLLOWED_RANGE_RATIO if vehicle.ours else 1.0)
        vehicle.ours = (
            beside_m < (LEAVE_PATH_M if vehicle.ours else ENTER_PATH_M) and ahead_m < farthest_m
        )


def _middle_m(seen: Outline, ahead_m: float, width_m: float) -> float:
    """How far right the middle of its rear is. Off to one side, the box also holds its flank."""
    left_m, right_m = seen.left * ahead_m, seen.right * ahead_m
    middle_m = (left_m + right_m) / 2
    if width_m and left_m * right_m > 0:
        return middle_m + math.copysign(max(right_m - left_m - width_m, 0) / 2, middle_m)
    return middle_m
