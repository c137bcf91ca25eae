"""A first guess at where the road vanishes, which needs no idea of the camera's pose."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, size_of

WIDTH_PX = 480
SHORTEST_PX = 8
SLOPES_DEG = (8, 82)
"""Flatter edges are the horizon and bumpers; steeper ones are posts."""
CELL_PX = 2
BLUR_PX = 3.0
GUESSES = 3


def aimed(camera: Camera, direction: Floats) -> Camera:
    """`camera`, turned so that what it now takes for `direction` lies straight ahead."""
    level = camera.model_copy(update={"roll_deg": 0.0, "fov_deg": 90.0})
    # In a frame of this size, the matrix is a rotation with the axis at (0.5, 0).
    u, down, ahead = level.matrix((2, 1)) @ (direction / np.linalg.norm(direction))
    yaw_rad, pitch_rad = -math.asin(np.clip(u - ahead / 2, -1, 1)), math.atan2(down, ahead)
    angles = {"yaw_deg": math.degrees(yaw_rad), "pitch_deg": math.degrees(pitch_rad)}
    return camera.model_copy(update=angles)


def guess_aims(frames: Sequence[Image], camera: Camera) -> list[Camera]:
    """Likeliest first. Each is aimed at a point where edges from both lower sides meet."""
    width, height = size_of(frames[0])
    size = WIDTH_PX, max(round(WIDTH_PX * height / width), 1)
    # The horizon may lie above the frame.
    above_px = size[1] // 2
    rows = np.arange(-above_px, size[1], CELL_PX)
    votes = np.zeros((len(rows), WIDTH_PX // CELL_PX), np.float32)
    for frame in frames:
        edges = _edges(cv2.resize(frame, size, interpolation=cv2.INTER_AREA), camera)
        from_left = (edges[:, 2] - edges[:, 0]) * (edges[:, 3] - edges[:, 1]) < 0
        both = np.sqrt(_votes(edges[from_left], rows) * _votes(edges[~from_left], rows))
        votes += both / max(float(both.max()), 1.0)
    to_vehicle, guesses = np.linalg.inv(camera.matrix(size)), list[Camera]()
    least = 0.3 * float(votes.max())
    while len(guesses) < GUESSES and votes.max() > least:
        row, column = map(int, np.unravel_index(votes.argmax(), votes.shape))
        guesses.append(aimed(camera, to_vehicle @ np.array([column * CELL_PX, rows[row], 1.0])))
        cv2.circle(votes, (column, row), 8, (0,), -1)
    return guesses


def _edges(frame: cv2.typing.MatLike, camera: Camera) -> Floats:
    """`[edge, (u0, v0, u1, v1)]`."""
    grey = cv2.addWeighted(frame[..., 0], 0.5, frame[..., 1], 0.5, 0)
    grey = cv2.normalize(grey, grey, 0, 255, cv2.NORM_MINMAX)
    found = cv2.createLineSegmentDetector(cv2.LSD_REFINE_NONE).detect(grey)[0]
    edges = np.empty((0, 4)) if found is None else found.reshape(-1, 4).astype(float)
    across, down = np.abs(edges[:, 2:] - edges[:, :2]).T
    slope_deg = np.degrees(np.arctan2(down, across))
    height, width = grey.shape
    u, v = ((edges[:, :2] + edges[:, 2:]) / 2).clip(0, (width - 1, height - 1)).astype(int).T
    slanted = (slope_deg > SLOPES_DEG[0]) & (slope_deg < SLOPES_DEG[1])
    long = np.hypot(across, down) > SHORTEST_PX
    kept: Floats = edges[slanted & long & camera.usable((width, height))[v, u]]
    return kept


def _votes(edges: Floats, rows: np.typing.NDArray[np.int_]) -> Floats:
    """Each edge votes with its length for the cells on its way up the frame."""
    u0, v0, u1, v1 = edges.T[..., None]
    columns = np.rint((u0 + (rows - v0) * (u1 - u0) / (v1 - v0)) / CELL_PX).astype(int)
    counted = (rows < np.minimum(v0, v1) + CELL_PX) & (columns >= 0)
    counted &= columns < WIDTH_PX // CELL_PX
    edge, row = np.nonzero(counted)
    votes = np.zeros((len(rows), WIDTH_PX // CELL_PX))
    np.add.at(votes, (row, columns[counted]), np.hypot(u1 - u0, v1 - v0)[edge, 0])
    return np.asarray(cv2.GaussianBlur(votes, (0, 0), BLUR_PX / CELL_PX), float)
