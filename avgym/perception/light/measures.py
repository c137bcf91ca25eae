"""Measuring a lit patch: its colour, its roundness, and the housing round it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym.core.types import Image
from avgym.perception.light.marks import PALE_CHROMA, VIVID_VALUE

RED, YELLOW, GREEN, OTHER = 0, 1, 2, -1
"""The first three are also the lamp's place in its head, from the top."""
SPACING = 1.45
"""From one lamp of a head to the next, in lamp diameters."""

EDGE_SHARE = 0.7
"""A lamp ends, and its halo begins, at this share of its highest value."""
UNLIT_SHARE = 0.7
"""The other two lamps of a head are darker than this share of the lit one."""
ROUGHEST_SHARE = 0.06
JET_SHARE = 0.1
"""A housing this much darker than its lamp is believed even in front of foliage."""
LEAST_SATURATION = (0.3, 0.42, 0.15)
"""For each colour. Sunlit leaves are a pale yellow."""


class Lamp(NamedTuple):
    colour: int
    u: float
    v: float
    diameter_px: float
    value: float
    saturation: float
    unlit: float
    """The value of the brighter of the two places where its head's other lamps would be."""
    housing: float
    """The grey level of the darker half of the head."""
    beside: float
    """The grey level next to the head, on the darker side."""
    roughness: float
    """The median step in value between nearby pixels round the head. Foliage is rough."""
    veiled: bool
    """Seen through fog, which leaves nothing near it dark."""


NO_LAMP = Lamp(OTHER, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, False)


@inlined
def _rgb(frame: Image, x: int, y: int) -> tuple[Any, Any, Any]:
    # In numba, int() would leave them unsigned.
    return np.int64(frame[y, x, 0]), np.int64(frame[y, x, 1]), np.int64(frame[y, x, 2])


@inlined
def levels_at(frame: Image, x: int, y: int) -> tuple[int, int]:
    """Value and chroma. Blue counts as no colour."""
    red, green, blue = _rgb(frame, x, y)
    warm = max(red, green)
    return max(warm, blue), warm - min(red, green, blue) if warm >= blue else 0


@kernel
def measure(frame: Image, core: NDArray[np.int32], edge: float, veiled: bool) -> Lamp:
    """The lamp that these pixels make, or `NO_LAMP`."""
    x0, x1, y0, y1 = frame.shape[1], 0, frame.shape[0], 0
    for i in range(len(core)):
        x0, x1 = min(x0, core[i, 0]), max(x1, core[i, 0])
        y0, y1 = min(y0, core[i, 1]), max(y1, core[i, 1])
    short, long = min(x1 - x0, y1 - y0) + 1, max(x1 - x0, y1 - y0) + 1
    if long > 1.3 * short + 1:
        return NO_LAMP
    colour, saturation = _colour(frame, x0, y0, x1, y1, edge)
    if colour == OTHER or (saturation < LEAST_SATURATION[colour] and not veiled):
        return NO_LAMP
    u, v, area, peak = _disc(frame, x0, y0, x1, y1, veiled)
    fill = area / ((x1 - x0 + 1) * (y1 - y0 + 1))
    if (short >= 4 and fill < 0.6) or (
        short >= 9 and not veiled and _corners_lit(frame, x0, y0, x1, y1, peak)
    ):
        return NO_LAMP
    if short >= 4 and levels_at(frame, round(u), round(v))[0] < EDGE_SHARE * peak:
        return NO_LAMP
    diameter = 2 * math.sqrt(area / math.pi)
    unlit, housing, beside = _head(frame, colour, u, v, max(diameter, 2.0))
    if unlit > (min(beside, peak) if veiled else UNLIT_SHARE * peak):
        return NO_LAMP
    roughness = _roughness(frame, u, v, max(diameter, 2.0))
    if roughness > ROUGHEST_SHARE * peak and housing > JET_SHARE * peak:
        return NO_LAMP
    return Lamp(
        colour, u, v, diameter, float(peak), saturation, unlit, housing, beside, roughness, veiled
    )


@kernel
def _roughness(frame: Image, u: float, v: float, size: float) -> float:
    counts, height, width = np.zeros(256, np.uint8), frame.shape[0], frame.shape[1]
    for across in (-4.0, -3.0, -2.0, 2.0, 3.0, 4.0):
        for down in range(-4, 5):
            x = min(max(round(u + across * size), 0), width - 3)
            y = min(max(round(v + down * size), 0), height - 1)
            counts[abs(levels_at(frame, x, y)[0] - levels_at(frame, x + 2, y)[0])] += 1
    return _ranked(counts, 0.5 * 54)


@inlined
def _hue(red: float, green: float, blue: float) -> float:
    """In degrees, from -180 to 180: 0 is red, 60 yellow and 120 green."""
    return math.degrees(math.atan2(math.sqrt(3) * (green - blue), 2 * red - green - blue))


@kernel
def _colour(frame: Image, x0: int, y0: int, x1: int, y1: int, edge: float) -> tuple[int, float]:
    """Which signal colour the core in this box has, and its saturation."""
    sums = np.zeros((2, 4))
    for y in range(max(y0 - 1, 0), min(y1 + 2, frame.shape[0])):
        for x in range(max(x0 - 1, 0), min(x1 + 2, frame.shape[1])):
            value, chroma = levels_at(frame, x, y)
            part = 0 if value >= edge and x0 <= x <= x1 and y0 <= y <= y1 else 1
            for k in range(3):
                sums[part, k] += chroma * float(frame[y, x, k])
            sums[part, 3] += chroma
    red, green, blue = sums[0, 0], sums[0, 1], sums[0, 2]
    hue, saturation = _hue(red, green, blue), 1 - min(red, green, blue) / max(red, green, 1.0)
    # An over-exposed red lamp turns orange, but its glow stays red.
    glows = sums[1, 0] - sums[1, 1] > 90 * sums[1, 3]
    if -25 < hue < 18 or (0 < hue < 60 and glows and _hue(sums[1, 0], sums[1, 1], sums[1, 2]) < 10):
        return RED, saturation
    if 30 < hue < 70:
        return YELLOW, saturation
    # An over-exposed green lamp turns white, in the same way.
    if sums[1, 1] - sums[1, 0] > 90 * sums[1, 3] and sums[1, 1] > VIVID_VALUE * sums[1, 3]:
        saturation = max(saturation, 1 - sums[1, 0] / sums[1, 1])
    return (GREEN if hue > 100 else OTHER), saturation


@borrowing
def _disc(
    frame: Image, x0: int, y0: int, x1: int, y1: int, veiled: bool
) -> tuple[float, float, float, int]:
    """Centre, area and highest value. Pixels on the edge count in part."""
    peak = tint = 1
    for y in range(y0, y1 + 1):
        for x in range(x0, x1 + 1):
            value, chroma = levels_at(frame, x, y)
            peak, tint = max(peak, value), max(tint, chroma)
    area = sum_u = sum_v = 0.0
    for y in range(max(y0 - 1, 0), min(y1 + 2, frame.shape[0])):
        for x in range(max(x0 - 1, 0), min(x1 + 2, frame.shape[1])):
            value, chroma = levels_at(frame, x, y)
            if veiled or chroma >= PALE_CHROMA or (x0 < x < x1 and y0 < y < y1) or value == peak:
                strength = chroma / tint if veiled else value / peak
                share = min(max((strength - 0.35) / 0.5, 0.0), 1.0)
                area, sum_u, sum_v = area + share, sum_u + share * x, sum_v + share * y
    return sum_u / area, sum_v / area, area, peak


@inlined
def _corners_lit(frame: Image, x0: int, y0: int, x1: int, y1: int, peak: int) -> bool:
    lit = 0
    for x, y in ((x0, y0), (x1, y0), (x0, y1), (x1, y1)):
        lit += levels_at(frame, x, y)[0] >= EDGE_SHARE * peak
    return lit >= 3


@kernel
def _head(frame: Image, colour: int, u: float, v: float, size: float) -> tuple[float, float, float]:
    """`unlit`, `housing` and `beside`, from a grid of samples. Outside the frame is unknown."""
    unlit, top = 0.0, v - colour * SPACING * size
    for place in range(3):
        y = round(top + place * SPACING * size)
        if place != colour and 0 <= y < frame.shape[0]:
            unlit = max(unlit, float(levels_at(frame, round(u), y)[0]))
    housing = _grey(frame, u, top, size, 0.6, 0.3)
    left = _grey(frame, u - 2.2 * size, top, size, 0.4, 0.5)
    right = _grey(frame, u + 2.2 * size, top, size, 0.4, 0.5)
    return unlit, housing, min(left, right)


@kernel
def _grey(frame: Image, u: float, top: float, size: float, half: float, rank: float) -> float:
    """The grey level that a share `rank` of an upright strip, as tall as a head, lies below."""
    counts = np.zeros(256, np.uint8)
    for row in range(9):
        y = min(max(round(top + (row - 0.5) * SPACING * size / 3.5), 0), frame.shape[0] - 1)
        for side in range(-1, 2):
            x = min(max(round(u + side * half * size), 0), frame.shape[1] - 1)
            red, green, blue = _rgb(frame, x, y)
            counts[(5 * red + 9 * green + 2 * blue) // 16] += 1
    return _ranked(counts, rank * 27)


@inlined
def _ranked(counts: Image, place: float) -> float:
    total = 0
    for level in range(256):
        total += counts[level]
        if total > place:
            return float(level)
    return 255.0
