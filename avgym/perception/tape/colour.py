"""Which pixels have the tape's colour."""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from avgym.core.types import Image
from avgym.perception.tape.settings import ColourRange

MIN_CHROMA = 5
"""Between the strongest and the weakest channel. Below it, a hue is only the sensor's noise."""
GLARE_LEVELS = (200, 200, 100)
"""At and above these levels a pixel is burning out, and its rim looks green on any floor."""
MAX_SPREAD_DEG = 16.0
"""How far beyond the range of hues a patch of tape may spread."""
FLOOR_SPREAD_DEG = 14.0
"""The floor's own hue varies by this much."""
LEAST_SHARE, MOST_STRAY = 0.35, 0.35
"""Faint tape's colour is this far along from the floor's to the tape's, and this near that line."""
LEAST_SEEN_PX, LEAST_CONTRAST = 14, 0.15
"""Of tape whose colour is to be learned. The contrast is in chromaticity."""
WIDEST_PX, DARK_SHARE = 15, 0.85
"""Faint tape is narrower than this, and at most this bright beside the floor."""


def colour_mask(picture: Image, colour: ColourRange) -> Image:
    """255 on the tape, and 0 elsewhere.

    Distant tape takes on the floor's hue. So, as Canny does with edges, a patch that is in the
    range spreads over neighbours whose hue lies between the range and the floor's.
    """
    hsv = cv2.cvtColor(picture, cv2.COLOR_RGB2HSV)
    hue, saturation, value = cv2.split(hsv)
    chroma = cv2.multiply(saturation, value, scale=1 / 255)
    least, most = ((0, colour.saturation[end] * 255, colour.value[end] * 255) for end in (0, 1))
    possible = _between(hsv, least, (180, *most[1:]))
    possible[chroma < MIN_CHROMA] = 0
    possible &= ~_between(picture, GLARE_LEVELS, (255, 255, 255))

    def within(first_deg: float, span_deg: float) -> Image:
        inside = cv2.bitwise_and(cv2.LUT(hue, _hue_table(first_deg, span_deg)), possible)
        return np.asarray(cv2.medianBlur(inside, 3), np.uint8)

    first, last = colour.hue_deg
    span = last - first + 360 * (first > last)
    floor = 2.0 * np.bincount(hue[::4, ::4].ravel()).argmax()
    sure = within(first, span)
    if (floor - first) % 360 <= span:
        return sure
    gaps = (first - floor) % 360, (floor - last) % 360
    below, above = (max(min(gap - FLOOR_SPREAD_DEG, MAX_SPREAD_DEG), 0.0) for gap in gaps)
    count, patches = cv2.connectedComponents(within(first - below, below + span + above))
    kept = np.zeros(count, np.uint8)
    kept[patches[sure > 0].astype(np.intp)] = 255
    return kept.take(patches.astype(np.intp))


def faint_mask(picture: Image, tape: Image) -> Image:
    """255 on dark strips whose colour is a mix of the floor's and that of the pixels in `tape`.

    Seen at a grazing angle, tape mirrors the room, and its own hue is lost.
    """
    if cv2.countNonZero(tape) < LEAST_SEEN_PX:
        return np.zeros_like(tape)
    levels = picture.astype(np.float32) + MIN_CHROMA
    shares = levels / (levels @ np.ones(3, np.float32))[..., None]
    floor = np.median(shares[::6, ::6], axis=(0, 1))
    towards = np.array(cv2.mean(shares, tape)[:3], np.float32) - floor
    if (contrast := np.linalg.norm(towards)) < LEAST_CONTRAST:
        return np.zeros_like(tape)
    axes = np.array([towards, np.cross(towards, np.full(3, 3**-0.5))], np.float32) / contrast**2
    along, stray = np.moveaxis((shares - floor) @ axes.T, -1, 0)
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    beside = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((WIDEST_PX,) * 2, np.uint8))
    faint = (along > LEAST_SHARE) & (abs(stray) < MOST_STRAY) & (grey < DARK_SHARE * beside)
    return np.asarray(cv2.medianBlur(faint * np.uint8(255), 3), np.uint8)


def _between(picture: np.ndarray, least: Sequence[float], most: Sequence[float]) -> Image:
    return np.asarray(cv2.inRange(picture, np.array(least), np.array(most)), np.uint8)


@lru_cache(maxsize=64)
def _hue_table(first_deg: float, span_deg: float) -> Image:
    """OpenCV's hues are in steps of two degrees."""
    return np.where((np.arange(0, 512, 2) - first_deg) % 360 <= span_deg, 255, 0).astype(np.uint8)
