"""Patterns of wood, tile and carpet that repeat without a seam, and the colours they come in."""

from functools import cache

import cv2
import numpy as np

from avgym.core.types import Image, Singles

TEXELS, TEXEL_M = 512, 0.0025
VARIANTS = 3

Colour = tuple[int, int, int]
COLOURS: dict[str, tuple[tuple[Colour, Colour], ...]] = {
    "wood": (
        ((130, 70, 22), (232, 165, 78)),
        ((62, 36, 22), (150, 96, 58)),
        ((160, 125, 85), (238, 212, 168)),
    ),
    "tile": (
        ((110, 102, 92), (228, 220, 205)),
        ((70, 68, 66), (172, 168, 162)),
        ((90, 60, 45), (200, 116, 78)),
    ),
    "carpet": (
        ((128, 108, 84), (212, 192, 162)),
        ((82, 79, 75), (158, 153, 147)),
        ((84, 30, 28), (166, 72, 60)),
    ),
}
"""Of a pattern's darkest and lightest parts."""
GLOSS = {"wood": 1.0, "tile": 1.2, "carpet": 0.0}


@cache
def pattern(surface: str, variant: int) -> Image:
    rng = np.random.default_rng(variant)
    shade = {"wood": _wood, "tile": _tile, "carpet": _carpet}[surface](rng, variant)
    return np.asarray(shade.clip(0, 1) * 255, np.uint8)


def smooth_noise(rng: np.random.Generator, rows: int, columns: int, size: int = TEXELS) -> Singles:
    """A square of about unit deviation, with that many bumps each way. It wraps round."""
    u, v = np.meshgrid(*(np.arange(size, dtype="f4") * count / size for count in (columns, rows)))
    bumps = rng.standard_normal((rows, columns), np.float32)
    return np.asarray(cv2.remap(bumps, u, v, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP), "f4")


def _wood(rng: np.random.Generator, variant: int) -> Singles:
    rings = np.sin(7 * smooth_noise(rng, 24, 3))
    shade = 0.62 + 0.09 * rings + 0.07 * smooth_noise(rng, 200, 10)
    for board in np.split(shade, (16, 8, 16)[variant]):
        board += rng.normal(0, 0.1)
        board[0] = board[:, 0] = 0.05
        board[:] = np.roll(board, rng.integers(TEXELS), axis=1)
    return np.asarray(shade, np.float32)


def _tile(rng: np.random.Generator, variant: int) -> Singles:
    count = (4, 8, 2)[variant]
    side = TEXELS // count
    shade = np.kron(rng.normal(0.8, 0.06, (count, count)), np.ones((side, side)))
    shade += 0.04 * smooth_noise(rng, 20, 20) + 0.02 * smooth_noise(rng, 128, 128)
    grout = np.arange(TEXELS) % side < 3
    shade[grout] = shade[:, grout] = 0.15
    return np.asarray(shade, np.float32)


def _carpet(rng: np.random.Generator, variant: int) -> Singles:
    tufts = (512, 256, 200)[variant]
    shade = 0.5 + 0.17 * smooth_noise(rng, tufts, tufts) + 0.06 * smooth_noise(rng, 12, 12)
    return np.asarray(shade, np.float32)
