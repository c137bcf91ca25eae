"""From a mask to pieces of tape: Canny, Hough, and the segments grouped by what they lie on."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Image

GRID = (160, 60)
"""The part of a frame that is read is sampled at this size, and all pixels here are of that."""
CANNY_LEVELS = (200, 400)
SHORTEST_PX, LONGEST_GAP_PX, MIN_VOTES, ANGLE_STEP_RAD = 8, 3, 8, math.pi / 60
"""Of the Hough transform's segments."""
MIN_UPWARD = 0.02
"""A flatter line is taken to rise by this sine, so that it crosses every row."""
FAR_END_ROWS = 6
MIN_AREA_PX = 14
MAX_AREA_SHARE = 0.3
"""As a share of the grid. Anything larger is a rug, or the floor itself."""

Segment = Sequence[float]
"""`x0, y0, x1, y1`."""


class Line(NamedTuple):
    """The average of some segments. `(dx, dy)` is of length 1, and points up the picture."""

    x: float
    y: float
    dx: float
    dy: float
    length_px: float
    segments: list[Segment]
    places: NDArray[np.intp]
    """The pixels of the tape that they lie on, counted row by row."""

    def x_at(self, y: float) -> float:
        return self.x + (y - self.y) * self.dx / min(self.dy, -MIN_UPWARD)

    def top_x(self) -> float:
        """Where it meets the top row, when it is carried on from its far end."""
        rows, columns = np.divmod(self.places, GRID[0])
        far = rows <= rows.min() + FAR_END_ROWS
        return float(columns[far].mean() - self.x_at(rows[far].mean())) + self.x_at(0)

    def right_of(self, x: float, y: float) -> float:
        """How far that point is to the right of this line."""
        return (y - self.y) * self.dx - (x - self.x) * self.dy


def edges_of(mask: Image) -> Image:
    return np.asarray(cv2.Canny(mask, *CANNY_LEVELS), np.uint8)


def find_strips(mask: Image) -> list[Line]:
    """One line for each connected piece of tape, the longest first."""
    found = cv2.HoughLinesP(
        edges_of(mask), 1, ANGLE_STEP_RAD, MIN_VOTES, None, SHORTEST_PX, LONGEST_GAP_PX
    )
    if found is None:
        return []
    # Canny's edges lie just outside the mask as often as inside it.
    _, pieces = cv2.connectedComponents(cv2.dilate(mask, np.ones((3, 3), np.uint8)))
    places = np.flatnonzero(mask)
    owners = pieces.take(places).astype(np.intp)
    areas = np.bincount(owners)
    groups: dict[int, list[Segment]] = defaultdict(list)
    for segment in found.reshape(-1, 4).tolist():
        groups[int(pieces[int(segment[1]), int(segment[0])])].append(segment)
    lines = [
        averaged(segments, places[owners == piece])
        for piece, segments in groups.items()
        if piece and MIN_AREA_PX <= areas[piece] <= MAX_AREA_SHARE * mask.size
    ]
    return sorted(lines, key=lambda line: -line.length_px)


def averaged(segments: list[Segment], places: NDArray[np.intp]) -> Line:
    """The main axis of the segments. Unlike a mean of slopes, it holds at any angle."""
    total = sum_x = sum_y = xx = xy = yy = 0.0
    for x0, y0, x1, y1 in segments:
        x, y, dx, dy = (x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0
        weight = math.hypot(dx, dy)
        total, sum_x, sum_y = total + weight, sum_x + weight * x, sum_y + weight * y
        xx += weight * (x * x + dx * dx / 12)
        xy += weight * (x * y + dx * dy / 12)
        yy += weight * (y * y + dy * dy / 12)
    x, y = sum_x / total, sum_y / total
    xx, xy, yy = xx / total - x * x, xy / total - x * y, yy / total - y * y
    angle = math.atan2(2 * xy, xx - yy) / 2
    up = -1.0 if angle > 0 else 1.0
    spread = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
    dx, dy = up * math.cos(angle), up * math.sin(angle)
    return Line(x, y, dx, dy, math.sqrt(12 * spread), segments, places)
