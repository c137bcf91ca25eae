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
SPACING_DIAMETERS = 1.45
"""From one lamp of a head to the next, in lamp diameters."""

EDGE_SHARE = 0.7
"""A lamp ends, and its halo begins, at this share of its highest value."""
COVERED_FROM_SHARE, COVERED_RAMP_SHARE = 0.35, 0.5
"""A pixel adds to a lamp's area from this share of the peak on, and in full this much higher."""
MAX_ASPECT_RATIO, MIN_FILL, MAX_LIT_CORNERS = 1.3, 0.6, 2
"""A lamp is round: its box is nearly square and well filled, but for the corners."""
SHAPED_FROM_PX, CORNERS_FROM_PX = 4, 9
"""A smaller lamp has no fill or centre to test, and no corners."""
MIN_DIAMETER_PX = 2.0
"""A head is sampled as if its lamp were at least this large."""
BLOOMS_BELOW_PX, BLOOMED_SHARE = 6.0, 0.55
"""A small lamp's glow may make it seem larger than its head. It is then tried at this share."""
BRIGHT_UNLIT_SHARE, SILHOUETTE_SHARE = 0.4, 0.5
"""That try needs unlit lamps below this share of its value, and a head this dark on the sky."""
MAX_UNLIT_SHARE = 0.7
"""No patch is a lamp if the places of its head's other two are above this share of its value."""
MAX_ROUGHNESS_SHARE, VERY_BLACK_SHARE = 0.06, 0.1
"""Of a lamp's value. Rougher surroundings are foliage, unless the housing is very black."""
HOUSING_STRIP, BESIDE_STRIP = (0.6, 0.3), (0.4, 0.5)
"""The half width in lamp diameters of each upright strip, and the quantile that is its level."""
BESIDE_DIAMETERS = 2.2
"""From a head's middle to the strips beside it."""
RED_HUES_DEG, YELLOW_HUES_DEG, GREEN_FROM_DEG = (-25, 18), (30, 70), 100
OVEREXPOSED_RED_HUES_DEG, RED_GLOW_BELOW_DEG = (0, 60), 10
GLOW_LEVELS = 90
"""By how much red and green differ in a glow that has a colour."""
MIN_SATURATION = (0.3, 0.42, 0.15)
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
    foggy: bool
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
def measure(frame: Image, core: NDArray[np.int32], edge: float, foggy: bool) -> Lamp:
    """The lamp that these pixels make, or `NO_LAMP`."""
    x0, x1, y0, y1 = frame.shape[1], 0, frame.shape[0], 0
    for i in range(len(core)):
        x0, x1 = min(x0, core[i, 0]), max(x1, core[i, 0])
        y0, y1 = min(y0, core[i, 1]), max(y1, core[i, 1])
    short, long = min(x1 - x0, y1 - y0) + 1, max(x1 - x0, y1 - y0) + 1
    if long > MAX_ASPECT_RATIO * short + 1:
        return NO_LAMP
    colour, saturation = _colour(frame, x0, y0, x1, y1, edge)
    if colour == OTHER or (saturation < MIN_SATURATION[colour] and not foggy):
        return NO_LAMP
    u, v, area, peak = _disc(frame, x0, y0, x1, y1, foggy)
    fill = area / ((x1 - x0 + 1) * (y1 - y0 + 1))
    if (short >= SHAPED_FROM_PX and fill < MIN_FILL) or (
        short >= CORNERS_FROM_PX and not foggy and _corners_lit(frame, x0, y0, x1, y1, peak)
    ):
        return NO_LAMP
    if short >= SHAPED_FROM_PX and levels_at(frame, round(u), round(v))[0] < EDGE_SHARE * peak:
        return NO_LAMP
    diameter = 2 * math.sqrt(area / math.pi)
    unlit, housing, beside = _head(frame, colour, u, v, max(diameter, MIN_DIAMETER_PX))
    on_sky = v < frame.shape[0] / 2
    if on_sky and diameter < BLOOMS_BELOW_PX and unlit > BRIGHT_UNLIT_SHARE * peak:
        smaller = max(diameter * BLOOMED_SHARE, MIN_DIAMETER_PX)
        head = _head(frame, colour, u, v, smaller)
        if head[0] < BRIGHT_UNLIT_SHARE * peak and head[1] < SILHOUETTE_SHARE * head[2]:
            (unlit, housing, beside), diameter, foggy = head, smaller, False
    if unlit > (min(beside, peak) if foggy else MAX_UNLIT_SHARE * peak):
        return NO_LAMP
    roughness = _roughness(frame, u, v, max(diameter, MIN_DIAMETER_PX))
    if roughness > MAX_ROUGHNESS_SHARE * peak and housing > VERY_BLACK_SHARE * peak:
        return NO_LAMP
    return Lamp(
        colour, u, v, diameter, float(peak), saturation, unlit, housing, beside, roughness, foggy
    )


@kernel
def _roughness(frame: Image, u: float, v: float, size: float) -> float:
    """The median of 54 steps in value, on a grid to both sides of the head."""
    counts, height, width = np.zeros(256, np.uint8), frame.shape[0], frame.shape[1]
    for across in (-4.0, -3.0, -2.0, 2.0, 3.0, 4.0):
        for down in range(-4, 5):
            x = max(min(round(u + across * size), width - 3), 0)
            y = min(max(round(v + down * size), 0), height - 1)
            beside = levels_at(frame, min(x + 2, width - 1), y)[0]
            counts[abs(levels_at(frame, x, y)[0] - beside)] += 1
    return _quantile(counts, 0.5 * 54)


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
    glows = sums[1, 0] - sums[1, 1] > GLOW_LEVELS * sums[1, 3]
    orange = OVEREXPOSED_RED_HUES_DEG[0] < hue < OVEREXPOSED_RED_HUES_DEG[1]
    if RED_HUES_DEG[0] < hue < RED_HUES_DEG[1] or (
        orange and glows and _hue(sums[1, 0], sums[1, 1], sums[1, 2]) < RED_GLOW_BELOW_DEG
    ):
        return RED, saturation
    if YELLOW_HUES_DEG[0] < hue < YELLOW_HUES_DEG[1]:
        return YELLOW, saturation
    # An over-exposed green lamp turns white, in the same way.
    if sums[1, 1] - sums[1, 0] > GLOW_LEVELS * sums[1, 3] and sums[1, 1] > VIVID_VALUE * sums[1, 3]:
        saturation = max(saturation, 1 - sums[1, 0] / sums[1, 1])
    return (GREEN if hue > GREEN_FROM_DEG else OTHER), saturation


@borrowing
def _disc(
    frame: Image, x0: int, y0: int, x1: int, y1: int, foggy: bool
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
            if foggy or chroma >= PALE_CHROMA or (x0 < x < x1 and y0 < y < y1) or value == peak:
                strength = chroma / tint if foggy else value / peak
                share = min(max((strength - COVERED_FROM_SHARE) / COVERED_RAMP_SHARE, 0.0), 1.0)
                area, sum_u, sum_v = area + share, sum_u + share * x, sum_v + share * y
    return sum_u / area, sum_v / area, area, peak


@inlined
def _corners_lit(frame: Image, x0: int, y0: int, x1: int, y1: int, peak: int) -> bool:
    lit = 0
    for x, y in ((x0, y0), (x1, y0), (x0, y1), (x1, y1)):
        lit += levels_at(frame, x, y)[0] >= EDGE_SHARE * peak
    return lit > MAX_LIT_CORNERS


@kernel
def _head(frame: Image, colour: int, u: float, v: float, size: float) -> tuple[float, float, float]:
    """`unlit`, `housing` and `beside`, from a grid of samples. Outside the frame is unknown."""
    unlit, top = 0.0, v - colour * SPACING_DIAMETERS * size
    for place in range(3):
        y = round(top + place * SPACING_DIAMETERS * size)
        if place != colour and 0 <= y < frame.shape[0]:
            unlit = max(unlit, float(levels_at(frame, round(u), y)[0]))
    housing = _grey(frame, u, top, size, *HOUSING_STRIP)
    left = _grey(frame, u - BESIDE_DIAMETERS * size, top, size, *BESIDE_STRIP)
    right = _grey(frame, u + BESIDE_DIAMETERS * size, top, size, *BESIDE_STRIP)
    return unlit, housing, min(left, right)


@kernel
def _grey(frame: Image, u: float, top: float, size: float, half: float, rank: float) -> float:
    """The grey level that a share `rank` of an upright strip, as tall as a head, lies below."""
    counts = np.zeros(256, np.uint8)
    for row in range(9):
        y = min(
            max(round(top + (row - 0.5) * SPACING_DIAMETERS * size / 3.5), 0), frame.shape[0] - 1
        )
        for side in range(-1, 2):
            x = min(max(round(u + side * half * size), 0), frame.shape[1] - 1)
            red, green, blue = _rgb(frame, x, y)
            counts[(5 * red + 9 * green + 2 * blue) // 16] += 1
    return _quantile(counts, rank * 27)


@inlined
def _quantile(counts: Image, place: float) -> float:
    total = 0
    for level in range(256):
        total += counts[level]
        if total > place:
            return float(level)
    return 255.0
