"""Drawn speed signs and near misses, as a poor camera would see them."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator

from avgym.core.types import Image
from avgym.perception.speed_sign.classifier import LIMITS_KMH, OTHER, cut_patch
from experiments.lettering import Font, Picture, lettering

SIDE_PX = 96
MIDDLE = SIDE_PX // 2
FACE_PX = 28
"""The radius of the white face in a design."""
WHITE, RED, INK = (255, 0, 0), (0, 255, 0), (0, 0, 255)
"""A design's channels say how much of each paint there is. The rest is background."""
OTHER_SHARE = 0.38


def design(rng: Generator, font: Font) -> tuple[Picture, int]:
    """A sign seen square on, and its class."""
    sign = np.zeros((SIDE_PX, SIDE_PX, 3), np.uint8)
    rim_px = FACE_PX / rng.uniform(0.66, 0.86)
    if rng.random() < 0.15:
        cv2.rectangle(sign, (4, 4), (SIDE_PX - 4, SIDE_PX), WHITE, -1)
    _disc(sign, rim_px + rng.choice([0, 0, 1, 2.5]), WHITE)
    _disc(sign, rim_px, RED)
    _disc(sign, FACE_PX, WHITE)
    if rng.random() < OTHER_SHARE:
        return _near_miss(rng, sign, font, rim_px), OTHER
    label = int(rng.integers(OTHER))
    _write_limit(rng, sign, font, str(LIMITS_KMH[label]))
    return sign, label


def render_frame(rng: Generator, sign: Picture, backgrounds: Picture) -> Image:
    """The patch that the detector would cut from a frame with this sign in it."""
    radius_px = math.exp(rng.uniform(math.log(4.6), math.log(18)))
    side = 2 * math.ceil(1.7 * radius_px)
    squeeze = 1 - 0.35 * rng.random() ** 3
    turn, shear = rng.normal(0, (0.06, 0.04))
    shape = np.array([[squeeze, shear - turn], [turn, 1]]) * radius_px / FACE_PX
    centre = side / 2 + rng.uniform(-1, 0, 2)
    fine = 3 if radius_px < 8 else 2
    placing = np.column_stack([fine * shape, fine * (centre + 0.5 - shape.sum(1) * MIDDLE) - 0.5])
    paints = cv2.warpAffine(sign, placing, (fine * side, fine * side))
    paints = cv2.resize(paints, (side, side), interpolation=cv2.INTER_AREA).astype(np.float32) / 255
    row, column = rng.integers(len(backgrounds) - side, size=2)
    behind = backgrounds[row : row + side, column : column + side] * math.exp(rng.normal(-0.3, 0.8))
    bare = 1 - cv2.transform(paints, np.ones((3, 3)))
    light = cv2.transform(paints, _colours(rng)) + bare * behind
    if rng.random() < 0.25:
        shade = backgrounds[column : column + side, row : row + side, :1]
        light *= 1 - rng.uniform(0, 0.7) * shade
    if rng.random() < 0.2:
        _spoil(rng, light, radius_px)
    frame = _expose(rng, light, radius_px)
    u, v = centre + rng.normal(0, 0.055 * radius_px, 2)
    half_width, half_height = radius_px * np.exp(rng.normal(0, 0.08) + rng.normal(0, 0.035, 2))
    return cut_patch(frame, u, v, half_width * squeeze ** rng.uniform(0.5, 1), half_height)


def _stamp(sign: Picture, mask: Picture, x: float, y: float, width: float, height: float) -> None:
    """Ink `mask` at a place and size given in radii of the face."""
    columns, rows = max(1, round(width * FACE_PX)), max(1, round(height * FACE_PX))
    left, top = round(MIDDLE + x * FACE_PX - columns / 2), round(MIDDLE + y * FACE_PX - rows / 2)
    cover = cv2.resize(mask, (columns, rows), interpolation=cv2.INTER_AREA)[..., None] / 255
    area = sign[top : top + rows, left : left + columns]
    area[:] = area * (1 - cover) + cover * INK


def _write_limit(rng: Generator, sign: Picture, font: Font, text: str) -> None:
    height = rng.uniform(0.78, 1.25) if len(text) < 3 else rng.uniform(0.66, 1.15)
    aspect = rng.uniform(1.05, 1.7) if len(text) < 3 else rng.uniform(1.45, 2.4)
    width = min(height * aspect * min(len(text) / 2, 1), math.sqrt(4.15 - height**2))
    mask, (x, y) = lettering(rng, font, text), rng.normal(0, 0.025, 2)
    _stamp(sign, mask, x, y, width, height)


def _disc(sign: Picture, radius_px: float, paint: tuple[int, ...]) -> None:
    cv2.circle(sign, (16 * MIDDLE,) * 2, round(16 * radius_px - 8), paint, -1, cv2.LINE_AA, 4)


def _shape(sign: Picture, corners: Any, paint: tuple[int, ...]) -> None:
    points = np.rint(16 * (MIDDLE + FACE_PX * np.asarray(corners))).astype(np.int32)
    cv2.fillPoly(sign, [points], paint, cv2.LINE_AA, 4)


def _box(sign: Picture, x: float, y: float, dx: float, dy: float, paint: tuple[int, ...]) -> None:
    _shape(sign, [(x - dx, y - dy), (x + dx, y - dy), (x + dx, y + dy), (x - dx, y + dy)], paint)


def _slash(sign: Picture, half_width: float, lean: float, paint: tuple[int, ...]) -> None:
    along, across = 0.75 * np.array([lean, 1]), half_width * np.array([1, -lean])
    _shape(sign, [along + across, along - across, -along - across, across - along], paint)


def _scribble(rng: Generator, sign: Picture, reach_px: float, paints: list[Any]) -> None:
    for _ in range(rng.integers(1, 9)):
        start, end = (MIDDLE + rng.uniform(-reach_px, reach_px, (2, 2))).astype(int).tolist()
        paint, width = paints[rng.integers(len(paints))], int(rng.integers(2, int(reach_px / 2)))
        if rng.random() < 0.75:
            cv2.line(sign, start, end, paint, width, cv2.LINE_AA)
        else:
            cv2.circle(sign, start, width, paint, int(rng.choice([-1, 3])), cv2.LINE_AA)


def _near_miss(rng: Generator, sign: Picture, font: Font, rim_px: float) -> Picture:
    kinds = {"overtaking": 3, "measure": 4, "number": 3, "no entry": 1, "empty": 2, "end": 1}
    kinds |= {"symbol": 3, "parking": 1, "triangle": 2, "lamp": 4, "word": 1, "window": 2}
    kinds |= {"clutter": 5}
    limit = str(rng.choice(LIMITS_KMH))
    match rng.choice([kind for kind, share in kinds.items() for _ in range(share)]):
        case "overtaking":
            half, lorry = rng.uniform(0.28, 0.4), rng.random() < 0.5
            for x, paint in enumerate((RED, INK)):
                at, top = (2 * x - 1) * (half + 0.07), 0.5 if lorry and x == 0 else 0.3
                _box(sign, at, 0.1, half, 0.14, paint)
                _box(sign, at, -top / 2, half * (1 if top > 0.3 else 0.7), top / 2, paint)
                _box(sign, at, -0.14, half * 0.5, 0.06 * (top == 0.3), WHITE)
                for wheel in (-0.7, 0.7):
                    _box(sign, at + wheel * half, 0.28, 0.06, 0.08, paint)
        case "measure":
            number = rng.choice(["2", "3", "4", "6", "12", "16", "2.5", "3.5", "3,8", "5,5", "7.5"])
            unit = rng.choice(["t", "m"])
            height = rng.uniform(0.5, 1.0 if unit == "t" else 0.7)
            width = min(0.6 * height * len(number), 1.15)
            _stamp(sign, lettering(rng, font, number), -0.2, 0, width, height)
            small = (0.25, 0.6 * height) if unit == "t" else (0.38, 0.45 * height)
            place = (width / 2 + small[0] / 2 - 0.15, (height - small[1]) / 2)
            _stamp(sign, lettering(rng, font, unit), *place, *small)
            if unit == "m":
                order = rng.choice([1, -1])
                for end in (-1, 1):
                    arrow = np.array([(-0.27, 0.95), (0.27, 0.95), (0, 0.55)]) * end
                    _shape(sign, arrow[:, ::order], INK)
        case "number":
            numbers = [5, 8, 10, 10, 15, 25, 35, 45, 55, 65, 75, 85, 140, 12, 24, 47, 71]
            mirrored = rng.random() < 0.25
            _write_limit(rng, sign, font, limit if mirrored else str(rng.choice(numbers)))
            return np.ascontiguousarray(sign[:, ::-1]) if mirrored else sign
        case "no entry":
            _disc(sign, rim_px, RED)
            _box(sign, 0, 0, rng.uniform(0.8, 1.1), rng.uniform(0.15, 0.3), WHITE)
        case "end":
            _disc(sign, rim_px, INK)
            _disc(sign, rim_px - rng.uniform(0, 2), WHITE)
            _write_limit(rng, sign, font, limit)
            _slash(sign, rng.uniform(0.08, 0.2), -1, INK)
        case "symbol":
            _scribble(rng, sign, 0.65 * FACE_PX, [INK, INK, INK, RED])
            if rng.random() < 0.3:
                _slash(sign, 0.09, 1, RED)
        case "parking":
            pale = int(rng.integers(30, 200))
            _disc(sign, FACE_PX, (pale, 0, 255 - pale))
            for lean in (1, -1)[: rng.integers(1, 3)]:
                _slash(sign, 0.1, lean, RED)
        case "triangle":
            sign[:] = 0
            corners = np.array([(0, -2), (1.73, 1), (-1.73, 1)]) * rng.choice([1, 1, -1])
            size = rng.uniform(0.65, 1)
            _shape(sign, 1.4 * size * corners, RED)
            _shape(sign, size * corners, WHITE)
            _scribble(rng, sign, 0.4 * FACE_PX, [INK])
        case "lamp":
            sign[:] = INK if rng.random() < 0.5 else 0
            _disc(sign, rim_px * rng.uniform(0.8, 1.3), RED if rng.random() < 0.7 else INK)
            hot = int(rng.integers(256))
            _disc(sign, FACE_PX * rng.uniform(0.2, 1), (hot, 255 - hot, 0))
            if rng.random() < 0.4:
                _scribble(rng, sign, 1.3 * FACE_PX, [INK, RED, WHITE])
        case "word":
            word = "".join(rng.choice(list("ACEFHKLMNPRTUVWX"), rng.integers(1, 5)))
            _write_limit(rng, sign, font, word)
        case "window":
            sign[:] = RED
            _box(sign, 0, 0, rng.uniform(0.7, 1.1), rng.uniform(0.7, 1.1), WHITE)
            for _ in range(rng.integers(4)):
                (left, high), (dx, dy) = rng.normal(0, 0.3, 2), rng.uniform(0.05, 0.6, 2)
                _box(sign, left, high, dx, dy, INK)
        case "clutter":
            sign[:] = 0
            for _ in range(rng.integers(3)):
                _scribble(rng, sign, 1.5 * FACE_PX, [INK, RED, RED, WHITE])
    return sign


def _colours(rng: Generator) -> Picture:
    """`[RGB, paint]`: white or yellow, a red that may have faded, and black."""
    white = (1, 0.85, 0.2) if rng.random() < 0.04 else (1, 1, 1)
    pale = 0.05 + 0.55 * rng.random() ** 2
    red = rng.uniform(0.4, 1) * np.array([1, pale, pale * rng.uniform(0.8, 1.4)])
    return np.column_stack([white, red, np.full(3, 0.02 + 0.25 * rng.random() ** 2)])


def _spoil(rng: Generator, light: Picture, radius_px: float) -> None:
    """Glare, a sticker, a twig or a streak of rain."""
    blot = np.zeros(light.shape[:2], np.float32)
    start, end = rng.integers(len(light), size=(2, 2)).tolist()
    if glare := rng.random() < 0.4:
        cv2.circle(blot, start, round(radius_px * rng.uniform(0.4, 1)), (1,), -1)
    else:
        cv2.line(blot, start, end, (1,), max(1, round(0.08 * radius_px)))
    cover = cv2.GaussianBlur(blot, (0, 0), 0.4 * radius_px if glare else 0.6)[..., None]
    light += cover * rng.uniform(0.2, 0.8) * ((1.3 if glare else rng.random()) - light)


def _expose(rng: Generator, light: Picture, radius_px: float) -> Image:
    """Blur, haze, exposure, a colour cast, noise and compression."""
    blur_px = 0.25 + rng.random(2) ** 2 * (0.08 * radius_px + 0.2) * (1.25, 1)
    light = cv2.GaussianBlur(light, (0, 0), blur_px[0], sigmaY=blur_px[1])
    haze = 0.75 * rng.random() ** 3
    gain = math.exp(rng.uniform(math.log(0.09), math.log(1.7 if haze < 0.2 else 1)))
    cast = np.diag(gain * np.exp(rng.normal(0, (0.09, 0.04, 0.12))))
    light = cv2.transform(light, np.column_stack([cast * (1 - haze), cast.sum(1) * haze * 0.8]))
    levels = 255 * cv2.pow(light.clip(0, 1), rng.uniform(0.65, 1.2))
    noise = rng.uniform(0, 0.06) * min(gain, 1) * (1 - haze) * 255 * rng.random() + 0.4
    levels = levels + noise * rng.standard_normal(levels.shape, np.float32)
    frame: Image = levels.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.45:
        quality = (cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(65, 96)))
        packed = cv2.imencode(".jpg", frame[..., ::-1], quality)[1]
        frame = np.ascontiguousarray(np.asarray(cv2.imdecode(packed, cv2.IMREAD_COLOR))[..., ::-1])
    return frame
