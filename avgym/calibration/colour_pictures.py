"""The pictures with which a person marks a patch of tape, and checks the range that it gave."""

from collections.abc import Sequence

import cv2
import numpy as np

from avgym.calibration.colour import Patch
from avgym.core.types import Image, size_of
from avgym.perception.tape.colour import colour_mask
from avgym.perception.tape.settings import ColourRange, TapeSettings

_MARK = (255, 40, 200)


def mask_picture(frame: Image, colour: ColourRange, patches: Sequence[Patch]) -> Image:
    """The frame with its patches, beside the mask of the rows that the detector reads."""
    marked, mask = frame.copy(), np.zeros(frame.shape[:2], np.uint8)
    top = int(len(frame) * TapeSettings().top)
    mask[top:] = colour_mask(frame[top:], colour)
    for x0, y0, x1, y1 in patches:
        cv2.rectangle(marked, (x0 - 1, y0 - 1), (x1, y1), _MARK, max(1, len(frame) // 300))
    return np.hstack([marked, np.where(mask[..., None], np.uint8(255), frame // 5)])


def ruled_picture(frame: Image) -> Image:
    """The frame under a numbered grid, from which to read a patch's corners."""
    width, height = size_of(frame)
    zoom, step = max(1, 960 // width), 20 * max(1, round(width / 320))
    picture = frame.repeat(zoom, 0).repeat(zoom, 1)
    for lines in (picture[:: step * zoom], picture[:, :: step * zoom]):
        lines[:] = lines // 2 + 127
    labels = [(x, (x * zoom + 3, 14)) for x in range(0, width, step)]
    labels += [(y, (3, y * zoom + 14)) for y in range(step, height, step)]
    for number, corner in labels:
        for ink, weight in (((0, 0, 0), 3), ((255, 255, 255), 1)):
            cv2.putText(picture, str(number), corner, 0, 0.42, ink, weight, cv2.LINE_AA)
    return picture
