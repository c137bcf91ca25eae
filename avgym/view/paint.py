"""Smooth text, plates and fitted pictures, painted straight onto an image."""

import unicodedata
from functools import lru_cache

import cv2
import numpy as np
from PIL import Image as Pillow
from PIL import ImageDraw, ImageFont

from avgym.core.types import Image, Size, size_of

Colour = tuple[int, int, int]

_OVERSAMPLING = 4
_LINE_HEIGHT = 1.3
"""In units of the text's size."""
# The built-in font has little beyond ASCII.
_STAND_INS = str.maketrans({"–": "-", "—": "-", "−": "-", "×": "x", "→": "->"})


def resized(picture: Image, size: Size) -> Image:
    """Always a copy."""
    method = cv2.INTER_AREA if size[0] < picture.shape[1] else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(picture, size, interpolation=method), np.uint8)


def fitted(size: Size, room: Size) -> Size:
    """The largest size of the same shape that fits in `room`."""
    scale = min(room[0] / size[0], room[1] / size[1])
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def paste_fitted(area: Image, picture: Image) -> None:
    """Centre `picture` in `area`, as large as it goes."""
    width, height = fitted(size_of(picture), size_of(area))
    x, y = (area.shape[1] - width) // 2, (area.shape[0] - height) // 2
    area[y : y + height, x : x + width] = resized(picture, (width, height))


def text_size(words: str, size_px: int) -> Size:
    return size_of(_lettering(words, size_px))


def text(picture: Image, x: int, y: int, words: str, size_px: int, colour: Colour) -> None:
    """One line, with its top left corner at `(x, y)`."""
    _blend(picture, x, y, _lettering(words, size_px), colour, 1.0)


def plate(
    picture: Image, x: int, y: int, size: Size, radius_px: int, colour: Colour, opacity: float = 1.0
) -> None:
    """A rounded rectangle, with its top left corner at `(x, y)`."""
    if min(size) > 0:
        _blend(picture, x, y, _rounded(size, radius_px), colour, opacity)


def _blend(picture: Image, x: int, y: int, cover: Image, colour: Colour, opacity: float) -> None:
    cover = cover[max(0, -y) :, max(0, -x) :]
    area = picture[max(0, y) :, max(0, x) :][: cover.shape[0], : cover.shape[1]]
    share = cover[: area.shape[0], : area.shape[1], None] * np.float32(opacity / 255)
    area[:] = area + (np.array(colour, np.float32) - area) * share + 0.5


@lru_cache(maxsize=16)
def _font(size_px: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size_px)


@lru_cache(maxsize=256)
def _lettering(words: str, size_px: int) -> Image:
    # Drawn large and then shrunk, since hinting spaces small letters unevenly.
    font = _font(size_px * _OVERSAMPLING)
    spelt = unicodedata.normalize("NFKD", " ".join(words.splitlines()).translate(_STAND_INS))
    words = "".join(letter for letter in spelt if not unicodedata.combining(letter))
    width, height = int(font.getlength(words) / _OVERSAMPLING) + 1, round(size_px * _LINE_HEIGHT)
    cover = Pillow.new("L", (width * _OVERSAMPLING, height * _OVERSAMPLING))
    ImageDraw.Draw(cover).text((0, 0), words, fill=255, font=font)
    return np.asarray(cover.reduce(_OVERSAMPLING))


@lru_cache(maxsize=256)
def _rounded(size: Size, radius_px: int) -> Image:
    cover = Pillow.new("L", (size[0] * _OVERSAMPLING, size[1] * _OVERSAMPLING))
    box = (0, 0, cover.width - 1, cover.height - 1)
    ImageDraw.Draw(cover).rounded_rectangle(box, radius_px * _OVERSAMPLING, fill=255)
    return np.asarray(cover.reduce(_OVERSAMPLING))
