"""The `lead` detector's entries, from a model's vehicles instead of from shadow and symmetry."""

import math

import numpy as np

from avgym.core.boxes import Box
from avgym.core.types import Floats, Image, Motion, Size, size_of
from avgym.perception.lead.finder import ENTER_PATH_M, FARTHEST_M, LEAVE_PATH_M, Lead, LeadFinder
from avgym.perception.lead.path import path_ahead
from avgym.perception.lead.track import KNOWN_WITHIN_MPS, LEAD_ACCELERATION_MPS2, ONCOMING_MPS
from avgym.perception.objects.finder import ObjectFinder
from avgym.perception.objects.ranging import USUAL_M, Outline, outline_of

FOLLOWED = ("vehicle", "bike")
COAST_S = 0.6
"""How long a vehicle outlasts its box."""
SURE_SCORE = 0.5
"""A weaker box counts from its second sighting, unless it is in the very first frame."""
RANGE_NOISE = 0.04
"""How much a box's distance wavers between frames, as a share of it."""
FLATTEST = 3.5
"""A box that is wider than this many times its height is our own bonnet."""


class _Gap:
    """A Kalman filter on the distance to one vehicle and our closing speed."""

    def __init__(self, box: Box, time_s: float, speed_mps: float) -> None:
        assert box.distance_m
        self.box, self.seen_s, self.sure, self.ours = box, time_s, box.score >= SURE_SCORE, False
        self._speed_mps = speed_mps
        self._state = np.array([box.distance_m, 0.0])
        self._covariance = np.diag([(RANGE_NOISE * box.distance_m) ** 2, 12.0**2])

    @property
    def closing_mps(self) -> float | None:
        return float(self._state[1]) if self._covariance[1, 1] < KNOWN_WITHIN_MPS**2 else None

    def distance_m(self, time_s: float) -> float:
        return max(float(self._state[0]) - (self.closing_mps or 0.0) * (time_s - self.seen_s), 0.5)

    def see(self, box: Box, time_s: float, speed_mps: float) -> None:
        assert box.distance_m
        elapsed_s = time_s - self.seen_s
        if math.isfinite(gain_mps := speed_mps - self._speed_mps):
            self._state[1] += gain_mps
        step = np.array([[1, -elapsed_s], [0, 1]])
        state, spread = step @ self._state, step @ self._covariance @ step.T
        spread[1, 1] += LEAD_ACCELERATION_MPS2**2 * elapsed_s * 0.3
        share = spread[0] / (spread[0, 0] + (RANGE_NOISE * box.distance_m) ** 2)
        self._state = state + share * (box.distance_m - state[0])
        self._covariance = spread - np.outer(share, spread[0])
        self.box, self.seen_s, self.sure, self._speed_mps = box, time_s, True, speed_mps


class ModelLeadFinder(LeadFinder):
    """The nearest vehicle or bike in our path, among those that `objects` has just found."""

    def __init__(self, objects: ObjectFinder) -> None:
        super().__init__(objects.camera)
        self._objects = objects

    def reset(self) -> None:
        self._gaps: dict[int | None, _Gap] = {}
        self._frames = 0

    def __call__(self, frame: Image, motion: Motion) -> Lead | None:
        if size_of(frame) != self._size:
            self._size = size_of(frame)
            self.reset()
        path = path_ahead(self.lane, motion.curvature_per_m)
        now_s, seen_s = self._objects.time_s, self._objects.latest_s
        for box in self._objects.latest:
            if box.name in FOLLOWED and box.xmax - box.xmin < FLATTEST * (box.ymax - box.ymin):
                self._follow(box, seen_s, motion.speed_mps, path, self._size)
        self._gaps = {key: gap for key, gap in self._gaps.items() if seen_s - gap.seen_s <= COAST_S}
        self._frames += 1
        oncoming_mps = 1.3 * motion.speed_mps + ONCOMING_MPS
        leads = [
            Lead(gap.box[1:5], gap.distance_m(now_s), gap.closing_mps)
            for gap in self._gaps.values()
            if gap.sure and gap.ours and not (gap.closing_mps or 0.0) > oncoming_mps
        ]
        return min(leads, key=lambda lead: lead.distance_m, default=None)

    def stages(self, frame: Image) -> dict[str, Image]:
        return {}

    def _follow(self, box: Box, seen_s: float, speed_mps: float, path: Floats, size: Size) -> None:
        if (gap := self._gaps.get(box.id)) is None:
            gap = self._gaps[box.id] = _Gap(box, seen_s, speed_mps)
            gap.sure |= self._frames == 0
        elif seen_s > gap.seen_s:
            gap.see(box, seen_s, speed_mps)
        else:
            return
        ahead_m = gap.distance_m(seen_s)
        right_m = _middle_m(outline_of(box, self.camera, size), ahead_m, USUAL_M[box.name][0])
        beside_m = abs(right_m - float(np.interp(ahead_m, path[0], path[1])))
        farthest_m = min(FARTHEST_M, path[0, -1]) * (1.2 if gap.ours else 1.0)
        gap.ours = beside_m < (LEAVE_PATH_M if gap.ours else ENTER_PATH_M) and ahead_m < farthest_m


def _middle_m(seen: Outline, ahead_m: float, width_m: float) -> float:
    """How far right the middle of its rear is. Off to one side, the box also holds its flank."""
    left_m, right_m = seen.left * ahead_m, seen.right * ahead_m
    middle_m = (left_m + right_m) / 2
    if width_m and left_m * right_m > 0:
        return middle_m + math.copysign(max(right_m - left_m - width_m, 0) / 2, middle_m)
    return middle_m
