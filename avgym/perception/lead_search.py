"""The lead detector's kernels: where a vehicle's rear is in one frame.

They work on slopes, so that neither the frame's size nor the camera's angles matter: `right` and
`down` are metres to the right of and below the camera, for each metre ahead.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym.core.kernel import inlined, kernel
from avgym.core.types import Floats, Image

RANGES_M = np.geomspace(3.2, 52.0, 12)
"""The distances at which it looks. Each answers for those up to half-way to its neighbours."""
TILT_RAD = 0.014
"""How far braking, hills and a crooked mount usually move the horizon."""
NIGHT_LEVEL = 60
"""It is night when most of the horizon is darker than this, out of 255."""
FOG_VEIL = 115
STRIP_CELL_M, STRIP_CELLS = 0.125, 56
SCAN_CELL_M, SCAN_CELLS = 0.07, 64
SCAN_HEIGHTS_M = np.linspace(0.08, 1.34, 15)
AXIS_REACH_CELLS = 9
LEAST_HALF_CELLS, MOST_HALF_CELLS = 10, 21
LAMPS_APART_M, LAMP_HEIGHT_M, WIDTH_M = 1.4, 0.85, 1.8
Mix = tuple[int, int, int]
"""Sixteenths of red, green and blue."""
GREY, REDNESS = (5, 8, 3), (16, -13, -3)


class View(NamedTuple):
    frame: Image
    usable: NDArray[np.bool_]
    matrix: Floats
    """From `(1, right, down)` to a pixel."""
    focal_px: float
    height_m: float
    veil: float
    """The level of the darker things on the horizon. Fog lifts it."""


class Rear(NamedTuple):
    """Something that may be the rear of a vehicle. The evidence for it runs from 0 to 1."""

    right: float
    down: float
    """Where it stands on the road."""
    width: float
    range_m: float
    """The distance for which its scan lines were laid out."""
    lamps: float = 0.0
    shadow: float = 0.0
    ends: float = 0.0
    """Whether the shadow stops beside it, as that of a wall or a hedge does not."""
    clear: float = 0.0
    """Whether what lies before it is as plain as a road."""
    symmetry: float = 0.0
    agreement: float = 0.0
    """The share of scan lines whose best axis is the common one."""
    sides: float = 0.0
    bands: float = 0.0
    """Level edges: bumper, number plate, window."""
    lamps_alone: bool = False
    """Found in the dark, where nothing else can be measured."""


@kernel
def sample(
    view: View, right: float, down: float, cell: float, mix: Mix, smooth: bool, out: Floats
) -> None:
    """Fill `out` with square cells, its first row centred on a point. What is hidden is NaN."""
    frame, usable, m = view.frame, view.usable, view.matrix
    rows, columns = out.shape
    # Four taps: neighbours to interpolate a small cell, or spread out to average a large one.
    gap = max(1, int(cell * view.focal_px / 2))
    last_u, last_v, shift = frame.shape[1] - gap, frame.shape[0] - gap, (1 - gap * smooth) / 2
    left = right - (columns - 1) / 2 * cell
    for row in range(rows):
        b = down + row * cell
        across, below = m[0, 0] + m[0, 2] * b, m[1, 0] + m[1, 2] * b
        depth = m[2, 0] + m[2, 2] * b
        for column in range(columns):
            a = left + column * cell
            near = 1 / (depth + m[2, 1] * a)
            u, v = (across + m[0, 1] * a) * near + shift, (below + m[1, 1] * a) * near + shift
            value = np.nan
            if near > 0 and 0 <= u < last_u and 0 <= v < last_v:
                x, y = np.uint32(u), np.uint32(v)
                if usable[y, x]:
                    value = _mixed(frame, x, y, mix)
                if smooth:
                    x1, y1 = np.uint32(u + gap), np.uint32(v + gap)
                    s, t = (u - x, v - y) if gap == 1 else (0.5, 0.5)
                    lower = (1 - s) * _mixed(frame, x, y1, mix) + s * _mixed(frame, x1, y1, mix)
                    value += s * (_mixed(frame, x1, y, mix) - value)
                    value += t * (lower - value)
            out[row, column] = value


@inlined
def _mixed(frame: Image, x: np.uint32, y: np.uint32, mix: Mix) -> float:
    return float(mix[0] * frame[y, x, 0] + mix[1] * frame[y, x, 1] + mix[2] * frame[y, x, 2]) / 16


@kernel
def _mean(cells: Floats, row: int, start: int, stop: int) -> float:
    total = 0.0
    for column in range(start, stop):
        total += cells[row, column]
    return float(total / (stop - start))


@kernel
def _darkest(cells: Floats) -> float:
    least = 255.0
    for value in cells.flat:
        least = value if value < least else least
    return least


@kernel
def _black(view: View, cells: Floats) -> float:
    """How dark something black would look among these cells, through whatever fog there is."""
    darkest = _darkest(cells)
    return darkest - 0.25 * max(darkest - view.veil, 0.25 * darkest) - 2


@kernel
def _lamp_redness(view: View) -> float:
    """How red a bright tail light looks through whatever fog there is."""
    return 100.0 - min(max(view.veil - 0.7 * FOG_VEIL, 0.0), 50.0)


@kernel
def survey(view: View) -> tuple[float, bool]:
    """The veil, and whether night or fog leave little but lamps to go by."""
    cells, counts = np.empty((4, 40)), np.zeros(64)
    sample(view, 0.0, -0.06, 0.025, GREY, False, cells)
    seen = lit = 0
    for value in cells.flat:
        if value >= 0:
            counts[int(value / 4)] += 1
            seen, lit = seen + 1, lit + int(value > NIGHT_LEVEL)
    veil, darker = 0, counts[0]
    while darker < seen / 6:
        veil += 4
        darker += counts[veil // 4]
    return float(veil), lit < seen / 3 or veil > FOG_VEIL


@kernel
def propose(view: View, ranges_m: Floats, path_m: Floats, murky: bool) -> Floats:
    """For each range, a shadow's strength, right and down; then the lamps', and their width."""
    found = np.zeros((len(ranges_m), 7))
    for at in range(len(ranges_m)):
        found[at, 0], found[at, 1], found[at, 2] = _find_shadow(view, ranges_m[at], path_m[at])
        if murky:
            found[at, 3], found[at, 4], found[at, 5], found[at, 6] = find_lamps(
                view, ranges_m[at], path_m[at]
            )
    return found


@kernel
def _find_shadow(view: View, range_m: float, path_m: float) -> tuple[float, float, float]:
    """The best dark band, a car wide, with brighter road below it."""
    cell, ground = STRIP_CELL_M / range_m, view.height_m / range_m
    reach = 0.13 * ground + TILT_RAD
    strip = np.empty((int(2 * reach / cell) + 4, STRIP_CELLS))
    top = ground - reach - cell
    sample(view, path_m / range_m, top, cell, GREY, False, strip)
    black, total, best = _black(view, strip), np.zeros(STRIP_CELLS + 1), (0.0, 0.0, 0.0)
    for row in range(len(strip) - 2):
        for column in range(STRIP_CELLS):
            road = strip[row + 2, column]
            fall = (road - strip[row, column]) / (road - black)
            total[column + 1] = total[column] + (min(fall, 0.7) / 0.7 if fall > 0 else 0.0)
        likely = 1 - 0.15 * ((top + (row + 1) * cell - ground) / reach) ** 2
        for at in range(14, STRIP_CELLS - 13):
            edge = min(total[at] - total[at - 6], total[at + 6] - total[at]) / 6
            beside = total[at - 9] - total[at - 14] + total[at + 14] - total[at + 9]
            strength = edge * (1 - 0.06 * beside) * likely
            if strength > best[0]:
                right = path_m / range_m + (at - STRIP_CELLS / 2) * cell
                best = (strength, right, top + (row + 1) * cell)
    return best


@kernel
def find_lamps(view: View, range_m: float, path_m: float) -> tuple[float, float, float, float]:
    """The best two red lamps that are level, alike, and nearer to each other than to a third."""
    cell = STRIP_CELL_M / range_m
    reach = 0.24 / range_m + TILT_RAD
    top = (view.height_m - LAMP_HEIGHT_M) / range_m - reach
    strip = np.empty((int(2 * reach / cell) + 2, STRIP_CELLS))
    sample(view, path_m / range_m, top, cell, REDNESS, False, strip)
    best, middle, lamp_down, apart = 0.0, 0.0, 0.0, 0.0
    for row in range(len(strip)):
        for left in range(9, STRIP_CELLS - 23):
            if not strip[row, left] > 12:
                continue
            for right in range(left + 9, left + 15):
                one, other = (
                    _mean(strip, row, left, left + 2),
                    _mean(strip, row, right - 1, right + 1),
                )
                around = 0.0
                for between in range(left + 4, right - 3):
                    around = max(around, strip[row, between])
                for out in range(5, 9):
                    around = max(around, strip[row, left - out], strip[row, right + out])
                lamps = (min(other, one) - 0.3 * abs(one - other) - around) / _lamp_redness(view)
                if lamps > best:
                    first, second = _centre(strip, row, left), _centre(strip, row, right)
                    middle = path_m / range_m + (first + second + 1 - STRIP_CELLS) / 2 * cell
                    best, lamp_down, apart = lamps, top + row * cell, (second - first) * cell
    down, width = lamp_down + apart * LAMP_HEIGHT_M / LAMPS_APART_M, apart * WIDTH_M / LAMPS_APART_M
    if best > 0:
        # One lamp from each of two vehicles makes a pair too, but with nothing alike around them.
        best *= min(max((_mirrored(view, middle, lamp_down, width) - 0.4) / 0.35, 0.0), 1.0)
    return best, middle, down, width


@kernel
def _mirrored(view: View, right: float, down: float, width: float) -> float:
    """The correlation of what lies round a pair of lamps with its mirror image."""
    patch, mirrored, energy = np.empty((7, 12)), 0.0, 50.0
    sample(view, right, down - width / 4, width / 12, GREY, True, patch)
    for row in range(7):
        mean = _mean(patch, row, 0, 12)
        for column in range(12 if mean >= 0 else 0):
            mirrored += (patch[row, column] - mean) * (patch[row, 11 - column] - mean)
            energy += (patch[row, column] - mean) ** 2
    return mirrored / energy


@kernel
def _red_corners(view: View, right: float, down: float, width: float) -> float:
    """How much redder a rear is at both ends, where its lamps are, than between them."""
    patch, best = np.empty((8, 14)), 0.0
    sample(view, right, down - 0.72 * width, width / 14, REDNESS, False, patch)
    for row in range(8):
        between = max(patch[row, 5], patch[row, 6], patch[row, 7], patch[row, 8], 0.0)
        for at in range(3):
            left = max(patch[row, at], patch[row, at + 1])
            red = min(left, max(patch[row, 13 - at], patch[row, 12 - at])) - between
            best = red if red > best else best
    return best / _lamp_redness(view)


@kernel
def _centre(strip: Floats, row: int, column: int) -> float:
    moment = mass = 0.0
    for at in range(column - 3, column + 4):
        if strip[row, at] > 0:
            moment += at * strip[row, at]
            mass += strip[row, at]
    return moment / mass


@kernel
def scan(view: View, right: float, down: float, range_m: float) -> tuple[Floats, Floats, float]:
    """Brightness and edges on the scan lines above a point, and the contrast that makes an edge."""
    lines = np.empty((len(SCAN_HEIGHTS_M), SCAN_CELLS))
    for line in range(len(lines)):
        above = down - SCAN_HEIGHTS_M[line] / range_m
        sample(view, right, above, SCAN_CELL_M / range_m, GREY, True, lines[line : line + 1])
    black, total, seen = _darkest(lines), 0.0, 1
    for value in lines[:8].flat:
        if value >= 0:
            total, seen = total + value, seen + 1
    contrast = 0.18 * max(total / seen - black, 0.0) + 2
    edges = np.zeros(lines.shape)
    for line in range(len(lines)):
        for column in range(1, SCAN_CELLS - 1):
            rise = lines[line, column + 1] - lines[line, column - 1]
            # Every clear edge counts alike, so that one bright lamp does not outvote the rest.
            if abs(rise) > 0:
                edges[line, column] = rise * abs(rise) / (rise**2 + contrast**2)
    return lines, edges, contrast


@kernel
def symmetry(edges: Floats) -> Floats:
    """`[line, axis]`: 1 where the edges mirror each other. Axes are half a cell apart."""
    scores = np.empty((len(edges), 4 * AXIS_REACH_CELLS + 1))
    # Blurred, because a vehicle is seldom seen from exactly behind.
    blurred = np.zeros(SCAN_CELLS)
    for line in range(len(edges)):
        for at in range(1, SCAN_CELLS - 1):
            blurred[at] = 0.6 * edges[line, at] + 0.3 * (edges[line, at - 1] + edges[line, at + 1])
        for axis in range(scores.shape[1]):
            twice = SCAN_CELLS - 1 - 2 * AXIS_REACH_CELLS + axis
            left, right = (twice - 1) // 2, twice // 2 + 1
            mirrored, energy = 0.0, 0.7
            for out in range(15):
                one, other = blurred[np.uint32(left - out)], blurred[np.uint32(right + out)]
                mirrored -= 2 * one * other
                energy += one**2 + other**2
            scores[line, axis] = mirrored / energy
    return scores


@kernel
def _common_axis(scores: Floats) -> tuple[int, float]:
    """The axis round which the lines' peaks cluster, and the share of lines that peak there."""
    lines, axes = scores.shape
    best, best_votes, best_share = 0, -math.inf, 0.0
    peaks = np.zeros(lines, np.int64)
    for line in range(lines):
        for axis in range(axes):
            if scores[line, axis] > scores[line, peaks[line]]:
                peaks[line] = axis
    for axis in range(axes):
        votes = share = 0.0
        for line in range(lines):
            near = abs(peaks[line] - axis) <= 2 and scores[line, peaks[line]] > 0.2
            votes += scores[line, axis] * (2 if near else 1)
            share += near / lines
        if votes > best_votes:
            best, best_votes, best_share = axis, votes, share
    return best, best_share


@kernel
def _upright(edges: Floats, column: int) -> float:
    """How much of the lower body has an edge here. Lane lines slant, and soon leave a column."""
    total = 0.0
    for line in range(7):
        total += min(abs(edges[line, column]), abs(edges[line + 4, column]))
    return float(total / 7)


@kernel
def examine(view: View, right: float, down: float, range_m: float) -> Rear:
    """Measure whatever stands on the road near a point."""
    lines, edges, contrast = scan(view, right, down, range_m)
    scores = symmetry(edges)
    axis, agreement = _common_axis(scores)
    twice = SCAN_CELLS - 1 - 2 * AXIS_REACH_CELLS + axis
    sides, first, last = -1.0, 0, 0
    for half in range(LEAST_HALF_CELLS, MOST_HALF_CELLS + 1):
        left, far = twice // 2 - half, twice - twice // 2 + half
        one = max(_upright(edges, left), _upright(edges, left + 1))
        other = max(_upright(edges, far), _upright(edges, far - 1))
        both = math.sqrt(one * other)
        # Wheels and lamps have upright edges too, and the outline lies beyond them.
        if both > 0.9 * sides:
            sides, first, last = max(both, sides), left, far
    mirrored = bands = 0.0
    for line in range(len(lines)):
        mirrored += scores[line, axis] / len(lines)
    for line in range(len(lines) - 3):
        rise = abs(
            _mean(lines, line + 1, first + 2, last - 1) - _mean(lines, line, first + 2, last - 1)
        )
        bands += rise / (rise + contrast) / (len(lines) - 3) if rise > 0 else 0.0
    cell = SCAN_CELL_M / range_m
    right += (twice + 1 - SCAN_CELLS) / 2 * cell
    width = (last - first - 2) * cell
    down, shadow, ends, clear = _underside(view, right, down, width)
    lamps = _red_corners(view, right, down, width)
    return Rear(
        right,
        down,
        width,
        range_m,
        lamps,
        shadow,
        ends,
        clear,
        mirrored,
        agreement,
        sides,
        bands,
        False,
    )


@kernel
def _underside(
    view: View, right: float, down: float, width: float
) -> tuple[float, float, float, float]:
    """Where the darkness under a vehicle meets the road, and `Rear`'s shadow, ends and clear."""
    cell = width / 20
    patch = np.empty((13, 34))
    sample(view, right, down - 5 * cell, cell, GREY, True, patch)
    black = _black(view, patch)
    dark, dark_row, road, rough = 255.0, 0, 0.0, 0.0
    for row in range(7):
        level = max(_mean(patch, row, 9, 17), _mean(patch, row, 17, 25))
        if level < dark:
            dark, dark_row = level, row
    for row in range(7, 11):
        road += _mean(patch, row, 9, 25) / 4
    if not road > dark:
        return down, 0.0, 0.0, 0.0
    half, before = dark + 0.4 * (road - dark), dark
    for row in range(dark_row + 1, 11):
        level = _mean(patch, row, 9, 25)
        if level > half:
            down += (row - 5 - (level - half) / (level - before)) * cell
            break
        before = level
    ends = 0.0
    for start in (1, 28):
        beside = (_mean(patch, dark_row, start, start + 5) - dark) / (road - dark)
        ends += 0.5 * min(beside / 0.7, 1.0) if beside > 0 else 0.0
    for row in range(8, 13):
        for column in range(10, 22):
            change = abs(patch[row, column + 2] - patch[row, column]) / (road - dark)
            rough += min(change, 0.4) / 0.4 / 60 if change > 0 else 0.0
    return down, (road - dark) / (road - black), ends, max(1 - rough, 0.0)
