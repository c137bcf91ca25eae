"""Endless pictures of the ground's grain and of the skyline, made from noise."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.memory import in_huge_pages
from avgym.core.types import Floats, Image

GROUND_PX = 512
GROUND_LEVELS = 7
SPARE_PX = 4
"""After each row of tiles, or a column of them would crowd into one corner of the cache."""
LEVEL_TEXELS = GROUND_PX * (GROUND_PX + SPARE_PX)
TEXEL_M = 0.05
SKY_PX = (2048, 256)
SKY_TOP_SLOPE = 0.7
"""The rise over run of the panorama's top row."""


def _noise(rng: np.random.Generator, size: tuple[int, int], *cells: tuple[int, int]) -> Floats:
    """Smooth noise with a spread of 1 that wraps round: one octave for each `(columns, rows)`."""
    total = np.zeros(size[::-1], np.float32)
    for octave, (columns, rows) in enumerate(cells):
        grid = np.pad(rng.standard_normal((rows, columns), np.float32), 2, mode="wrap")
        across, down = size[0] // columns, size[1] // rows
        smooth = cv2.resize(grid, None, fx=across, fy=down, interpolation=cv2.INTER_CUBIC)
        total += smooth[2 * down : -2 * down, 2 * across : -2 * across] * 0.65**octave
    return np.asarray(total / total.std(), np.float64)


def _bytes(*channels: Floats) -> Image:
    return (np.clip(np.stack(channels, axis=-1), 0, 1) * 255).astype(np.uint8)


@cache
def ground_texture() -> NDArray[np.uint32]:
    """`[level, texel]`, each level half as fine. Its bytes: grain, blotches, leaves and wear.

    It is kept in tiles of 4 by 4, a cache line each, as a row of pixels can cross it any way.
    """
    rng = np.random.default_rng(1)

    def noise(*cells: int) -> Floats:
        return _noise(rng, (GROUND_PX, GROUND_PX), *((n, n) for n in cells))

    level = _bytes(
        0.5 + 0.13 * noise(512, 128, 32),
        0.5 + 0.17 * noise(8, 16, 32, 64),
        0.95 + 0.5 * noise(32, 64, 128),
        0.4 + 0.45 * noise(128, 32, 256),
    )
    levels = np.zeros((GROUND_LEVELS, LEVEL_TEXELS), np.uint32)
    for texels in levels:
        tiles = (
            np.pad(level, ((0, 0), (0, SPARE_PX), (0, 0)))
            .view("<u4")
            .reshape(len(level) // 4, 4, -1, 4)
        )
        texels[: tiles.size] = tiles.swapaxes(1, 2).ravel()
        level = np.asarray(cv2.resize(level, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
    return levels


@cache
def sky_texture() -> NDArray[np.uint32]:
    """Row after row up from the horizon. Its bytes: how much is cloud, far hills and woods."""
    rng = np.random.default_rng(2)
    row = np.arange(SKY_PX[1])[:, None]

    def skyline(height: float, relief: float, *columns: int) -> Floats:
        return height + relief * _noise(rng, (SKY_PX[0], 1), *((n, 1) for n in columns)) - row

    clouds = _noise(rng, SKY_PX, (16, 8), (32, 16), (64, 32), (128, 64), (256, 128))
    hills = skyline(15, 6, 8, 16, 32, 64)
    woods = skyline(4, 1.3, 32, 128, 256, 512)
    cover = (0.55 * clouds - 0.05) * np.minimum(row / 50, 1)
    return in_huge_pages(_bytes(cover, hills, woods, np.zeros_like(woods)).view("<u4").ravel())
