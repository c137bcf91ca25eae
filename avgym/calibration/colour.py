"""The colour range of tape, from patches of it that a person has marked in a frame."""

from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np

from avgym.core.types import Floats, Image
from avgym.data.footage import open_footage
from avgym.errors import BadValueError
from avgym.perception.mounting.errors import CannotTellError
from avgym.perception.tape.colour import MIN_CHROMA, colour_mask
from avgym.perception.tape.settings import ColourRange, TapeSettings

Patch = tuple[int, int, int, int]
"""`x0, y0, x1, y1` in pixels."""

FEWEST_PIXELS = 16
LEAST_SATURATION = 0.12
ONE_HUE_DEG, ONE_HUE_SHARE = 30.0, 0.75
"""This share of a patch must be this near to its main hue. The rest may be floor."""
HUE_MARGIN_DEG, FLOOR_MARGIN_DEG = 25.0, 15.0
MOST_COVERED, LEAST_KEPT = 0.3, 0.6
"""Shares of the floor in view, and of the patches, that the mask may and must cover."""
SETTLING_FRAMES = 20
"""A live camera takes about this many to find its exposure and white balance."""


def frame_to_mark(source: str, say: Callable[[str], None]) -> Image:
    """A file's first frame, or a camera's once it has settled."""
    with open_footage(source, 1.0, lambda error: say(f"warning: {error}")) as footage:
        live = not Path(source).exists()
        for frame in footage.frames:
            if not live or (frame.number or 0) >= SETTLING_FRAMES:
                return frame.image
    raise CannotTellError(f"{source} has no readable frame", "Name other footage")


def measure_colour(frame: Image, patches: Sequence[Patch]) -> ColourRange:
    hsv = np.asarray(cv2.cvtColor(frame, cv2.COLOR_RGB2HSV), float) * (2, 1 / 255, 1 / 255)
    tape = np.concatenate([_tape_in(hsv, patch) for patch in patches])
    middle = _main_hue(tape[:, 0])
    first, last = np.percentile(_from(middle, tape[:, 0]), (2, 98)).tolist()
    floor = _coloured(_floor(hsv).reshape(-1, 3))
    below = above = HUE_MARGIN_DEG
    if len(floor) > _floor(hsv)[..., 0].size / 2:
        # Other light shifts the hue, but the margin for that must stop short of the floor's.
        at = _main_hue(floor[:, 0]) - middle
        gaps = (first - at) % 360, (at - last) % 360
        below, above = (min(max(gap - FLOOR_MARGIN_DEG, 2), HUE_MARGIN_DEG) for gap in gaps)
    saturation, value = np.percentile(tape[:, 1:], 5, axis=0).tolist()
    colour = ColourRange(
        hue_deg=(round(middle + first - below) % 360, round(middle + last + above) % 360),
        # Wear and glare make tape paler, and shadows make it much darker.
        saturation=(round(max(saturation / 2, LEAST_SATURATION), 2), 1.0),
        value=(round(value / 5, 2), 1.0),
    )
    mask = colour_mask(frame, colour) > 0
    if (covered := _floor(mask).mean()) > MOST_COVERED:
        raise CannotTellError(
            f"that colour covers {covered:.0%} of the lower half of the frame",
            "Mark the tape and not the floor, or use tape of another colour",
        )
    if min(mask[y0:y1, x0:x1].mean() for x0, y0, x1, y1 in patches) < LEAST_KEPT:
        raise CannotTellError("a patch is in glare, or too speckled", "Mark plainer tape")
    return colour


def _tape_in(hsv: Floats, patch: Patch) -> Floats:
    (x0, y0, x1, y1), (height, width) = patch, hsv.shape[:2]
    named = " ".join(map(str, patch))
    if not (0 <= x0 < x1 <= width and 0 <= y0 < y1 <= height):
        raise BadValueError(
            f"--patch {named} is not a box in the {width}×{height} frame. "
            "Give its left, top, right and bottom, in pixels."
        )
    pixels = hsv[y0:y1, x0:x1].reshape(-1, 3)
    if len(pixels) < FEWEST_PIXELS:
        raise CannotTellError(f"patch {named} is too small", f"Mark {FEWEST_PIXELS} pixels or more")
    coloured = _coloured(pixels)
    if len(coloured) < len(pixels) / 2:
        raise CannotTellError(
            f"patch {named} is grey, black or white, so it has no hue",
            "Mark coloured tape, in good light",
        )
    tape = coloured[np.abs(_from(_main_hue(coloured[:, 0]), coloured[:, 0])) <= ONE_HUE_DEG]
    if len(tape) < ONE_HUE_SHARE * len(pixels):
        raise CannotTellError(
            f"patch {named} holds more than one colour", "Mark a smaller one, inside the tape"
        )
    return np.asarray(tape)


def _floor(picture: np.ndarray) -> np.ndarray:
    return picture[int(len(picture) * TapeSettings().top) :]


def _coloured(pixels: Floats) -> Floats:
    chroma = pixels[:, 1] * pixels[:, 2] * 255
    return np.asarray(pixels[(pixels[:, 1] >= LEAST_SATURATION) & (chroma >= MIN_CHROMA)])


def _main_hue(hues_deg: Floats) -> float:
    """The middle of the fullest stretch of the colour wheel."""
    counts, wheel = np.bincount(hues_deg.astype(int), minlength=360), np.arange(360.0)
    nearness = (ONE_HUE_DEG - np.abs(_from(0, wheel[:, None] - wheel))).clip(0)
    return float((nearness @ counts).argmax())


def _from(middle_deg: float, hues_deg: Floats) -> Floats:
    return (hues_deg - middle_deg + 180) % 360 - 180
