"""Pictures of a lane finder's stages, drawn in metres on the ground from above."""

from typing import Any, Self

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from avgym.core.types import Floats, Image, Size
from avgym.perception.lanes.detector import draw_dot, draw_line

HEIGHT_PX = 360
BACKGROUND, WHITE, YELLOW = (16, 18, 24), (255, 255, 255), (240, 190, 60)

Colour = tuple[int, ...]


class Plot:
    """The ground up to `ahead_m`, and `side_m` to each side, with far at the top."""

    def __init__(self, ahead_m: float, side_m: float) -> None:
        self._ahead_m, self._side_m, self._px_per_m = ahead_m, side_m, HEIGHT_PX / ahead_m
        self.size = round(2 * side_m * self._px_per_m), HEIGHT_PX
        self.picture: Image = np.full((*self.size[::-1], 3), BACKGROUND, np.uint8)

    def scaled(self, view: NDArray[Any]) -> Image:
        """A picture or a mask of the same ground, at this plot's scale."""
        if view.dtype == np.bool_:
            view = np.where(view[..., None], WHITE, BACKGROUND)
        return np.asarray(cv2.resize(view.astype(np.uint8), self.size))

    def show(self, view: NDArray[Any]) -> Self:
        self.picture = self.scaled(view)
        return self

    def line(self, ahead_m: ArrayLike, right_m: ArrayLike, colour: Colour) -> None:
        draw_line(self.picture, self._pixels(ahead_m, right_m), colour, 1)

    def dot(self, ahead_m: float, right_m: float, radius_px: float, colour: Colour) -> None:
        draw_dot(self.picture, self._pixels(ahead_m, right_m), colour, radius_px)

    def box(
        self, ahead_m: float, right_m: float, half_m: tuple[float, float], colour: Colour
    ) -> None:
        """`half_m` is half its length and half its width."""
        corners_m = (ahead_m, right_m) + np.array(
            [[-1, -1], [-1, 1], [1, 1], [1, -1], [-1, -1]]
        ) * half_m
        draw_line(self.picture, np.rint(self._pixels(*corners_m.T)), colour, 1)

    def _pixels(self, ahead_m: ArrayLike, right_m: ArrayLike) -> Floats:
        from_corner_m = [np.add(right_m, self._side_m), np.subtract(self._ahead_m, ahead_m)]
        return np.asarray(np.stack(from_corner_m, -1) * self._px_per_m - 0.5)


def bars(heights: Floats, threshold: float, size: Size) -> Image:
    """A bar chart, with a level line at `threshold`."""
    width, height = size
    levels = np.linspace(1.1 * max(heights.max(), 2 * threshold), 0, height)
    columns = np.interp(np.linspace(0, len(heights) - 1, width), np.arange(len(heights)), heights)
    picture = np.where((levels[:, None] < columns)[..., None], WHITE, BACKGROUND).astype(np.uint8)
    picture[np.abs(levels - threshold).argmin()] = YELLOW
    return picture
