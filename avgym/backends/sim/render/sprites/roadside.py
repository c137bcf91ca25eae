"""Drawings of what lines a road."""

from collections.abc import Callable, Sequence

import numpy as np

from avgym.backends.sim.render.sprites.canvas import SpriteCanvas

TREE, CONIFER, BUSH, RAIL, POST, POLE, HOUSE, HOUSE_SIDE = range(8)


def _foliage(canvas: SpriteCanvas, y: float, half_width: float, half_height: float) -> None:
    clumps = canvas.rng.normal(size=(26, 2))
    clumps *= np.sqrt(canvas.rng.random((26, 1))) / np.linalg.norm(clumps, axis=1, keepdims=True)
    for dx, dy in sorted(clumps.tolist(), key=lambda clump: -clump[1]):
        for jx, jy in canvas.rng.uniform(-1, 1, (22, 2)).tolist():
            lit = 0.95 - 0.2 * dy - 0.12 * dx - 0.24 * jy
            spot = (0.5 + dx * half_width + 0.085 * jx, y + dy * half_height + 0.065 * jy)
            canvas.disc((62 * lit, 100 * lit, 44 * lit), *spot, 0.03)


def _tree(canvas: SpriteCanvas) -> None:
    canvas.polygon((74, 58, 44), (0.455, 1), (0.48, 0.5), (0.52, 0.5), (0.545, 1))
    _foliage(canvas, 0.4, 0.37, 0.29)


def _conifer(canvas: SpriteCanvas) -> None:
    canvas.box((66, 50, 40), 0.46, 0.8, 0.54, 1)
    for down in np.linspace(0.78, 0.02, 260).tolist():
        side = canvas.rng.uniform(-1, 1)
        x, lit = 0.5 + side * down * 0.48, canvas.rng.uniform(0.7, 1.2) - 0.2 * side
        bough = ((x, down), (x - 0.03 - down / 12, down + 0.1), (x + 0.03 + down / 12, down + 0.1))
        canvas.polygon((36 * lit, 74 * lit, 46 * lit), *bough)


def _bush(canvas: SpriteCanvas) -> None:
    for y, half_width in ((0.3, 0.2), (0.5, 0.3), (0.7, 0.36), (0.9, 0.36)):
        _foliage(canvas, y, half_width, 0.18)


def _rail(canvas: SpriteCanvas) -> None:
    canvas.box((104, 106, 108), 0.47, 0.1, 0.53, 1)
    for top, grey in ((0.06, 206), (0.15, 158), (0.24, 126), (0.3, 194), (0.39, 146)):
        canvas.box((grey, grey + 2, grey + 6), 0, top, 1, top + 0.09)


def _post(canvas: SpriteCanvas) -> None:
    canvas.box((236, 236, 232), 0.2, 0.04, 0.8, 1)
    canvas.box((28, 28, 28), 0.2, 0.16, 0.8, 0.38)
    canvas.box((225, 225, 215), 0.4, 0.2, 0.6, 0.34)


def _pole(canvas: SpriteCanvas) -> None:
    canvas.box((96, 84, 70), 0.43, 0.01, 0.57, 1)
    canvas.box((84, 74, 62), 0.04, 0.06, 0.96, 0.078)


def _wall(canvas: SpriteCanvas, grey: float, windows: Sequence[float], half_width: float) -> None:
    canvas.box((grey, grey - 6, grey - 20), 0, 0.06, 1, 1)
    canvas.box((104, 84, 76), 0, 0.02, 1, 0.085)
    canvas.box((grey - 70, grey - 74, grey - 80), 0, 0.94, 1, 1)
    for x in windows:
        for y in (0.2, 0.6):
            frame = 1.25 * half_width
            canvas.box((250, 250, 246), x - frame, y - 0.02, x + frame, y + 0.22)
            canvas.box((62, 76, 92), x - half_width, y, x + half_width, y + 0.2)


def _house(canvas: SpriteCanvas) -> None:
    _wall(canvas, 226, (0.13, 0.33, 0.67, 0.87), 0.04)
    canvas.box((92, 70, 54), 0.455, 0.62, 0.545, 1)


def _house_side(canvas: SpriteCanvas) -> None:
    _wall(canvas, 188, (0.28, 0.72), 0.065)


SCENERY: Sequence[Callable[[SpriteCanvas], None]] = (
    _tree, _conifer, _bush, _rail, _post, _pole, _house, _house_side,
)  # fmt: skip
