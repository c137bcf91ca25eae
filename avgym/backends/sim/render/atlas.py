"""Every sprite, drawn at start-up and packed for the renderer."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.backends.sim.render.easel import Easel
from avgym.backends.sim.render.sprites import SCENERY
from avgym.backends.sim.render.traffic_sprites import TRAFFIC

SPRITE_LEVELS = 7


@cache
def atlas() -> NDArray[np.int64]:
    """`[sprite, texel]`: each level after the last, half as fine, with its edge repeated once.

    A texel is R, G, B and alpha in 16 bits each, with colour already multiplied by alpha. The
    spare bits let one multiplication blend all four.
    """
    sprites = []
    for drawing in (*SCENERY, *TRAFFIC):
        drawing(easel := Easel())
        level, levels = easel.pixels, []
        for _ in range(SPRITE_LEVELS):
            level = np.asarray(
                cv2.resize(level, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            )
            padded = cv2.copyMakeBorder(level, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
            levels.append(padded.astype("<u2").view("<i8").ravel())
        sprites.append(np.concatenate(levels))
    return np.stack(sprites)
