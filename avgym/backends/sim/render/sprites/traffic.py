"""Drawings of vehicles, people, lights and signs. Pale parts take their billboard's tint."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from avgym.backends.sim.render.sprites.canvas import SpriteCanvas
from avgym.backends.sim.render.sprites.roadside import SCENERY

LIMITS_KMH = tuple(range(20, 140, 10))
(
    CAR_END, CAR_SIDE, CABIN_END, CABIN_SIDE, BOX_BACK, BOX_FRONT, BOX_SIDE, WALKER,
    WALKER_STRIDING, LAMP, HALO, PLAIN, HOUSING, ADVERT, NO_OVERTAKING, NO_ENTRY,
    WEIGHT_LIMIT, FIRST_LIMIT,
) = range(len(SCENERY), len(SCENERY) + 18)  # fmt: skip
STOP_SIGN = FIRST_LIMIT + len(LIMITS_KMH)

_BODY, _TRIM, _GLASS = (235, 235, 235), (150, 150, 150), (44, 52, 62)
_UNDER, _TYRE = (16, 16, 18), (24, 24, 26)
_RED, _WHITE, _BLACK = (200, 30, 36), (245, 245, 245), (20, 20, 20)


def _underside(canvas: SpriteCanvas, top: float) -> None:
    canvas.box(_UNDER, 0.05, top, 0.95, 0.99)
    for x in (0.03, 0.83):
        canvas.box(_TYRE, x, top, x + 0.14, 1)


def _wheels(canvas: SpriteCanvas, top: float, half_width: float, *places: float) -> None:
    canvas.box(_UNDER, places[0], (top + 1) / 2, places[-1], 0.98)
    for x in places:
        canvas.oval(_TYRE, x, (top + 1) / 2, half_width, (1 - top) / 2)
        canvas.oval((130, 130, 134), x, (top + 1) / 2, half_width / 2, (1 - top) / 4)


def _car_end(canvas: SpriteCanvas) -> None:
    _underside(canvas, 0.6)
    canvas.polygon(
        _BODY, (0.06, 0), (0.94, 0), (0.99, 0.2), (0.99, 0.66), (0.01, 0.66), (0.01, 0.2)
    )
    canvas.box(_TRIM, 0.01, 0.5, 0.99, 0.7)
    canvas.box((90, 90, 90), 0.24, 0.14, 0.76, 0.17)
    canvas.box((70, 70, 70), 0.35, 0.27, 0.65, 0.44)
    canvas.box(_WHITE, 0.37, 0.3, 0.63, 0.41)


def _car_side(canvas: SpriteCanvas) -> None:
    canvas.polygon(
        (205,) * 3, (0, 0), (0.75, 0), (1, 0.08), (1, 0.7), (0.9, 0.78), (0.1, 0.78), (0, 0.7)
    )
    _wheels(canvas, 0.34, 0.075, 0.18, 0.81)


def _cabin_end(canvas: SpriteCanvas) -> None:
    canvas.polygon(
        _BODY, (0.14, 0.02), (0.86, 0.02), (0.97, 0.55), (0.97, 1), (0.03, 1), (0.03, 0.55)
    )
    canvas.polygon(_GLASS, (0.19, 0.1), (0.81, 0.1), (0.89, 0.48), (0.11, 0.48))


def _cabin_side(canvas: SpriteCanvas) -> None:
    canvas.box((205,) * 3, 0, 0.02, 1, 1)
    for x in (0.06, 0.53):
        canvas.box(_GLASS, x, 0.1, x + 0.41, 0.48)


def _box_back(canvas: SpriteCanvas) -> None:
    _underside(canvas, 0.8)
    canvas.box(_BODY, 0.01, 0.01, 0.99, 0.8)
    canvas.box((80, 80, 80), 0.02, 0.78, 0.98, 0.85)
    for x in (0.07, 0.495, 0.92):
        canvas.box(_TRIM, x, 0.04, x + 0.01, 0.74)


def _box_front(canvas: SpriteCanvas) -> None:
    _box_back(canvas)
    canvas.box(_BODY, 0.03, 0.03, 0.97, 0.76)
    canvas.box(_GLASS, 0.08, 0.15, 0.92, 0.45)
    canvas.box((60, 60, 60), 0.27, 0.56, 0.73, 0.74)


def _box_side(canvas: SpriteCanvas) -> None:
    canvas.box((200,) * 3, 0, 0.01, 1, 0.84)
    canvas.box(_GLASS, 0.83, 0.15, 0.97, 0.45)
    _wheels(canvas, 0.72, 0.06, 0.2, 0.84)


def _walker(canvas: SpriteCanvas, stride: float) -> None:
    for foot in (0.5 - stride, 0.5 + stride):
        canvas.polygon((52, 56, 70), (0.36, 0.5), (0.64, 0.5), (foot + 0.1, 1), (foot - 0.08, 1))
        hand = 0.5 + (foot - 0.5) * 0.9
        canvas.polygon(_TRIM, (0.42, 0.18), (0.58, 0.18), (hand + 0.06, 0.52), (hand - 0.06, 0.52))
    canvas.box(_BODY, 0.33, 0.16, 0.67, 0.54)
    canvas.oval((190, 160, 140), 0.5, 0.08, 0.14, 0.07)


def _halo(canvas: SpriteCanvas) -> None:
    across = np.linspace(-1, 1, len(canvas.pixels))
    glow = np.clip(1 - np.hypot(across, across[:, None]), 0, 1) ** 2
    canvas.pixels[:] = (190 * glow)[..., None].astype(np.uint8)


def _housing(canvas: SpriteCanvas) -> None:
    canvas.box((24, 26, 28), 0.02, 0.01, 0.98, 0.99)
    for y, unlit in ((0.21, (58, 28, 28)), (0.5, (58, 50, 26)), (0.79, (26, 50, 38))):
        canvas.oval(unlit, 0.5, y, 0.25, 0.107)


def _advert(canvas: SpriteCanvas) -> None:
    canvas.box(_WHITE, 0, 0, 1, 1)
    canvas.box((196, 40, 40), 0.02, 0.04, 0.98, 0.96)
    canvas.oval((240, 200, 60), 0.2, 0.5, 0.11, 0.22)
    for y in (0.28, 0.47, 0.66):
        canvas.box(_WHITE, 0.4, y, 0.95 - y / 3, y + 0.09)


def _ring(canvas: SpriteCanvas, text: str = "") -> None:
    canvas.disc(_WHITE, 0.5, 0.5, 0.49)
    canvas.disc(_RED, 0.5, 0.5, 0.475)
    canvas.disc(_WHITE, 0.5, 0.5, 0.365)
    if text:
        canvas.write(_BLACK, text, 0.5 if len(text) < 3 else 0.6, 0.37 if len(text) < 3 else 0.32)


def _no_overtaking(canvas: SpriteCanvas) -> None:
    _ring(canvas)
    for x, paint in ((0.35, _RED), (0.65, _BLACK)):
        canvas.box(paint, x - 0.12, 0.48, x + 0.12, 0.6)
        canvas.box(paint, x - 0.08, 0.39, x + 0.08, 0.5)


def _no_entry(canvas: SpriteCanvas) -> None:
    canvas.disc(_RED, 0.5, 0.5, 0.48)
    canvas.box(_WHITE, 0.13, 0.42, 0.87, 0.58)


def _stop_sign(canvas: SpriteCanvas) -> None:
    corners = np.exp(1j * np.pi * (np.arange(8) + 0.5) / 4)
    for paint, radius in ((_WHITE, 0.53), (_RED, 0.5)):
        canvas.polygon(paint, *((one.real, one.imag) for one in 0.5 + 0.5j + radius * corners))
    canvas.write(_WHITE, "STOP", 0.78, 0.28)


TRAFFIC: Sequence[Callable[[SpriteCanvas], None]] = (
    _car_end, _car_side, _cabin_end, _cabin_side, _box_back, _box_front, _box_side,
    partial(_walker, stride=0.08), partial(_walker, stride=0.36),
    lambda canvas: canvas.disc((255, 255, 255), 0.5, 0.5, 0.48), _halo,
    lambda canvas: canvas.box((255, 255, 255), 0, 0, 1, 1), _housing, _advert,
    _no_overtaking, _no_entry, partial(_ring, text="7.5t"),
    *(partial(_ring, text=str(limit)) for limit in LIMITS_KMH), _stop_sign,
)  # fmt: skip
