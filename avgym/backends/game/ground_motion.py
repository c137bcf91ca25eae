"""How far the ground has slid between two frames, seen from above."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.ground_map import ground_map
from avgym.core.types import Floats, Image, Singles, Size
from avgym.errors import AvgymError

CELL_M = 0.04
PATCH_M = (2.6, 2.8)
"""The length and width of the nearest ground, which is looked for in the frame before."""
BACK_M, AHEAD_M, ASIDE_M = 0.24, 4.8, 0.6
"""How far it may have moved: up to 170 km/h at ten frames a second."""
FINE_CELLS, COARSE_CELLS = 1.2, 6.0
LEAST_SEEN = 0.6
FARTHEST_START_M = 15.0
FLAT_LEVELS = 0.05
"""With less texture than this, in grey levels, there is nothing to follow."""


class Slide(NamedTuple):
    """How well the two frames match, for each distance that the vehicle may have gone."""

    ahead_m: Floats
    match: Floats
    """A correlation, at the best sideways shift."""
    right_m: Floats
    """That shift: how far to the right the patch used to be."""


class GroundMotion:
    def __init__(self, camera: Camera, size: Size) -> None:
        self.size = size
        self._back, self._aside = round(BACK_M / CELL_M), round(ASIDE_M / CELL_M)
        self._length, width = (round(side / CELL_M) for side in PATCH_M)
        right_m = (np.arange(width + 2 * self._aside) - width / 2 - self._aside + 0.5) * CELL_M
        ahead_m = np.arange(0.0, FARTHEST_START_M + PATCH_M[0] + AHEAD_M + 1, CELL_M)
        self._maps = np.dstack(ground_map(camera, size, ahead_m, right_m))
        usable = camera.usable(size).astype(np.float32)
        seen = self._warp(usable) > 0.999
        enough = seen[:, self._aside : -self._aside].mean(axis=1) >= LEAST_SEEN
        first = int(enough.argmax())
        if not enough[first] or ahead_m[first] > FARTHEST_START_M:
            raise AvgymError(
                f"The camera sees no road within {FARTHEST_START_M:g} m, so there is no speed. "
                "Correct its pitch, height and ignored areas."
            )
        rows = slice(first, first + self._back + self._length + round(AHEAD_M / CELL_M))
        self._maps, self._seen = self._maps[rows].copy(), seen[rows].astype(np.float32)
        self._fine, self._coarse = (
            self._blur(self._seen, cells) + 1e-6 for cells in (FINE_CELLS, COARSE_CELLS)
        )
        self.patch_ahead_m = float(ahead_m[first]) + BACK_M + PATCH_M[0] / 2

    def texture(self, frame: Image) -> Singles:
        """The ground from above, near rows first, without what runs along the road."""
        grey = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY).astype(np.float32)
        ground = self._warp(grey) * self._seen
        detail = self._blur(ground, FINE_CELLS) / self._fine
        detail -= self._blur(ground, COARSE_CELLS) / self._coarse
        # A dash or a slanting line would outweigh the grain of all the rest.
        scale = max(2 * float(np.median(np.abs(detail[::2, ::2]))), FLAT_LEVELS)
        return np.asarray(np.tanh(detail / scale) * scale * self._seen, np.float32)

    def slide(self, before: Singles, after: Singles) -> Slide | None:
        patch = after[self._back : self._back + self._length, self._aside : -self._aside]
        if patch.std() < FLAT_LEVELS / 2:
            return None
        scores = np.nan_to_num(cv2.matchTemplate(before, patch, cv2.TM_CCORR_NORMED))
        ahead_m = (np.arange(len(scores), dtype=np.float64) - self._back) * CELL_M
        right_m = (scores.argmax(axis=1) - self._aside) * CELL_M
        return Slide(ahead_m, scores.max(axis=1).astype(np.float64), right_m)

    def _warp(self, picture: Singles) -> Singles:
        return np.asarray(cv2.remap(picture, self._maps, np.empty(0), cv2.INTER_LINEAR), np.float32)

    @staticmethod
    def _blur(picture: Singles, along_cells: float) -> Singles:
        size = (5, 2 * math.ceil(3 * along_cells) + 1)
        return np.asarray(cv2.GaussianBlur(picture, size, 1.0, sigmaY=along_cells), np.float32)
