"""Every sprite, drawn at start-up and packed for the renderer."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.memory import in_huge_pages
from avgym.backends.sim.render.sprites.canvas import SpriteCanvas
from avgym.backends.sim.render.sprites.roadside import SCENERY
from avgym.backends.sim.render.sprites.traffic import TRAFFIC
from avgym.core.types import Image

SPRITE_LEVELS = 7


@cache
def atlas() -> NDArray[np.uint32]:
    """`[sprite, texel]`."""
    sprites = []
    for drawing in (*SCENERY, *TRAFFIC):
        drawing(canvas := SpriteCanvas())
        sprites.append(texels_of(_halved(canvas.pixels)))
    return in_huge_pages(np.stack(sprites))


def texels_of(sprite: Image) -> NDArray[np.uint32]:
    """Each level after the last, half as fine, with its edge repeated once, and its outline.

    A texel's bytes are R, G, B and alpha, with colour already multiplied by alpha.
    """
    levels = [sprite]
    while len(levels) < SPRITE_LEVELS:
        levels.append(_halved(levels[-1]))
    padded = [cv2.copyMakeBorder(level, 1, 1, 1, 1, cv2.BORDER_REPLICATE) for level in levels]
    return np.concatenate([_outlined(np.asarray(level)).ravel() for level in padded]).view("<u4")


def _outlined(level: Image) -> Image:
    """Add two rows. Their alphas are the first and last column that shows in or near each row."""
    shows = cv2.dilate(level[..., 3], np.ones((5, 1), np.uint8)) > 0
    columns, outline = np.arange(len(level)), np.zeros((2, len(level), 4), np.uint8)
    outline[0, :, 3] = np.where(shows, columns, len(level)).min(axis=1)
    outline[1, :, 3] = np.where(shows, columns, 0).max(axis=1)
    return np.concatenate([level, outline])


def _halved(picture: Image) -> Image:
    return np.asarray(cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
