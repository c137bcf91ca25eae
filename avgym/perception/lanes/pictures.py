"""The tracked lane and the finder's steps, as pixels for people and for image policies."""

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym._jit.records import Record
from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Size, size_of
from avgym.perception.lanes.grid import CELLS, HIDDEN, MIDDLE
from avgym.perception.lanes.lane import Lane
from avgym.perception.lanes.state import LaneState
from avgym.perception.lanes.track import CURVES, LEFT, NODE_M, NODES, RIGHT, TILT, WIDTH

BIRDSEYE_SHAPE = (64, 64, 3)
"""Rows, columns and RGB."""
BIRDSEYE_AHEAD_M = 32.0
BIRDSEYE_SIDE_M = 8.0
STAGE_AHEAD_M = 40.0
STAGE_SIDE_M = 10.0
STAGE_SIZE = (300, 400)

_BACKGROUND = (16, 18, 24)
_LANE = (40, 220, 120)
_SIDES = ((255, 110, 90), (80, 180, 255))
_PAINT = (255, 255, 255)
_EDGE = (240, 190, 60)
_SUBPIXEL_BITS = 4


def _beside(track: Record, beside_m: float, along_m: Floats) -> Floats:
    """`[point, (ahead, right)]` of a curve, where the grid shows it: that is, with the tilt."""
    nodes_m = np.arange(NODES) * NODE_M
    ahead_m = np.interp(along_m, nodes_m, track["node_ahead_m"] - beside_m * track["node_sin"])
    right_m = np.interp(along_m, nodes_m, track["node_right_m"] + beside_m * track["node_cos"])
    shrink = 1 - track["mean"][TILT] * ahead_m
    onward = np.logical_and.accumulate(np.diff(ahead_m, prepend=-np.inf) > 0)
    points: Floats = np.column_stack([ahead_m, right_m, shrink])[onward]
    return points


def _project(camera: Camera, size: Size, points: Floats) -> Floats:
    """Scaling the camera's height, not the point, also places what the tilt lifts far away."""
    ahead_m, right_m, shrink = points.T
    pixels = camera.to_pixels(size, ahead_m, right_m, camera.height_m * (1 - shrink))
    in_front: Floats = pixels[np.isfinite(pixels).all(axis=1) & (ahead_m > 0.3)]
    return in_front


def _line(track: Record, side: int, until_m: float) -> Floats:
    along_m = np.geomspace(0.5, max(until_m, 1.0), 40)
    return _beside(track, (side - 0.5) * track["mean"][WIDTH], along_m)


def line_pixels(camera: Camera, size: Size, track: Record, side: int) -> Floats:
    """A line from where it enters the frame to near the horizon, continued past its last mark."""
    pixels = _project(camera, size, _line(track, side, (NODES - 1) * NODE_M))
    inside = np.flatnonzero(((pixels >= 0) & (pixels < size)).all(axis=1))
    return pixels[max(inside[0] - 1, 0) : inside[-1] + 2] if len(inside) else pixels[:0]


def _fixed(pixels: Floats) -> NDArray[np.int32]:
    scaled: Floats = np.rint(np.clip(pixels, -2e4, 2e4) * 2**_SUBPIXEL_BITS)
    return scaled.astype(np.int32)


def _stroke(picture: Image, pixels: Floats, colour: tuple[int, ...], width_px: int) -> None:
    cv2.polylines(picture, [_fixed(pixels)], False, colour, width_px, cv2.LINE_AA, _SUBPIXEL_BITS)


def draw_lane(picture: Image, camera: Camera, track: Record, lane: Lane) -> None:
    """Tint the lane as far as it was seen. A line is as thick as it is certain."""
    size = size_of(picture)
    lines = [_project(camera, size, _line(track, side, lane.reach_m)) for side in (LEFT, RIGHT)]
    if min(map(len, lines)) < 2:
        return
    tinted = picture.copy()
    outline = _fixed(np.vstack([lines[LEFT], lines[RIGHT][::-1]]))
    cv2.fillPoly(tinted, [outline], _LANE, cv2.LINE_AA, _SUBPIXEL_BITS)
    picture[:] = cv2.addWeighted(picture, 0.78, tinted, 0.22, 0)
    confidences = lane.left_confidence, lane.right_confidence
    for line, colour, confidence in zip(lines, _SIDES, confidences, strict=True):
        _stroke(picture, line, colour, max(1, round(confidence * size[0] / 320)))


def birdseye_pixels(state: LaneState) -> NDArray[np.intp]:
    """`[tap, row, column]`: the pixels that `birdseye` averages, or -1 where none is seen."""
    height, width, _ = BIRDSEYE_SHAPE
    taps, rows = 4, state.rows
    if len(rows) == 0:
        return np.full((taps, height, width), -1)
    ahead_m = BIRDSEYE_AHEAD_M * (1 - (np.arange(height) + 0.5) / height)
    right_m = BIRDSEYE_SIDE_M * (2 * (np.arange(taps * width) + 0.5) / (taps * width) - 1)
    row = np.abs(ahead_m[:, None] - rows["ahead_m"]).argmin(axis=1)
    cell = np.rint(right_m / rows["cell_m"][row, None] + MIDDLE).astype(int)
    start = state.pixels[row[:, None], cell.clip(0, CELLS - 1)].astype(np.intp)
    seen = (start != HIDDEN) & (cell >= 0) & (cell < CELLS)
    seen &= ahead_m[:, None] > rows["ahead_m"][0] - 0.5
    return np.where(seen, start // 3, -1).reshape(height, width, taps).transpose(2, 0, 1).copy()


def birdseye(frame: Image, pixels: NDArray[np.intp]) -> Image:
    colours = frame.reshape(-1, 3).take(pixels, axis=0)
    colours[pixels < 0] = 0
    mean: Image = (colours.sum(axis=0, dtype=np.uint16) // len(pixels)).astype(np.uint8)
    return mean


def _on_stage(ahead_m: Floats, right_m: Floats) -> Floats:
    width, height = STAGE_SIZE
    u = (right_m / STAGE_SIDE_M + 1) * width / 2 - 0.5
    return np.stack(np.broadcast_arrays(u, (1 - ahead_m / STAGE_AHEAD_M) * height - 0.5), -1)


def _from_above(frame: Image, camera: Camera) -> tuple[Image, NDArray[np.bool_]]:
    """The warp at an even scale, and where the camera sees it."""
    width, height = STAGE_SIZE
    ahead_m = STAGE_AHEAD_M * (1 - (np.arange(height) + 0.5) / height)
    right_m = STAGE_SIDE_M * (2 * (np.arange(width) + 0.5) / width - 1)
    pixels = camera.to_pixels(size_of(frame), ahead_m[:, None], right_m)
    u, v = np.moveaxis(np.nan_to_num(pixels, nan=-9.0).astype(np.float32), -1, 0)
    usable = camera.usable(size_of(frame)).astype(np.uint8)
    seen = cv2.remap(usable, u, v, cv2.INTER_NEAREST) > 0
    ground = cv2.remap(frame, u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.where(seen[..., None], ground, _BACKGROUND).astype(np.uint8), seen


def _dot(picture: Image, at: Floats, colour: tuple[int, ...], radius_px: float) -> None:
    radius = round(radius_px * 2**_SUBPIXEL_BITS)
    cv2.circle(picture, _fixed(at).tolist(), radius, colour, -1, cv2.LINE_AA, _SUBPIXEL_BITS)


def _edges(ground: Image, seen: NDArray[np.bool_], state: LaneState) -> Image:
    """Rising edges in orange, falling ones in blue, and the marks that were made of them."""
    grey = ground[..., :2].mean(axis=2, dtype=np.float32)
    sobel = cv2.Sobel(grey, cv2.CV_32F, 1, 0) / (cv2.blur(grey, (15, 3)) + 10)
    sobel *= cv2.erode(seen.astype(np.uint8), np.ones((3, 3), np.uint8))
    strength = np.clip(np.abs(sobel) / 1.5, 0, 1)[..., None]
    colour = np.where(sobel[..., None] > 0, (255, 140, 40), (50, 130, 255))
    picture: Image = (strength * colour + (1 - strength) * _BACKGROUND).astype(np.uint8)
    for row in state.rows:
        for mark in range(row["marks"]):
            at = _on_stage(row["ahead_m"], row["mark_right_m"][mark])
            tint = _PAINT if row["mark_is_paint"][mark] else _EDGE
            _dot(picture, at, tint, 0.5 + 1.2 * row["mark_weight"][mark])
    return picture


def _windows(ground: Image, state: LaneState) -> Image:
    picture, track, rows = ground // 2, state.tracks[0], state.rows
    if not track["alive"] or track["unseen_s"] > 0:
        return picture
    for curve, crossed in enumerate(track["crossed_rows"][:CURVES]):
        colour, ahead_m = _SIDES[curve % 2], rows["ahead_m"][:crossed]
        right_m, window_m = track["cross_right_m"][curve], track["window_m"][curve]
        band = (ahead_m // 3).astype(int)
        for number in np.unique(band):
            inside = np.flatnonzero(band == number)
            left = (right_m[inside] - window_m[inside]).min() - 0.15
            right = (right_m[inside] + window_m[inside]).max() + 0.15
            near, far = 3 * number + 0.15, 3 * number + 2.85
            box = np.array([[near, near, far, far, near], [left, right, right, left, left]])
            _stroke(picture, np.rint(_on_stage(*box)), colour, 1)
        for index in np.flatnonzero(track["picked"][curve, :crossed] >= 0):
            mark_m = rows["mark_right_m"][index, track["picked"][curve, index]]
            _dot(picture, _on_stage(ahead_m[index], mark_m), _PAINT, 1.6)
    centre = _beside(track, 0.0, np.linspace(0, track["reach_m"], 40))
    ahead_m, right_m, shrink = centre[centre[:, 2] > 0.1].T
    _stroke(picture, _on_stage(ahead_m / shrink, right_m / shrink), _LANE, 2)
    return picture


def stages(frame: Image, camera: Camera, state: LaneState) -> dict[str, Image]:
    ground, seen = _from_above(frame, camera)
    return {
        "bird's-eye warp": ground,
        "edges": _edges(ground, seen, state),
        "windows and fit": _windows(ground, state),
    }
