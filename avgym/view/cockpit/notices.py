"""Words laid over the picture: badges, a banner, toasts and the help."""

import textwrap
from collections.abc import Sequence

import cv2

from avgym.core.types import Image, size_of
from avgym.view import paint
from avgym.view.overlay import BLUE, GREY, INK, WHITE

OPACITY = 0.8


def centred(area: Image, x: int, y: int, words: str, size_px: int, colour: paint.Colour) -> None:
    paint.text(area, x - paint.text_size(words, size_px)[0] // 2, y, words, size_px, colour)


def draw_badge(view: Image, words: str, dot: paint.Colour, em: int, right: bool = False) -> None:
    width, height = paint.text_size(words, em)
    size, margin = (width + round(2.4 * em), 2 * em), round(0.75 * em)
    x = view.shape[1] - margin - size[0] if right else margin
    paint.plate(view, x, margin, size, em, INK, OPACITY)
    cv2.circle(view, (x + em, margin + em), round(0.36 * em), dot, -1, cv2.LINE_AA)
    paint.text(view, x + round(1.7 * em), margin + em - height // 2, words, em, WHITE)


def draw_banner(view: Image, title: str, detail: str, em: int) -> None:
    lines, pitch = _wrapped(detail, view, em), round(1.4 * em)
    widths = [paint.text_size(title, 2 * em)[0], *(paint.text_size(x, em)[0] for x in lines)]
    size = (max(widths) + 3 * em, 4 * em + pitch * len(lines))
    middle, top = view.shape[1] // 2, view.shape[0] // 6
    paint.plate(view, middle - size[0] // 2, top, size, em // 2, INK, OPACITY)
    centred(view, middle, top + em // 2, title, 2 * em, WHITE)
    for row, line in enumerate(lines):
        centred(view, middle, top + round(3.2 * em) + row * pitch, line, em, GREY)


def draw_toasts(view: Image, toasts: Sequence[str], em: int) -> None:
    middle, bottom, pitch = view.shape[1] // 2, view.shape[0] - em, round(1.4 * em)
    for words in reversed(toasts):
        lines = _wrapped(words, view, em)
        width = max(paint.text_size(line, em)[0] for line in lines) + 2 * em
        height = pitch * len(lines) + em // 2
        top = bottom - height
        paint.plate(view, middle - width // 2, top, (width, height), em // 2, INK, OPACITY)
        for row, line in enumerate(lines):
            centred(view, middle, top + round(0.3 * em) + row * pitch, line, em, WHITE)
        bottom = top - em // 3


def draw_help(picture: Image, keys: Sequence[tuple[str, str]], em: int) -> None:
    pitch = round(1.6 * em)
    size = (34 * em, pitch * len(keys) + 5 * em)
    x, y = ((whole - part) // 2 for whole, part in zip(size_of(picture), size, strict=True))
    area = picture[y : y + size[1], x : x + size[0]]
    area[:] = cv2.convertScaleAbs(area, alpha=0.08, beta=14)
    paint.text(area, 2 * em, em, "Keys", round(1.5 * em), WHITE)
    for row, (key, effect) in enumerate(keys):
        top = round(3.6 * em) + row * pitch
        paint.text(area, 2 * em, top, key, em, BLUE)
        paint.text(area, 11 * em, top, effect, em, WHITE)


def _wrapped(words: str, view: Image, em: int) -> list[str]:
    letters = max(20, round(1.6 * view.shape[1] / em))
    return textwrap.wrap(words, letters, max_lines=4, placeholder=" ...") or [""]
