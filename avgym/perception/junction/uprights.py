"""Narrow upright shapes that stand on the road, and their histograms of oriented gradients.

The frame is resampled at a row of distances, so that a person is the same size in each strip.
"""

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Singles, Size

RANGES_M = np.geomspace(4.5, 28.0, 20)
CELL_M, CELLS, FLANK_CELLS = 0.08, 141, 5
BANDS_M = np.array([-0.2, 0.25, 0.48, 0.72, 1.0, 1.26, 1.6, 2.0, 2.25])
"""Heights: the road before a person, three on the legs, two on the chest, the head, two above."""
CONTRAST_SHARE, CONTRAST_LEVELS, UNEVEN_SHARE = 0.13, 6.0, 0.5
"""A part is half distinct when it differs from both sides by this much of its level, these levels,
and this much of what the sides differ by."""
LEAST_SCORE, MOST = 0.35, 10
PATCH_PX, PATCH_M, PATCH_TOP_M = (16, 32), 2.4, 2.1
_ACROSS_M = (np.arange(CELLS) - CELLS // 2) * CELL_M
_HOG = cv2.HOGDescriptor(PATCH_PX, (8, 8), (4, 4), (4, 4), 9)
_SUM = np.ones((1, 3), np.float32)


class Uprights:
    def __init__(self, camera: Camera, size: Size) -> None:
        self.size, self._matrix, self._camera = size, camera.matrix(size), camera
        places = RANGES_M[:, None, None], _ACROSS_M, BANDS_M[:, None]
        pixels = np.nan_to_num(camera.to_pixels(size, *places), nan=-9.0).clip(-9, 32_000)
        u, v = pixels.reshape(-1, CELLS, 2).astype(np.float32).transpose(2, 0, 1).copy()
        self._map = u, v
        shown = cv2.remap(camera.usable(size).view(np.uint8), u, v, cv2.INTER_NEAREST)
        shown = cv2.erode(shown, np.ones((1, 2 * FLANK_CELLS + 3), np.uint8))
        whole = shown.reshape(len(RANGES_M), -1, CELLS).min(axis=1) > 0
        self._usable = whole[:, FLANK_CELLS:-FLANK_CELLS]

    def find(self, frame: Image, path: Floats, within_m: float) -> list[tuple[float, float]]:
        """How far ahead and to the right the most distinct stand, that near the path."""
        cells = cv2.remap(frame, *self._map, cv2.INTER_LINEAR).astype(np.float32)
        middle = cells[:, FLANK_CELLS:-FLANK_CELLS]
        left = cv2.subtract(middle, cells[:, : -2 * FLANK_CELLS])
        right = cv2.subtract(middle, cells[:, 2 * FLANK_CELLS :])
        # Unlike both sides, and in the same way: an edge is unlike only one.
        uneven = cv2.transform(cv2.absdiff(left, right), _SUM)
        ridge = np.maximum(cv2.transform(np.abs(left + right), _SUM) - uneven, 0) / 2
        usual = CONTRAST_SHARE * cv2.transform(middle, _SUM) + UNEVEN_SHARE * uneven
        distinct = ridge / (ridge + usual + CONTRAST_LEVELS)
        # Legs part in a stride.
        spread = cv2.dilate(distinct, np.ones((1, 3), np.uint8))
        parts, spread = (one.reshape(len(RANGES_M), len(BANDS_M), -1) for one in (distinct, spread))
        body = (spread[:, 1:4].sum(axis=1) + parts[:, 4:7].sum(axis=1)) / 6
        beyond = np.maximum(parts[:, 0], np.minimum(parts[:, 7], parts[:, 8]))
        across_m = _ACROSS_M[FLANK_CELLS:-FLANK_CELLS]
        near = np.abs(across_m - np.interp(RANGES_M, *path)[:, None]) < within_m
        scores = (body - beyond / 2) * (self._usable & near)
        peaks = (scores == cv2.dilate(scores, np.ones((1, 7), np.uint8))) & (scores > LEAST_SCORE)
        rows, columns = np.nonzero(peaks)
        best = np.argsort(-scores[rows, columns])[:MOST]
        return list(
            zip(RANGES_M[rows[best]].tolist(), across_m[columns[best]].tolist(), strict=True)
        )

    def describe(self, frame: Image, places: list[tuple[float, float]]) -> Singles:
        """`[place, feature]`."""
        camera, cell_m = self._camera, PATCH_M / PATCH_PX[1]
        features = np.empty((len(places), _HOG.getDescriptorSize()), np.float32)
        for row, (ahead_m, right_m) in enumerate(places):
            left_m = right_m - camera.right_m - cell_m * (PATCH_PX[0] - 1) / 2
            to_ray = [
                [0, 0, ahead_m],
                [cell_m, 0, left_m],
                [0, -cell_m, PATCH_TOP_M - camera.height_m],
            ]
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            patch = cv2.warpPerspective(frame, self._matrix @ to_ray, PATCH_PX, flags=flags)
            features[row] = _HOG.compute(patch)
        return features
