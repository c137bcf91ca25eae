"""The colour threshold that says where a frame may hold a lit lamp."""

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import Image

# Levels run from 0 to 255. Value is the largest channel, and chroma is that less the smallest.
LIT_VALUE = 125
DIM_VALUE, DIM_CHROMA = 85, 60
"""A far lamp on a wet night."""
VIVID_VALUE = 150
VIVID_CHROMA = 90
PALE_CHROMA = 26
"""Compression leaves a lamp of two pixels little more colour than this."""
SPOT_REACH_PX = 3
"""A pale lamp is twice as bright as what lies this far to either side."""
FAINT_CHROMA, GREY_CHROMA = 14, 5
FAINT_REACH_PX = 8
"""In fog, a lamp is a faint tint with plain grey this far to either side."""
FOG_VALUE = 90
"""In fog, nothing near a lamp is darker than this."""


@kernel
def mark_colour(frame: Image, usable: Image, marks: Image) -> None:
    """Mark vivid pixels, pale bright spots and faint tints, in as many rows as `marks` has."""
    rows, width = marks.shape
    near, far = SPOT_REACH_PX, FAINT_REACH_PX
    values, chromas = np.zeros(width + 2 * far, np.uint8), np.zeros(width + 2 * far, np.uint8)
    value, value_left, value_right = values[far:], values[far - near :], values[far + near :]
    chroma, chroma_left, chroma_right = chromas[far:], chromas, chromas[2 * far :]
    for y in range(rows):
        line = frame[y].reshape(-1)
        for x in range(width):
            red, green, blue = line[3 * x], line[3 * x + 1], line[3 * x + 2]
            warm = max(red, green)
            value[x] = max(warm, blue)
            chroma[x] = np.uint8(warm - min(red, green, blue)) if warm >= blue else np.uint8(0)
        out, allowed = marks[y], usable[y]
        for x in range(width):
            here, tint = value[x], chroma[x]
            bright = here >= np.uint8(VIVID_VALUE)
            vivid = bright & (tint >= np.uint8(VIVID_CHROMA))
            spot = (here >= np.uint8(LIT_VALUE)) & (tint >= np.uint8(PALE_CHROMA))
            spot |= (here >= np.uint8(DIM_VALUE)) & (tint >= np.uint8(DIM_CHROMA))
            spot &= np.uint8(here >> 1) >= max(value_left[x], value_right[x])
            faint = bright & (tint >= np.uint8(FAINT_CHROMA))
            faint &= max(chroma_left[x], chroma_right[x]) <= np.uint8(GREY_CHROMA)
            faint &= min(value_left[x], value_right[x]) >= np.uint8(FOG_VALUE)
            out[x] = allowed[x] & np.uint8(vivid | spot | faint)


@kernel
def patch_tops(marks: Image, widest: int) -> list[tuple[int, int]]:
    """The middle of each short run of marks that has none above it."""
    rows, width = marks.shape
    tops = [(0, 0) for _ in range(0)]
    words = marks.reshape(-1)[: marks.size // 8 * 8].view(np.uint64)
    for y in range(rows):
        marked = np.uint8(0)
        for x in range(width):
            marked = max(marked, marks[y, x])
        x = 0 if marked else width
        while x < width:
            start, covered = x, False
            while x < width and marks[y, np.uint64(x)]:
                covered |= y > 0 and marks[y - 1, x] != 0
                x += 1
            if 0 < x - start <= widest and not covered:
                tops.append(((start + x - 1) // 2, y))
            # Most pixels are unmarked, so they are passed over eight at a time.
            while x < width and (y * width + x) % 8 and not marks[y, np.uint64(x)]:
                x += 1
            word = (y * width + x) // 8
            while word < len(words) and 8 * word < (y + 1) * width and not words[np.uint64(word)]:
                word += 1
            x = max(x, 8 * word - y * width)
            while x < width and not marks[y, np.uint64(x)]:
                x += 1
    return tops
