"""Numbers and words in many typefaces, for drawn signs."""

from functools import cache
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image as Pillow
from PIL import ImageDraw, ImageFont

Picture = NDArray[Any]
Font = Path | tuple[int, int] | Literal["pillow", "compass"]
"""A file, a Hershey font with its stroke, Pillow's own, or digits made of lines and arcs."""

FONT_FOLDER = Path("/usr/share/fonts/truetype")
FONT_PACKAGES = "fonts-roadgeek fonts-opendin fonts-dejavu fonts-liberation"
FONT_FILES = (
    *(f"roadgeek/RG2014{series}.ttf" for series in ("B", "C", "D", "E", "EM", "F")),
    *["opendin/OSP-DIN.ttf"] * 4,
    *(f"dejavu/DejaVuSans{cut}.ttf" for cut in ("", "-Bold", "Condensed", "Mono-Bold")),
    *(f"liberation/LiberationSans{cut}.ttf" for cut in ("-Regular", "-Bold", "Narrow-Bold")),
)
HERSHEY_FONTS = ((cv2.FONT_HERSHEY_SIMPLEX, 7), (cv2.FONT_HERSHEY_DUPLEX, 10))


def fonts() -> list[Font]:
    files = [FONT_FOLDER / name for name in FONT_FILES]
    if missing := [file for file in files if not file.is_file()]:
        raise SystemExit(f"{missing[0]} is missing. Run `sudo apt install {FONT_PACKAGES}`.")
    pillow: list[Font] = ["pillow"]
    compass: list[Font] = ["compass"]
    return [*files, *HERSHEY_FONTS, *pillow * 2, *compass * 9]


@cache
def _glyph(font: Font, character: str) -> Picture:
    """Cut close at the sides, and as tall as a digit."""
    both = []
    for text in (character, "0"):
        page = np.zeros((150, 150), np.uint8)
        if isinstance(font, tuple):
            cv2.putText(page, text, (15, 110), font[0], 3, (255,), font[1], cv2.LINE_AA)
        else:
            face = (
                ImageFont.truetype(font, 90)
                if isinstance(font, Path)
                else ImageFont.load_default(90)
            )
            sheet = Pillow.fromarray(page).copy()
            ImageDraw.Draw(sheet).text((15, 110), text, 255, face, "ls")
            page = np.array(sheet)
        both.append(page)
    (left, _, width, _), (_, top, _, height) = map(cv2.boundingRect, both)
    cut = both[0][top : top + height, left : left + max(width, 1)]
    return cv2.resize(cut, (max(1, 64 * width // height), 64), interpolation=cv2.INTER_AREA)


def lettering(rng: Generator, font: Font, text: str) -> Picture:
    gap = int(rng.integers(2, 8))
    glyphs = [
        _compass_digit(rng, letter)
        if font == "compass" and letter.isdigit()
        else _glyph(font, letter)
        for letter in text
    ]
    line = np.hstack([np.pad(glyph, ((4, 4), (gap, gap))) for glyph in glyphs])
    stroke = 2 * float(cv2.distanceTransform(line, cv2.DIST_L2, 3).max())
    change = round(np.clip(rng.uniform(9, 17) - stroke, -3, 6))
    pen = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (abs(change) + 1,) * 2)
    line = (cv2.dilate if change > 0 else cv2.erode)(line, pen)
    # A gentle warp makes a new typeface each time.
    bend = cv2.resize(rng.normal(0, 1.3, (4, 7, 2)), line.shape[::-1], None, 0, 0, cv2.INTER_CUBIC)
    places = (np.indices(line.shape)[::-1].transpose(1, 2, 0) + bend).astype(np.float32)
    line = cv2.remap(line, places[..., 0], places[..., 1], cv2.INTER_LINEAR)
    left, top, width, height = cv2.boundingRect(line)
    return line[top : top + height, left : left + width] if width else line


def _arc(
    y: float, half_height: float, start_deg: float, end_deg: float
) -> list[tuple[float, float]]:
    """As wide as a digit, in a unit square with y down. Angles run clockwise from the right."""
    angles = np.radians(np.linspace(start_deg, end_deg, 14))
    return list(zip(0.5 + 0.5 * np.cos(angles), y + half_height * np.sin(angles), strict=True))


def _compass_digit(rng: Generator, digit: str) -> Picture:
    """Europe's road alphabets are ruler-and-compass work, with forms that few free fonts have."""
    bowl, cap = rng.uniform(0.27, 0.33), rng.uniform(0.22, 0.35)
    loop, waist = _arc(1 - bowl, bowl, 0, 360), _arc(0.72, 0.28, -100, 165)
    sixes = [
        [loop, [(rng.uniform(0.55, 0.8), 0), (0.05, 1 - 1.45 * bowl)]],
        [loop, [*_arc(0.35, 0.35, -50, -180), (0, 1 - bowl)]],
    ]
    seven = [(0.0, 0.0), (1, 0), (rng.uniform(0.2, 0.45), 1)]
    forms: dict[str, Any] = {
        "0": [[[*_arc(cap, cap, 180, 360), *_arc(1 - cap, cap, 0, 180), (0, cap)]]],
        "1": [[[(0, rng.uniform(0.12, 0.3)), (0.45, 0), (0.45, 1)]]],
        "2": [[[*_arc(0.25, 0.25, 190, 395), (0, 1), (1, 1)]]],
        "3": [[_arc(0.23, 0.23, 195, 460), waist]] * 2 + [[[(0, 0), (0.95, 0), *waist]]],
        "4": [
            [[(0.55, 0), (0, 0.78), (1.1, 0.78)], [(0.8, 0.45), (0.8, 1)]],
            [[(0.8, 1), (0.8, 0), (0, 0.72), (1.1, 0.72)]],
        ],
        "5": [[[(0.92, 0), (0.1, 0), (0.05, 0.46), *_arc(0.68, 0.32, -135, 160)]]],
        "6": sixes,
        "7": [[seven], [[(0, rng.uniform(0.1, 0.22)), *seven]]],
        "8": [
            [[(0.05 + 0.9 * x, y) for x, y in _arc(0.23, 0.23, 0, 360)], _arc(0.73, 0.27, 0, 360)]
        ],
        "9": [[1 - np.array(stroke) for stroke in six] for six in sixes],
    }
    page = np.zeros((64, 48), np.uint8)
    width = rng.uniform(28, 34)
    for stroke in forms[digit][rng.integers(len(forms[digit]))]:
        points = np.rint(16 * (np.array(stroke) * (width, 55) + 4)).astype(np.int32)
        cv2.polylines(page, [points], False, (255,), 8, cv2.LINE_AA, 4)
    return page[:, : cv2.boundingRect(page)[2]]
