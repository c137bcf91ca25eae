"""The instruments under the camera's view."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from avgym.core.types import KMH, Image
from avgym.view import paint
from avgym.view.cockpit.notices import centred
from avgym.view.overlay import BLUE, GREEN, GREY, RED, WHITE

TRACK = (52, 58, 72)
DIAL_KMH = 120
_START_DEG, _SWEEP_DEG = 140, 260


def draw_speedometer(area: Image, speed_mps: float, em: int, scale: float = 1.0) -> None:
    x, y, radius = area.shape[1] // 2, area.shape[0] // 2 + em // 2, round(3.9 * em)
    known = math.isfinite(speed_mps)
    share = min(max(speed_mps / KMH / (DIAL_KMH * scale), 0.0), 1.0) if known else 0.0
    for part, colour in ((1.0, TRACK), (share, BLUE)):
        arc = cv2.ellipse2Poly(
            (16 * x, 16 * y), (16 * radius,) * 2, _START_DEG, 0, round(part * _SWEEP_DEG), 4
        )
        if part > 0.005:
            cv2.polylines(area, [np.array(arc)], False, colour, em // 2, cv2.LINE_AA, 4)
    digits = f"{speed_mps / KMH:.{int(scale < 0.5)}f}" if known else "-"
    centred(area, x, y - round(2.1 * em), digits, round(2.8 * em), WHITE)
    centred(area, x, y + round(1.3 * em), "km/h", em, GREY)


def draw_controls(area: Image, steer: float, pedal: float, em: int) -> None:
    small, thick, left = round(0.9 * em), round(0.6 * em), round(4.2 * em)
    length = area.shape[1] - left - em
    rows = (
        ("steer", 0.5, 0.5 + steer / 2, BLUE),
        ("throttle", 0.0, max(pedal, 0.0), GREEN),
        ("brake", 0.0, max(-pedal, 0.0), RED),
    )
    for row, (name, zero, value, colour) in enumerate(rows):
        top = round((1.9 + 2.2 * row) * em)
        paint.text(area, 0, top - round(0.32 * em), name, small, GREY)
        start, end = sorted(left + round(min(max(at, 0), 1) * length) for at in (zero, value))
        area[top : top + thick, left : left + length] = TRACK
        area[top : top + thick, start:end] = colour
        if zero:
            area[top - 3 : top + thick + 3, left + length // 2 - 1 : left + length // 2 + 1] = WHITE


def draw_readings(area: Image, readings: Sequence[tuple[str, str]], em: int) -> None:
    small = round(0.9 * em)
    pitch = min(round(1.55 * em), (area.shape[0] - em) // max(len(readings), 1))
    small = max(6, min(small, round(pitch / 1.2)))
    indent = em + max((paint.text_size(title, small)[0] for title, _ in readings), default=0)
    first = round(1.55 * em) if len(readings) < 5 else round(0.9 * em)
    for row, (title, words) in enumerate(readings):
        paint.text(area, 0, first + row * pitch, title, small, GREY)
        paint.text(area, indent, first + row * pitch, words, small, WHITE)
