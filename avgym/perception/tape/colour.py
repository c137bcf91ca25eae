"""Which pixels have the tape's colour."""

import math

import cv2
import numpy as np

from avgym.core.types import Image
from avgym.perception.tape.settings import ColourRange

LEAST_CHROMA = 3.0
"""Between the strongest and the weakest channel. Below it, a hue is only the sensor's noise."""


def colour_mask(picture: Image, colour: ColourRange) -> Image:
    """255 inside the range, and 0 outside."""
    hsv = cv2.cvtColor(picture, cv2.COLOR_RGB2HSV)
    first, last = math.ceil(colour.hue_deg[0] / 2), math.floor(colour.hue_deg[1] / 2)
    least, most = ((colour.saturation[end] * 255, colour.value[end] * 255) for end in (0, 1))

    def within(first: int, last: int) -> Image:
        inside = cv2.inRange(hsv, np.array((first, *least)), np.array((last, *most)))
        return np.asarray(inside, np.uint8)

    through_red = colour.hue_deg[0] > colour.hue_deg[1]
    mask = within(first, 180) | within(0, last) if through_red else within(first, last)
    mask[hsv[..., 1].astype(np.uint16) * hsv[..., 2] < LEAST_CHROMA * 255] = 0
    return mask
