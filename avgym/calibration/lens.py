"""A lens's field of view and distortion, from photos of a chessboard."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from avgym.core.camera import Distortion
from avgym.core.types import Image, Singles, Size, size_of
from avgym.perception.mounting.errors import CannotTellError

SEARCH_WIDTH_PX = 640
FEWEST_CORNERS = 20
"""Windows and tiles make smaller boards by chance."""
FEWEST_BOARDS = 5
SIZE_SLACK_PX = 2
OUTLIER_RATIO = 3.0
MOST_ERROR = 0.002
"""As a share of the width."""
LEAST_TILT_DEG = 10.0
MOST_FOCAL_DOUBT = 0.03


class Lens(NamedTuple):
    fov_deg: float
    distortion: Distortion
    size: Size
    board: Size
    """The commonest, in inner corners."""
    boards: int
    photos: int
    error_px: float
    """The root mean square distance from each corner to where the lens puts it."""


def find_lens(photos: Iterable[Image], board: Size | None = None) -> Lens:
    """`board` counts inner corners. Without it, each photo gives as much of a board as shows."""
    found = [(size_of(photo), find_corners(photo, board)) for photo in photos]
    sizes = Counter(size for size, corners in found if corners is not None)
    size = max(sizes, key=sizes.__getitem__, default=(0, 0))
    boards = [c for own, c in found if c is not None and math.dist(own, size) <= SIZE_SLACK_PX]
    if len(boards) < FEWEST_BOARDS:
        kind = f"{board[0]}x{board[1]} chessboard" if board else "chessboard"
        alike = " of one size" * (len(boards) < sizes.total())
        raise CannotTellError(
            f"a {kind} shows in {len(boards)} photos{alike}, out of {len(found)}",
            f"It takes {FEWEST_BOARDS}, and 15 are better"
            + ". --board counts inner corners, not squares" * bool(board),
        )
    fit = _fit(boards, size)
    limit_px = max(OUTLIER_RATIO * float(np.median(fit.errors_px)), 0.5)
    good = [corners for corners, px in zip(boards, fit.errors_px, strict=True) if px < limit_px]
    if FEWEST_BOARDS <= len(good) < len(boards):
        boards, fit = good, _fit(good, size)
    (focal_px, _, u), (_, down_px, v) = fit.matrix[:2].tolist()
    if not fit.error_px < MOST_ERROR * size[0]:
        raise CannotTellError(
            f"no one lens fits the photos (the best is {fit.error_px:.1f} px off)",
            "Use sharp photos of a flat board, from one camera at one zoom",
        )
    centre = (u - (size[0] - 1) / 2) / size[0], (v - (size[1] - 1) / 2) / size[0]
    sure = fit.focal_doubt_px < MOST_FOCAL_DOUBT * focal_px and max(map(abs, centre)) < 0.25
    fov_deg = math.degrees(2 * math.atan(size[0] / 2 / focal_px))
    if not (sure and fit.tilt_deg > LEAST_TILT_DEG and 5 < fov_deg < 170):
        raise CannotTellError(
            "the photos are too alike to fix the field of view",
            "Tilt the board by about 30° in different directions",
        )
    if _folds(fit.terms, math.hypot(*size) / 2 / focal_px):
        raise CannotTellError(
            "the photos do not show how the lens bends the corners of the frame",
            "Add some with the board near each corner",
        )
    values = [*fit.terms.tolist(), *centre, down_px / focal_px]
    named = {key: round(v, 6) for key, v in zip(Distortion.model_fields, values, strict=True)}
    shapes = Counter((max(c.shape[:2]), min(c.shape[:2])) for c in boards)
    usual = shapes.most_common(1)[0][0]
    distortion = Distortion.parse(named)
    return Lens(round(fov_deg, 3), distortion, size, usual, len(boards), len(found), fit.error_px)


def find_corners(photo: Image, board: Size | None = None) -> Singles | None:
    """`[row, column, (u, v)]`."""
    grey = cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY)
    if min(grey.shape) < 32:
        return None
    scale = min(SEARCH_WIDTH_PX / max(grey.shape), 1.0)
    small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    # Equalising the brightness finds a dim board, but loses a small one on a plain wall.
    for lighting in (0, cv2.CALIB_CB_NORMALIZE_IMAGE):
        flags = lighting | (0 if board else cv2.CALIB_CB_LARGER)
        seen, rough, layout = cv2.findChessboardCornersSBWithMeta(small, board or (4, 3), flags)
        if seen and (board or len(rough) >= FEWEST_CORNERS):
            break
    else:
        return None
    grid = ((rough + 0.5) / scale - 0.5).astype(np.float32).reshape(*layout.shape, 2)
    square_px = min(np.linalg.norm(np.diff(grid, axis=axis), axis=2).min() for axis in (0, 1))
    reach = int(np.clip(square_px / 3, 2, 6 / scale))
    until = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 30, 0.01)
    inside = grid.reshape(-1, 1, 2).clip(0, np.array(size_of(photo), np.float32) - 1)
    exact = cv2.cornerSubPix(grey, inside, (reach, reach), (-1, -1), until)
    return np.asarray(exact, np.float32).reshape(grid.shape)


class _Fit(NamedTuple):
    error_px: float
    matrix: Any
    terms: Any
    errors_px: Any
    focal_doubt_px: float
    tilt_deg: float
    """The widest angle between two boards."""


def _fit(boards: Sequence[Singles], size: Size) -> _Fit:
    flat = [np.indices((1, *corners.shape[:2]), np.float32)[::-1] for corners in boards]
    points = [np.ascontiguousarray(grid.reshape(3, -1).T) for grid in flat]
    pixels = [corners.reshape(-1, 2) for corners in boards]
    # With k3 free, the fit swings wildly in the corners of the frame, where no board reaches.
    error_px, matrix, terms, turns, _, doubts, _, errors_px = cv2.calibrateCameraExtended(
        points, pixels, size, np.eye(3), np.zeros(5), flags=cv2.CALIB_FIX_K3
    )
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    tilt_deg = math.degrees(math.acos(min(np.abs(normals @ normals.T).min(), 1.0)))
    return _Fit(error_px, matrix, terms.ravel(), errors_px.ravel(), float(doubts[0, 0]), tilt_deg)


def _folds(terms: Any, corner: float) -> bool:
    """Whether the undistorted frame would turn back on itself before its corners."""
    radius = np.linspace(0, corner, 50)
    return bool((np.diff(radius * (1 + terms[0] * radius**2 + terms[1] * radius**4)) <= 0).any())
