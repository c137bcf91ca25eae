"""The `tape` detector."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import OPPOSITE, SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception.detector import Detector
from avgym.perception.tape.arc import Arc, fit_arc
from avgym.perception.tape.colour import colour_mask, faint_mask
from avgym.perception.tape.settings import TapeSettings
from avgym.perception.tape.sides import Pair, pair_up
from avgym.perception.tape.strips import GRID, Line, edges_of, find_strips

SURE_LENGTH_PX = 50.0
"""A line of this length has full confidence."""
WIDTH_SMOOTHING_S, WIDTH_RATIOS = 1.0, (0.4, 2.5)
"""The lane's width is learned with this time constant, from widths this near to the setting."""
_MIDDLE = (GRID[0] - 1) / 2
_COLOURS = ((255, 214, 64), (255, 110, 220))

Ends = tuple[tuple[float, float], tuple[float, float]]


class Tape(NamedTuple):
    steering_rad: float
    """From the middle of the frame's bottom edge to the lane's centre in the top row read."""
    left: Ends | None
    """The near end and the far one, in the frame's pixels."""
    right: Ends | None
    confidence: tuple[float, float]
    arc: Arc | None
    """None if the camera's settings put the tape above the horizon."""


class _Sampling(NamedTuple):
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    places: NDArray[np.intp]
    usable: Image
    ground_m: Floats


class TapeFinder(Detector):
    entries = (
        Entry("tape_seen", 1.0, SAME),
        Entry("tape_left_confidence", 1.0, "tape_right_confidence"),
        Entry("tape_right_confidence", 1.0, "tape_left_confidence"),
        Entry("tape_steering", math.radians(45), OPPOSITE),
        Entry("tape_offset", 0.1, OPPOSITE),
        Entry("tape_heading", 0.5, OPPOSITE),
        Entry("tape_curvature", 2.0, OPPOSITE),
        Entry("tape_bend", 2.0, SAME),
    )
    _lines: Pair
    _steering_rad: float | None
    _curvature_per_m: float
    _unseen_s: float
    _sides_known: bool

    def __init__(self, camera: Camera, settings: TapeSettings | None = None) -> None:
        super().__init__(camera)
        self.settings = settings or TapeSettings()
        self._sampling = lru_cache(maxsize=1)(
            lambda size: _sampling(camera, size, self.settings.top)
        )
        self._size: Size = GRID
        self._mask: Image = np.zeros(GRID[::-1], np.uint8)
        self.reset()

    def reset(self) -> None:
        self._lane_px, self._width_m = (
            self.settings.lane_share * GRID[0],
            self.settings.lane_width_m,
        )
        self._forget()

    def __call__(self, frame: Image, motion: Motion) -> Tape | None:
        self._size = size_of(frame)
        sampling = self._sampling(self._size)
        picture = frame.reshape(-1, 3).take(sampling.places, axis=0)
        lines, certainty = self._find_lines(picture, sampling.usable)
        self._unseen_s += max(motion.elapsed_s, 0.0)
        if not any(lines):
            if self._unseen_s > self.settings.memory_s:
                self._forget()
            return None
        left, right = (min(line.length_px / SURE_LENGTH_PX, 1.0) if line else 0.0 for line in lines)
        arc = fit_arc(lines, sampling.ground_m, self._width_m, self._curvature_per_m)
        if min(left, right) == 1:
            self._learn_width(lines, arc)
        steering_rad = self._rate_limited(self._steering_angle(lines, (left, right), certainty))
        self._lines, self._steering_rad, self._unseen_s = lines, steering_rad, 0.0
        self._sides_known = certainty == 1
        self._curvature_per_m = arc.curvature_per_m if arc else 0.0
        return Tape(steering_rad, self._ends(lines[0]), self._ends(lines[1]), (left, right), arc)

    def observe(self, found: Tape | None) -> Sequence[float]:
        if not (found and found.arc):
            return (0.0,) * len(self.entries)
        bend = abs(found.arc.curvature_per_m)
        return (1.0, *found.confidence, found.steering_rad, *found.arc[:3], bend)

    def report(self, found: Tape | None) -> dict[str, Any]:
        if not found:
            return {"tape_steering_deg": None, "tape": None}
        lane: dict[str, Any] = dict.fromkeys(("offset_m", "heading_deg", "curvature_per_m"))
        if arc := found.arc:
            values = arc.offset_m, math.degrees(arc.heading_rad), arc.curvature_per_m
            lane = {key: round(value, 3) for key, value in zip(lane, values, strict=True)}
        lane |= {"left": found.left, "right": found.right}
        return {"tape_steering_deg": round(math.degrees(found.steering_rad), 1), "tape": lane}

    def draw(self, picture: Image, found: Tape | None) -> None:
        if not found:
            return
        width, height = size_of(picture)
        zoom, weight = width / self._size[0], max(1, width // 240)
        for ends, colour in zip((found.left, found.right), _COLOURS, strict=True):
            if ends:
                near, far = ((round(x * zoom), round(y * zoom)) for x, y in ends)
                cv2.line(picture, near, far, colour, weight, cv2.LINE_AA)
        across = 0.8 * GRID[1] * math.sin(found.steering_rad) / GRID[0]
        up = 0.8 * math.cos(found.steering_rad) * (1 - self.settings.top)
        tip = round(width * (0.5 + across)), round(height * (1 - up))
        cv2.arrowedLine(picture, (width // 2, height), tip, (74, 222, 128), weight, cv2.LINE_AA)

    def stages(self, frame: Image) -> dict[str, Image]:
        zoom, size = 4, (4 * GRID[0], 4 * GRID[1])
        segments = np.zeros((size[1], size[0], 3), np.uint8)
        for line, colour in zip(self._lines, _COLOURS, strict=True):
            for segment in line.segments if line and not self._unseen_s else ():
                x0, y0, x1, y1 = (round((at + 0.5) * zoom) for at in segment)
                cv2.line(segments, (x0, y0), (x1, y1), colour, 2, cv2.LINE_AA)
        mask, edges = (
            step.repeat(zoom, 0).repeat(zoom, 1) for step in (self._mask, edges_of(self._mask))
        )
        return {"colour mask": mask, "Canny edges": edges, "Hough segments": segments}

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        return np.isin(np.arange(size[1]), self._sampling(size).rows)

    def pixels_read(self, size: Size) -> NDArray[np.bool_]:
        columns = np.isin(np.arange(size[0]), self._sampling(size).columns)
        return self.rows_read(size)[:, None] & columns

    def _find_lines(self, picture: Image, usable: Image) -> tuple[Pair, float]:
        before = self._lines if self._sides_known else (None, None)
        self._mask = colour_mask(picture, self.settings.colour) & usable
        found = pair_up(find_strips(self._mask), before, self._lane_px)
        if all(line and line.length_px >= SURE_LENGTH_PX for line in found[0]):
            return found
        faint = faint_mask(picture, self._mask) & usable & ~self._mask
        if not faint.any():
            return found
        self._mask |= faint
        return pair_up(find_strips(self._mask), before, self._lane_px)

    def _forget(self) -> None:
        self._lines, self._steering_rad, self._sides_known = (None, None), None, False
        self._curvature_per_m = self._unseen_s = 0.0

    def _steering_angle(
        self, lines: Pair, confidence: tuple[float, float], certainty: float
    ) -> float:
        """The centre is half a lane inward from each line. One of unknown side is followed."""
        votes = [
            (line.top_x() + certainty * inward * self._lane_px / 2, sure)
            for line, inward, sure in zip(lines, (1, -1), confidence, strict=True)
            if line
        ]
        centre = sum(x * weight for x, weight in votes) / sum(weight for _, weight in votes)
        most = math.radians(self.settings.most_steering_deg)
        return min(max(math.atan2(centre - _MIDDLE, GRID[1]), -most), most)

    def _rate_limited(self, steering_rad: float) -> float:
        if self._steering_rad is None:
            return steering_rad
        most = math.radians(self.settings.steering_deg_per_s) * self._unseen_s
        return min(max(steering_rad, self._steering_rad - most), self._steering_rad + most)

    def _learn_width(self, lines: Pair, arc: Arc | None) -> None:
        assert lines[0] and lines[1]
        share, usual = 1 - math.exp(-self._unseen_s / WIDTH_SMOOTHING_S), self.settings
        lane_px = lines[1].top_x() - lines[0].top_x()
        if WIDTH_RATIOS[0] < lane_px / (usual.lane_share * GRID[0]) < WIDTH_RATIOS[1]:
            self._lane_px += (lane_px - self._lane_px) * share
        if arc and WIDTH_RATIOS[0] < arc.width_m / usual.lane_width_m < WIDTH_RATIOS[1]:
            self._width_m += (arc.width_m - self._width_m) * share

    def _ends(self, line: Line | None) -> Ends | None:
        if not line:
            return None
        (width, height), top = self._size, self.settings.top

        def end(along: float) -> tuple[float, float]:
            x, y = line.x + along * line.dx, line.y + along * line.dy
            return round(x / GRID[0] * width, 1), round((top + y / GRID[1] * (1 - top)) * height, 1)

        return end(-line.length_px / 2), end(line.length_px / 2)


def _sampling(camera: Camera, size: Size, top: float) -> _Sampling:
    width, height = size
    rows = ((top + np.arange(GRID[1]) / GRID[1] * (1 - top)) * height + 1e-6).astype(np.intp)
    columns = np.arange(GRID[0]) * width // GRID[0]
    usable = camera.usable(size)[np.ix_(rows, columns)].astype(np.uint8) * np.uint8(255)
    ground_m = camera.to_ground(size, columns, rows[:, None])
    return _Sampling(rows, columns, rows[:, None] * width + columns, usable, ground_m)
