"""Finding lit lamps: each marked patch is grown from its brightest pixel."""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym.core.types import Image
from avgym.perception.light.marks import VEIL_VALUE, VIVID_CHROMA, patch_tops
from avgym.perception.light.measures import EDGE_SHARE, NO_LAMP, OTHER, Lamp, levels_at, measure

WIDEST_SHARE = 0.1
"""Of the frame's width."""
MOST_LAMPS = 64
BLOCK_PX = 32
CROWD = 5
"""More patches than this in a block are flecks in foliage, unless they are of pure colour."""
PURE_CHROMA = 160
BLOWN_VALUE = 245


@kernel
def find_lamps(frame: Image, marks: Image) -> list[Lamp]:
    """One lamp for each marked patch whose bright core is round and of a signal's colour."""
    widest = int(WIDEST_SHARE * marks.shape[1]) + 4
    tops = patch_tops(marks, widest)
    crowds = np.zeros((marks.shape[0] // BLOCK_PX + 1, marks.shape[1] // BLOCK_PX + 1), np.int32)
    for x, y in tops:
        crowds[y // BLOCK_PX, x // BLOCK_PX] += 1
    lamps = [NO_LAMP for _ in range(0)]
    queue = np.empty(((2 * widest + 3) ** 2, 2), np.int32)
    seen = np.zeros((2 * widest + 3, 2 * widest + 3), np.bool_)
    for x, top in tops:
        peak, tint, peak_y, y = 0, 0, top, top
        while y < marks.shape[0] and marks[y, x] and y - top <= widest:
            value, chroma = levels_at(frame, x, y)
            if 3 * value + chroma > 3 * peak + tint:
                peak, tint, peak_y = value, chroma, y
            y += 1
        crowded = crowds[top // BLOCK_PX, x // BLOCK_PX] > CROWD
        if crowded and (tint < PURE_CHROMA or y - top < 3):
            continue
        blown = peak >= BLOWN_VALUE and tint >= VIVID_CHROMA and not crowded
        # An over-exposed lamp is marked only round its rim, so it may be far taller than the marks.
        reach = min(widest, (6 if blown else 2) * (y - top) + 3)
        edge = EDGE_SHARE * peak
        darkest = peak
        for row in range(max(peak_y - reach, 0), min(peak_y + reach + 1, frame.shape[0])):
            darkest = min(darkest, levels_at(frame, x, row)[0])
        veiled = darkest >= VEIL_VALUE and peak < BLOWN_VALUE
        least_chroma = 0.55 * tint if veiled else min(0.4 * tint, 30.0)
        count = _grow(frame, x, peak_y, edge, least_chroma, reach, queue, seen)
        lamp = measure(frame, queue[:count], edge, veiled) if count else NO_LAMP
        if lamp.colour != OTHER and not _known(lamps, lamp) and len(lamps) < MOST_LAMPS:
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
    """Put the connected pixels above both levels in `queue`. Their count, or 0 if they sprawl."""
    left, top = x - len(seen) // 2, y - len(seen) // 2
    queue[0, 0], queue[0, 1], seen[y - top, x - left] = x, y, True
    done, count = 0, 1
    while done < count and max(abs(queue[done, 0] - x), abs(queue[done, 1] - y)) < reach:
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            u, v = queue[done, 0] + dx, queue[done, 1] + dy
            if 0 <= u < frame.shape[1] and 0 <= v < frame.shape[0] and not seen[v - top, u - left]:
                own_value, own_chroma = levels_at(frame, u, v)
                if own_value >= value and (own_chroma >= chroma or own_value >= BLOWN_VALUE):
                    queue[count, 0], queue[count, 1], seen[v - top, u - left] = u, v, True
                    count += 1
        done += 1
    for i in range(count):
        seen[queue[i, 1] - top, queue[i, 0] - left] = False
    return count if done == count else 0
