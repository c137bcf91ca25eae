"""The textbook lane finder: a threshold, Canny edges, and two straight Hough lines."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import OPPOSITE, SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception.detector import Detector
from avgym.perception.hough_edges import canny, mark_paint
from avgym.perception.hough_pair import NONE, ego_lines
from avgym.perception.hough_votes import PLACES, new_votes, strongest_lines

STRIP_SIZE = (320, 64)
"""The road is shrunk to this, whatever the frame's size."""
REACH_M = 28.0
SIDE_M = 7.0
PAINT_M = 0.35
"""Paint is brighter, or yellower, than the road this far to either side."""
USUAL_WIDTH_M = 3.6
STEADY_S = 0.08
HOLD_S = 0.5

Point = tuple[float, float]
Segment = tuple[Point, Point]

_INKS = ((255, 150, 40), (200, 110, 255))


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


class _Line(NamedTuple):
    """On the ground: `right = offset_m + slope * ahead`."""

    offset_m: float
    slope: float
    votes: float


class _Strip(NamedTuple):
    """How the road in one size of frame is sampled."""

    size: Size
    rows: NDArray[np.intp]
    ground: Floats
    """`[row, column, (ahead_m, right_m)]`."""
    usable: Image
    reach_px: NDArray[np.intp]
    """`PAINT_M` in each row."""
    matrix: list[float]
    """Row by row, from `(ahead_m, right_m, 1)` on the ground to a pixel."""


class HoughFinder(Detector):
    """Finds the ego lane's two lines as straight lines, and where they meet."""

    entries = (
        Entry("hough_seen", 1.0, SAME),
        Entry("hough_offset", 1.0, OPPOSITE),
        Entry("hough_heading", 0.15, OPPOSITE),
    )

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._strip = _strip(camera, STRIP_SIZE)
        self._paint = np.zeros(STRIP_SIZE[::-1], np.uint8)
        self._edges = self._paint.copy()
        self._votes = new_votes()
        self.reset()

    def reset(self) -> None:
        self._lane: HoughLane | None = None
        self._lines: Floats = np.empty((0, 3))
        self._width_m = USUAL_WIDTH_M
        self._unseen_s = 0.0

    def __call__(self, frame: Image, motion: Motion) -> HoughLane | None:
        if size_of(frame) != self._strip.size:
            self._strip = _strip(self.camera, size_of(frame))
        strip = self._strip
        mark_paint(
            np.ascontiguousarray(frame), strip.rows, strip.reach_px, strip.usable, self._paint
        )
        canny(self._paint, self._edges)
        self._lines = lines = strongest_lines(self._edges, strip.ground, self._votes)
        lane = self._lane
        last = (lane.offset_m, math.tan(lane.heading_rad)) if lane else (math.nan, 0.0)
        *pair, offset_m, slope = ego_lines(lines, self._width_m, *last)
        left, right = [None if at == NONE else _Line(*lines[at].tolist()) for at in pair]
        if left or right:
            self._lane = self._lane_between(left, right, offset_m, slope, motion.elapsed_s)
            self._unseen_s = 0.0
        else:
            self._unseen_s += motion.elapsed_s
            self._lane = self._lane if self._unseen_s < HOLD_S else None
        return self._lane

    def _lane_between(
        self,
        left: _Line | None,
        right: _Line | None,
        offset_m: float,
        slope: float,
        elapsed_s: float,
    ) -> HoughLane:
        heading_rad, meeting = math.atan(slope), None
        if self._lane:
            kept = math.exp(-(elapsed_s + self._unseen_s) / STEADY_S)
            offset_m += kept * (self._lane.offset_m - offset_m)
            heading_rad += kept * (self._lane.heading_rad - heading_rad)
        segments = [line and self._segment(line) for line in (left, right)]
        if left and right:
            self._width_m += min(1, elapsed_s) * (right.offset_m - left.offset_m - self._width_m)
            # Where the lines cross on the ground, scaled so that parallel lines need no division.
            apart_m, closing = right.offset_m - left.offset_m, left.slope - right.slope
            right_m = left.offset_m * closing + left.slope * apart_m
            meeting = self._pixel(apart_m, right_m, closing)
        return HoughLane(segments[0], segments[1], meeting, offset_m, heading_rad)

    def _pixel(self, ahead_m: float, right_m: float, scale: float = 1.0) -> Point:
        m = self._strip.matrix
        depth = max(m[6] * ahead_m + m[7] * right_m + m[8] * scale, 1e-3)
        u = m[0] * ahead_m + m[1] * right_m + m[2] * scale
        return u / depth, (m[3] * ahead_m + m[4] * right_m + m[5] * scale) / depth

    def _segment(self, line: _Line) -> Segment:
        """From the bottom of the frame, or its side, to far beyond where the line was seen."""
        near_m, far_m = 0.5 * self.camera.height_m, 6 * REACH_M
        u0, v0 = self._pixel(near_m, line.offset_m + line.slope * near_m)
        u1, v1 = self._pixel(far_m, line.offset_m + line.slope * far_m)
        width, height = self._strip.size
        share = 1.0
        for near, far, end in ((u0, u1, width), (v0, v1, height)):
            if 0 <= far <= end and not 0 <= near <= end:
                share = min(share, (min(max(near, 0), end) - far) / (near - far))
        return (u1 + share * (u0 - u1), v1 + share * (v0 - v1)), (u1, v1)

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
        for segment, ink in zip((found.left, found.right), _INKS, strict=True):
            if segment:
                near, far = (_whole(point, zoom) for point in segment)
                cv2.line(picture, near, far, ink, weight + 1, cv2.LINE_AA)
        if found.vanishing_point:
            centre = _whole(found.vanishing_point, zoom)
            cv2.circle(picture, centre, 4 * weight, (255, 255, 255), weight, cv2.LINE_AA)

    def stages(self, frame: Image) -> dict[str, Image]:
        lines = frame // 2
        for line in self._lines.tolist():
            near, far = (_whole(point, 1.0) for point in self._segment(_Line(*line)))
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
        return np.isin(np.arange(size[1]), _strip(self.camera, size).rows)


def _whole(point: Point, zoom: float) -> tuple[int, int]:
    u, v = (round(min(max(value * zoom, -3e4), 3e4)) for value in point)
    return u, v


def _strip(camera: Camera, size: Size) -> _Strip:
    (width, height), (columns, count) = size, STRIP_SIZE
    ahead_m = camera.to_ground(size, width / 2, np.arange(height))[:, 0]
    road = np.flatnonzero(ahead_m < REACH_M)
    first, last = (road[0], road[-1]) if len(road) else (0, height - 1)
    # Rows crowd towards the far end, where a pixel holds more road.
    rows = np.rint(first + (last - first) * np.linspace(0, 1, count) ** 1.4).astype(np.intp)
    us = (np.arange(columns) + 0.5) * width / columns - 0.5
    ground = camera.to_ground(size, us, rows[:, None])
    usable = camera.usable(size)[rows][:, np.rint(us).astype(int).clip(0, width - 1)]
    usable &= (np.abs(ground[..., 1]) < SIDE_M) & (ground[..., 0] < 2 * REACH_M)
    step_m = np.abs(ground[:, columns // 2, 1] - ground[:, columns // 2 - 1, 1])
    reach_px = np.nan_to_num(PAINT_M / step_m).clip(2, columns // 8).astype(np.intp)
    matrix = (camera.matrix(size) * (1, 1, -camera.height_m)).ravel().tolist()
    return _Strip(size, rows, ground, np.ascontiguousarray(usable, np.uint8), reach_px, matrix)
