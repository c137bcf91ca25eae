"""Pictures of the steps that the lead detector takes."""

from typing import Any

import cv2
import numpy as np

from avgym.core.types import Floats, Image
from avgym.perception.lead.rear import SCAN_CELL_M, SCAN_HEIGHTS_M, Rear, scan
from avgym.perception.lead.simd import AXIS_REACH_CELLS, SCAN_CELLS, symmetry
from avgym.perception.lead.track import Track
from avgym.perception.lead.view import View

BOX, _SHADOW, _AXIS, _PATH = (255, 170, 40), (80, 180, 255), (255, 80, 220), (40, 220, 120)
_ZOOM, _ROWS, _ROWS_BELOW = 8, 36, 5
_BLANK: Image = np.zeros((_ZOOM * _ROWS, _ZOOM * SCAN_CELLS, 3), np.uint8)
NO_SCAN = _BLANK, _BLANK


def path_picture(view: View, path: Floats, farthest_m: float, half_width_m: float) -> Image:
    picture = view.frame.copy()
    ahead_m = np.linspace(2.0, min(farthest_m, max(path[0, -1], 2.0)), 60)
    middle_m = np.interp(ahead_m, path[0], path[1])
    for side_m in (-half_width_m, half_width_m):
        _stroke(picture, view, (middle_m + side_m) / ahead_m, view.height_m / ahead_m, _PATH, 3)
    return picture


def underline(picture: Image, view: View, rear: Rear | Track, found: bool) -> None:
    ends = rear.right + np.array([-0.5, 0.5]) * rear.width
    _stroke(picture, view, ends, rear.down, BOX if found else _SHADOW, 5)


def _stroke(
    picture: Image, view: View, right: Any, down: Any, colour: tuple[int, ...], weight: int
) -> None:
    seen = np.stack(np.broadcast_arrays(1.0, right, down), -1) @ view.matrix.T
    points = np.rint(np.clip(np.nan_to_num(seen[:, :2] / seen[:, 2:]), -2e4, 2e4)).astype(np.int32)
    cv2.polylines(picture, [points], False, colour, weight * max(1, len(picture) // 360))


def scan_pictures(view: View, rear: Rear) -> tuple[Image, Image]:
    """A close-up with each scan line's peak of symmetry, and the edges that were mirrored."""
    zoom, rows, below = _ZOOM, _ROWS, _ROWS_BELOW
    cell, size = SCAN_CELL_M / rear.range_m, (zoom * SCAN_CELLS, zoom * rows)
    step, left = cell / zoom, rear.scan_right - cell * SCAN_CELLS / 2
    to_slopes = [[0, 0, 1], [step, 0, left], [0, step, rear.scan_down - (rows - below) * cell]]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    close_up = np.asarray(
        cv2.warpPerspective(view.frame, view.matrix @ np.array(to_slopes), size, flags=flags),
        np.uint8,
    )
    picture = close_up // 5
    edges = scan(view, rear.scan_right, rear.scan_down, rear.range_m)[1]
    for height_m, line, scores in zip(SCAN_HEIGHTS_M, edges, symmetry(edges), strict=True):
        y = round(zoom * (rows - below - height_m / SCAN_CELL_M))
        close_up[y] = close_up[y] // 2 + 100
        x = round(size[0] / 2 + zoom * (scores.argmax() / 2 - AXIS_REACH_CELLS))
        cv2.circle(close_up, (x, y), round(1 + 4 * max(scores.max(), 0)), _AXIS, -1, cv2.LINE_AA)
        colours = np.abs(line[:, None]) * np.where(line[:, None] > 0, BOX, _SHADOW)
        picture[y - 3 : y + 4] = colours.repeat(zoom, axis=0)
    for share, colour in ((-0.5, _PATH), (0.0, _AXIS), (0.5, _PATH)):
        x = round((rear.right + share * rear.width - left) / step)
        cv2.line(picture, (x, 0), (x, size[1]), colour, 2)
    return close_up, picture
