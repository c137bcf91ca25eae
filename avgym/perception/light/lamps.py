"""Finding lit lamps: each marked patch is grown from its brightest pixel."""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym.core.types import Image
from avgym.perception.light.marks import FOG_VALUE, VIVID_CHROMA, patch_tops
from avgym.perception.light.measures import EDGE_SHARE, NO_LAMP, OTHER, Lamp, levels_at, measure

WIDEST_SHARE, WIDEST_MARGIN_PX = 0.1, 4
"""A lamp is at most this share of the frame's width, and this much more."""
MAX_LAMPS = 64
BLOCK_PX, MAX_PATCHES = 32, 5
"""More patches than this in a block are flecks in foliage, unless they are pure and tall."""
PURE_CHROMA, TALL_PX = 160, 3
VALUE_WEIGHT = 3
"""Against chroma, in choosing the pixel from which a patch is grown."""
OVEREXPOSED_VALUE = 245
REACH_HEIGHTS, OVEREXPOSED_REACH_HEIGHTS, REACH_MARGIN_PX = 2, 6, 3
"""How far a patch may grow, in heights of its marks. Over-exposed, only its rim is marked."""
CHROMA_SHARE, FOG_CHROMA_SHARE, ENOUGH_CHROMA = 0.4, 0.55, 30.0
"""A patch grows over pixels with this share of its chroma, or in clear air with enough."""


@kernel
def find_lamps(frame: Image, marks: Image) -> list[Lamp]:
    """One lamp for each marked patch whose bright core is round and of a signal's colour."""
    widest = int(WIDEST_SHARE * marks.shape[1]) + WIDEST_MARGIN_PX
    tops = patch_tops(marks, widest)
    patches = np.zeros((marks.shape[0] // BLOCK_PX + 1, marks.shape[1] // BLOCK_PX + 1), np.int32)
    for x, y in tops:
        patches[y // BLOCK_PX, x // BLOCK_PX] += 1
    lamps = [NO_LAMP for _ in range(0)]
    queue = np.empty(((2 * widest + 3) ** 2, 2), np.int32)
    seen = np.zeros((2 * widest + 3, 2 * widest + 3), np.bool_)
    for x, top in tops:
        peak, tint, peak_y, y = 0, 0, top, top
        while y < marks.shape[0] and marks[y, x] and y - top <= widest:
            value, chroma = levels_at(frame, x, y)
            if VALUE_WEIGHT * value + chroma > VALUE_WEIGHT * peak + tint:
                peak, tint, peak_y = value, chroma, y
            y += 1
        crowded = patches[top // BLOCK_PX, x // BLOCK_PX] > MAX_PATCHES
        if crowded and (tint < PURE_CHROMA or y - top < TALL_PX):
            continue
        overexposed = peak >= OVEREXPOSED_VALUE and tint >= VIVID_CHROMA and not crowded
        heights = OVEREXPOSED_REACH_HEIGHTS if overexposed else REACH_HEIGHTS
        reach = min(widest, heights * (y - top) + REACH_MARGIN_PX)
        edge = EDGE_SHARE * peak
        darkest = peak
        for row in range(max(peak_y - reach, 0), min(peak_y + reach + 1, frame.shape[0])):
            darkest = min(darkest, levels_at(frame, x, row)[0])
        foggy = darkest >= FOG_VALUE and peak < OVEREXPOSED_VALUE
        min_chroma = FOG_CHROMA_SHARE * tint if foggy else min(CHROMA_SHARE * tint, ENOUGH_CHROMA)
        count = _grow(frame, x, peak_y, edge, min_chroma, reach, queue, seen)
        lamp = measure(frame, queue[:count], edge, foggy) if count else NO_LAMP
        if lamp.colour != OTHER and not _known(lamps, lamp) and len(lamps) < MAX_LAMPS:
            lamps.append(lamp)
    return lamps


@inlined
def _known(lamps: list[Lamp], lamp: Lamp) -> bool:
    known = False
    for other in lamps:
        known |= abs(other.u - lamp.u) + abs(other.v - lamp.v) < other.diameter_px / 2
    return known


@borrowing
def _grow(
    frame: Image,
    x: int,
    y: int,
    value: float,
    chroma: float,
    reach: int,
    queue: NDArray[np.int32],
    seen: NDArray[np.bool_],
) -> int:
    """Put connected pixels above both levels in `queue`. Their count, or 0 beyond `reach`."""
    left, top = x - len(seen) // 2, y - len(seen) // 2
    queue[0, 0], queue[0, 1], seen[y - top, x - left] = x, y, True
    done, count = 0, 1
    while done < count and max(abs(queue[done, 0] - x), abs(queue[done, 1] - y)) < reach:
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            u, v = queue[done, 0] + dx, queue[done, 1] + dy
            if 0 <= u < frame.shape[1] and 0 <= v < frame.shape[0] and not seen[v - top, u - left]:
                own_value, own_chroma = levels_at(frame, u, v)
                if own_value >= value and (own_chroma >= chroma or own_value >= OVEREXPOSED_VALUE):
                    queue[count, 0], queue[count, 1], seen[v - top, u - left] = u, v, True
                    count += 1
        done += 1
    for i in range(count):
        seen[queue[i, 1] - top, queue[i, 0] - left] = False
    return count if done == count else 0
