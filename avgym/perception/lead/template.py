"""Finding a vehicle's picture from one frame, its template, in the next."""

import math

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import Floats
from avgym.perception.lead.simd import sample
from avgym.perception.lead.view import GREY, View

PATCH_ROWS, PATCH_COLUMNS = 16, 22
CELL_WIDTHS, TOP_WIDTHS = 0.05, 0.8
"""The template's cell, and the height of its first row, in widths of the vehicle."""
SEARCH_CELLS = 6
REFINEMENTS, MAX_GROWTH = 3, 0.1
"""Steps of Lucas-Kanade, and the share by which each may change the width."""


@kernel
def cut_patch(view: View, right: float, down: float, width: float, patch: Floats) -> None:
    """Fill `patch` with a rear and any margin that fits, at mean 0 and spread 1."""
    cell = CELL_WIDTHS * width
    top = down - TOP_WIDTHS * width - (len(patch) - PATCH_ROWS) / 2 * cell
    sample(view, right, top, cell, GREY, len(patch) == PATCH_ROWS, patch)
    total, squares, seen = 0.0, 0.0, 1e-9
    for value in patch.flat:
        if value >= 0:
            total, squares, seen = total + value, squares + value**2, seen + 1
    mean = total / seen
    spread = math.sqrt(max(squares / seen - mean**2, 1.0))
    for row in range(patch.shape[0]):
        for column in range(patch.shape[1]):
            value = patch[row, column]
            patch[row, column] = (value - mean) / spread if value >= 0 else 0.0


@kernel
def _best_shift(window: Floats, patch: Floats) -> tuple[int, int]:
    best, shift = -math.inf, (0, 0)
    for y in range(2 * SEARCH_CELLS + 1):
        # A chequerboard of shifts comes near enough for what follows.
        for x in range(y % 2, 2 * SEARCH_CELLS + 1, 2):
            product = total = squares = 0.0
            for row in range(PATCH_ROWS):
                for column in range(PATCH_COLUMNS):
                    value = window[np.uint32(y + row), np.uint32(x + column)]
                    product += value * patch[row, column]
                    total += value
                    squares += value**2
            score = product / math.sqrt(squares - total**2 / patch.size + 1e-3)
            if score > best:
                best, shift = score, (x - SEARCH_CELLS, y - SEARCH_CELLS)
    return shift


@kernel
def match(
    view: View, patch: Floats, right: float, down: float, width: float
) -> tuple[float, float, float, float]:
    """Correlation, `right`, `down` and width of the best fit: a search, then Lucas-Kanade."""
    window = np.empty((PATCH_ROWS + 2 * SEARCH_CELLS, PATCH_COLUMNS + 2 * SEARCH_CELLS))
    cut_patch(view, right, down, width, window)
    across, below = _best_shift(window, patch)
    right, down = right + across * CELL_WIDTHS * width, down + below * CELL_WIDTHS * width
    now, correlation = np.empty(patch.shape), 0.0
    for _ in range(REFINEMENTS):
        cut_patch(view, right, down, width, now)
        xx = yy = ss = 1.0
        xy = xs = ys = xe = ye = se = correlation = 0.0
        for row in range(PATCH_ROWS):
            for column in range(PATCH_COLUMNS):
                correlation += now[row, column] * patch[row, column] / patch.size
                if not (0 < row < PATCH_ROWS - 1 and 0 < column < PATCH_COLUMNS - 1):
                    continue
                x = (patch[row, column + 1] - patch[row, column - 1]) / 2
                y = (patch[row + 1, column] - patch[row - 1, column]) / 2
                s = x * (column - (PATCH_COLUMNS - 1) / 2) + y * (row - TOP_WIDTHS / CELL_WIDTHS)
                error = patch[row, column] - now[row, column]
                # Brake lights and passing background must not drag the fit.
                error /= 1 + error**2
                xx, xy, xs, xe = xx + x * x, xy + x * y, xs + x * s, xe + x * error
                yy, ys, ye = yy + y * y, ys + y * s, ye + y * error
                ss, se = ss + s * s, se + s * error
        yy, ys, ye = yy - xy * xy / xx, ys - xy * xs / xx, ye - xy * xe / xx
        growth = (se - xs * xe / xx - ys * ye / yy) / (ss - xs * xs / xx - ys * ys / yy)
        move_y = (ye - ys * growth) / yy
        right += (xe - xy * move_y - xs * growth) / xx * CELL_WIDTHS * width
        down += move_y * CELL_WIDTHS * width
        width *= 1 + min(max(growth, -MAX_GROWTH), MAX_GROWTH)
    return correlation, right, down, width
