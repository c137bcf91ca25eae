"""What every lane finder gives: its entries, its JSON, its overlay and a bird's-eye view."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Size, size_of
from avgym.perception.detector import Detector
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M, ENTRIES, Lane

BIRDSEYE_SHAPE = (64, 64, 3)
"""Rows, columns and RGB."""
BIRDSEYE_AHEAD_M = 32.0
BIRDSEYE_SIDE_M = 8.0
LEAST_CONFIDENCE = 0.1
"""A line below this is inferred rather than seen, and is not reported."""
REPORTED_REACH_M = 65.0
"""The JSON continues each line this far, past where it was seen."""

LANE_COLOUR = (40, 220, 120)
SIDE_COLOURS = ((255, 110, 90), (80, 180, 255))
_SUBPIXEL_BITS = 4


class LaneDetector(Detector):
    """A detector that returns a `Lane`. It needs `__call__`, `lines` and `birdseye`."""

    entries = ENTRIES
    finds_lane = True

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._size: Size = (0, 0)
        """Of the last frame."""

    def lines(self, size: Size, reach_m: float) -> list[Floats]:
        """The last lane's left and right line, as pixels from near to far in a frame of `size`."""
        raise NotImplementedError

    def birdseye(self, frame: Image) -> Image:
        """The ground ahead from above, far at the top, in `BIRDSEYE_SHAPE`."""
        raise NotImplementedError

    def observe(self, found: Lane) -> tuple[float, ...]:
        return tuple(map(float, found))

    def report(self, found: Lane) -> dict[str, Any]:
        if not found.seen:
            return {"lanes": None}
        centres_m = zip(CENTRE_DISTANCES_M, found[-len(CENTRE_DISTANCES_M) :], strict=True)
        left, right = (
            _inside(line, self._size) for line in self.lines(self._size, REPORTED_REACH_M)
        )
        lanes = {
            "left": left if found.left_confidence >= LEAST_CONFIDENCE else None,
            "right": right if found.right_confidence >= LEAST_CONFIDENCE else None,
            "offset_m": round(found.offset_m, 3),
            "heading_deg": round(math.degrees(found.heading_rad), 2),
            "curvature_near_per_m": round(found.curvature_near_per_m, 5),
            "curvature_far_per_m": round(found.curvature_far_per_m, 5),
            "bend_per_m": round(found.bend_per_m, 5),
            "width_m": round(found.width_m, 3),
            "reach_m": round(found.reach_m, 1),
            "centre_m": {str(along_m): round(right_m, 3) for along_m, right_m in centres_m},
            "left_confidence": round(found.left_confidence, 2),
            "right_confidence": round(found.right_confidence, 2),
        }
        return {"lanes": lanes}

    def draw(self, picture: Image, found: Lane) -> None:
        """Tint the lane as far as it was seen. A line is as thick as it is certain."""
        if not found.seen:
            return
        lines = left, right = self.lines(size_of(picture), found.reach_m)
        if min(len(left), len(right)) < 2:
            return
        tinted, outline = picture.copy(), _fixed_point(np.vstack([left, right[::-1]]))
        cv2.fillPoly(tinted, [outline], LANE_COLOUR, cv2.LINE_AA, _SUBPIXEL_BITS)
        picture[:] = cv2.addWeighted(picture, 0.78, tinted, 0.22, 0)
        confidences = found.left_confidence, found.right_confidence
        for line, colour, confidence in zip(lines, SIDE_COLOURS, confidences, strict=True):
            draw_line(picture, line, colour, max(1, round(confidence * picture.shape[1] / 320)))


def draw_line(picture: Image, pixels: Floats, colour: tuple[int, ...], width_px: int) -> None:
    points = [_fixed_point(pixels)]
    cv2.polylines(picture, points, False, colour, width_px, cv2.LINE_AA, _SUBPIXEL_BITS)


def draw_dot(picture: Image, at: Floats, colour: tuple[int, ...], radius_px: float) -> None:
    centre, radius = _fixed_point(at).tolist(), round(radius_px * 2**_SUBPIXEL_BITS)
    cv2.circle(picture, centre, radius, colour, -1, cv2.LINE_AA, _SUBPIXEL_BITS)


def _inside(line: Floats, size: Size) -> list[list[float]] | None:
    """The points inside the frame, and one more at each end."""
    inside = np.flatnonzero(((line >= 0) & (line < size)).all(axis=1))
    line = line[max(inside[0] - 1, 0) : inside[-1] + 2] if len(inside) else line[:0]
    return line.round(1).tolist() if len(line) > 1 else None


def _fixed_point(pixels: Floats) -> NDArray[np.int32]:
    scaled: Floats = np.rint(np.clip(pixels, -2e4, 2e4) * 2**_SUBPIXEL_BITS)
    return scaled.astype(np.int32)
