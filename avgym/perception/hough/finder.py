"""A lane from a threshold, Canny edges, and two straight Hough lines."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym.core.camera import Camera
from avgym.core.types import OPPOSITE, SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception.detector import WHOLE, Area, Detector
from avgym.perception.hough.paint import mark_paint
from avgym.perception.hough.pair import NONE, ego_lines
from avgym.perception.hough.simd import PLACES, Votes, canny, new_votes
from avgym.perception.hough.strip import (
    STRIP_SIZE,
    Point,
    Segment,
    Strip,
    meeting_of,
    segment_of,
    strip_of,
)
from avgym.perception.hough.votes import MAX_LINES, strongest_lines

USUAL_WIDTH_M = 3.6
SMOOTHING_S, WIDTH_SMOOTHING_S = 0.08, 1.0
"""The time constants of offset and heading, and of the width."""
HOLD_S = 0.5
"""How long the last lane is kept when no line is seen."""

_COLOURS = ((255, 150, 40), (200, 110, 255))


@dataclass(frozen=True, slots=True)
class HoughLane:
    """The ego lane as two straight lines. Right is positive."""

    left: Segment | None
    """In pixels, near end first."""
    right: Segment | None
    vanishing_point: Point | None
    offset_m: float
    """Where the centre between the lines lies, beside the camera."""
    heading_rad: float


class HoughFinder(Detector):
    """Finds the ego lane's two lines as straight lines, and where they meet."""

    entries = (
        Entry("hough_seen", 1.0, SAME),
        Entry("hough_offset", 1.0, OPPOSITE),
        Entry("hough_heading", 0.15, OPPOSITE),
    )

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._strip = strip_of(camera, STRIP_SIZE)
        self._paint = np.zeros(STRIP_SIZE[::-1], np.uint8)
        self._edges = self._paint.copy()
        self._votes, self._lines = new_votes(), np.zeros((MAX_LINES, 3))
        self.reset()

    def reset(self) -> None:
        self._lane: HoughLane | None = None
        self._count = 0
        self._width_m = USUAL_WIDTH_M
        self._unseen_s = 0.0

    def __call__(self, frame: Image, motion: Motion) -> HoughLane | None:
        if size_of(frame) != self._strip.size:
            self._strip = strip_of(self.camera, size_of(frame))
        lane, elapsed_s = self._lane, motion.elapsed_s
        last = (lane.offset_m, math.tan(lane.heading_rad)) if lane else (math.nan, 0.0)
        found = _find_lane(
            np.ascontiguousarray(frame), self._strip, self._paint, self._edges, self._votes,
            self._lines, (self._width_m, *last),
        )  # fmt: skip
        self._count, has_left, has_right, offset_m, slope, width_m, (left, right, meeting) = found
        self._unseen_s += elapsed_s
        if not (has_left or has_right):
            is_first_miss = self._unseen_s == elapsed_s
            self._lane = lane if self._unseen_s < HOLD_S or is_first_miss else None
            return self._lane
        heading_rad, has_both = math.atan(slope), has_left and has_right
        if lane:
            kept = math.exp(-self._unseen_s / SMOOTHING_S)
            offset_m += kept * (lane.offset_m - offset_m)
            heading_rad += kept * (lane.heading_rad - heading_rad)
        if has_both:
            self._width_m += min(1, elapsed_s / WIDTH_SMOOTHING_S) * (width_m - self._width_m)
        left, right = left if has_left else None, right if has_right else None
        self._lane = HoughLane(left, right, meeting if has_both else None, offset_m, heading_rad)
        self._unseen_s = 0.0
        return self._lane

    def area_to_follow(self) -> Area | None:
        """Beside a lane finder it is a second opinion, which need not be fresh."""
        return None if self.lane else WHOLE

    def observe(self, found: HoughLane | None) -> tuple[float, ...]:
        return (1.0, found.offset_m, found.heading_rad) if found else (0.0, 0.0, 0.0)

    def report(self, found: HoughLane | None) -> dict[str, Any]:
        if found is None:
            return {"hough": None}
        shapes = {
            "left": found.left,
            "right": found.right,
            "vanishing_point": found.vanishing_point,
        }
        lane = {key: shape and np.round(shape, 1).tolist() for key, shape in shapes.items()}
        lane["offset_m"] = round(found.offset_m, 3)
        lane["heading_deg"] = round(math.degrees(found.heading_rad), 2)
        return {"hough": lane}

    def draw(self, picture: Image, found: HoughLane | None) -> None:
        if found is None:
            return
        zoom, weight = picture.shape[1] / self._strip.size[0], max(1, picture.shape[1] // 400)
        for segment, colour in zip((found.left, found.right), _COLOURS, strict=True):
            if segment:
                near, far = (_whole(point, zoom) for point in segment)
                cv2.line(picture, near, far, colour, weight + 1, cv2.LINE_AA)
        if found.vanishing_point:
            centre = _whole(found.vanishing_point, zoom)
            cv2.circle(picture, centre, 4 * weight, (255, 255, 255), weight, cv2.LINE_AA)

    def stages(self, frame: Image) -> dict[str, Image]:
        lines = frame // 2
        for line in self._lines[: self._count]:
            near, far = (_whole(point, 1.0) for point in segment_of(self._strip, line))
            cv2.line(lines, near, far, (255, 255, 255), max(1, len(frame) // 300), cv2.LINE_AA)
        self.draw(lines, self._lane)
        counts = self._votes[::-1, :PLACES]
        votes = np.square(counts / max(counts.max(), 1)) ** 0.6 * 255
        heat = cv2.applyColorMap(votes.astype(np.uint8), cv2.COLORMAP_INFERNO)[..., ::-1]
        steps = {"paint": self._paint, "Canny edges": self._edges, "Hough votes": heat}
        size = (STRIP_SIZE[0], 2 * STRIP_SIZE[1])
        shown = {
            title: np.asarray(cv2.resize(step, size), np.uint8) for title, step in steps.items()
        }
        return shown | {"Hough lines": lines}

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        return np.isin(np.arange(size[1]), strip_of(self.camera, size).rows)


def _whole(point: Point, zoom: float) -> tuple[int, int]:
    u, v = (round(min(max(value * zoom, -3e4), 3e4)) for value in point)
    return u, v


@kernel
def _find_lane(
    frame: Image, strip: Strip, paint: Image, edges: Image, votes: Votes, lines: Floats,
    last: tuple[float, float, float],
) -> tuple[Any, ...]:  # fmt: skip
    """What it gives for a line that is `NONE` means nothing."""
    mark_paint(frame, strip.rows, strip.reach_px, strip.usable, paint)
    canny(paint, edges)
    count = strongest_lines(edges, strip.ground, votes, lines)
    left, right, offset_m, slope = ego_lines(lines[:count], last[0], last[1], last[2])
    a, b = lines[left], lines[right]
    shapes = segment_of(strip, a), segment_of(strip, b), meeting_of(strip, a, b)
    return count, left != NONE, right != NONE, offset_m, slope, b[0] - a[0], shapes
