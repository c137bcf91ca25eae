"""Which patches and cards may touch a pixel that is drawn, judged eight at a time."""

import math
from typing import Any

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Records
from avgym._jit.simd import (
    SIMD_WIDTH,
    Block,
    bits_of,
    clipped,
    converted,
    counting,
    gather,
    gather_pairs,
    gather_runs,
    larger,
    prefetch,
    reread,
    smaller,
    where,
)
from avgym._jit.simd_lists import append
from avgym.backends.sim.render.framebuffer import HULL, F, Framebuffer, U, Words
from avgym.backends.sim.render.scene import CARD, GROUP, Shelf
from avgym.backends.sim.render.view import View, in_front, to_camera
from avgym.core.types import Singles

Points = tuple[Block, Block, Block]
"""What `to_camera` gives, for eight points."""
_FETCH_AHEAD = 3
_LINE_WORDS = 16
# Cards that turn, and a camera that tilts, reach a little outside what a level test allows for.
_MARGIN_M = 5.0
_CARD_WORDS = CARD.itemsize // 4
# Single precision is good to far less than this.
_SLACK_PX = 0.5


@borrowing
def list_in_sight(
    shelf: Shelf, view: View, far_m: float, region: int, groups: Words
) -> tuple[int, int]:
    """List groups that may be seen, from `region` on. Gives their count, and where to go on."""
    count, lens = 0, projector(view)
    while region < len(shelf.regions) and count < len(groups) - GROUP * (SIMD_WIDTH + 1):
        bits, first = _in_sight(shelf.regions, region, view, lens, far_m), region * GROUP
        while bits:
            if bits & 1:
                seen = _in_sight(shelf.groups, first, view, lens, far_m)
                count = append(groups, count, seen, first)
            bits, first = bits >> 1, first + GROUP
        region += SIMD_WIDTH
    return count, region


@inlined
def _in_sight(circles: Singles, first: int, view: View, lens: Any, far_m: float) -> int:
    places = 3 * smaller(counting(first), len(circles) - 1)
    (x, y), radius = gather_pairs(circles, places), gather(circles, places + 2)
    u, _, depth = project(lens, reread(x, F), reread(y, F))
    seen = in_front(view, u, depth, reread(radius, F) + _MARGIN_M, far_m)
    return bits_of(seen & (counting(first) < len(circles)))


@inlined
def take_group(items: Records, groups: Words, index: int) -> int:
    """The first item of a listed group. A later group starts to come into the cache."""
    words = GROUP * items.itemsize // 4
    for line in range(0, words, _LINE_WORDS):
        prefetch(items, groups[index + _FETCH_AHEAD] * words + line)
    return int(groups[index]) * GROUP


@inlined
def near_m(view: View) -> float:
    """Ground this close lies below the frame, so a patch that is cut here needs no closing edge."""
    return 0.2 * view.height_m


@inlined
def projector(view: View) -> Any:
    """What `project` needs of a view."""
    # Measured from a point that single precision holds exactly, a far-off map loses nothing.
    x, y = float(F(view.x_m)), float(F(view.y_m))
    east, north = to_camera(view, x + 1, y, 0.0), to_camera(view, x, y + 1, 0.0)
    return x, y, to_camera(view, x, y, 0.0), east, north, to_camera(view, x, y, 1.0)


@inlined
def project(lens: Any, x_m: Block, y_m: Block) -> Points:
    """Points on the ground."""
    x, y, here, east, north = x_m - lens[0], y_m - lens[1], lens[2], lens[3], lens[4]
    return (
        here[0] + (east[0] - here[0]) * x + (north[0] - here[0]) * y,
        here[1] + (east[1] - here[1]) * x + (north[1] - here[1]) * y,
        here[2] + (east[2] - here[2]) * x + (north[2] - here[2]) * y,
    )


@inlined
def cards_showing(
    cards: Records, first: int, view: View, lens: Any, framebuffer: Framebuffer
) -> int:
    """A bit for each of eight cards, from the lowest up."""
    places = smaller(counting(first), len(cards) - 1) * _CARD_WORDS
    x0, x1, y0, y1, bottom_m, top_m, _, _ = gather_runs(cards, places)
    turns = gather_pairs(cards, places + (_CARD_WORDS - 2))[1] > 0
    # This is no less than half its length.
    half = 0.5 * (larger(x1 - x0, x0 - x1) + larger(y1 - y0, y0 - y1))
    dx = where(turns, half * view.right[0], 0.5 * (x1 - x0))
    dy = where(turns, half * view.right[1], 0.5 * (y1 - y0))
    x, y = 0.5 * (x0 + x1), 0.5 * (y0 + y1)
    a, b = project(lens, x - dx, y - dy), project(lens, x + dx, y + dy)
    low = _raised(lens, a, bottom_m), _raised(lens, b, bottom_m)
    corners = low[0], low[1], _raised(lens, a, top_m), _raised(lens, b, top_m)
    return bits_of(may_show(corners, view, framebuffer) & (counting(first) < len(cards)))


@inlined
def _raised(lens: Any, points: Points, z_m: Block) -> Points:
    here, up = lens[2], lens[5]
    return (
        points[0] + (up[0] - here[0]) * z_m,
        points[1] + (up[1] - here[1]) * z_m,
        points[2] + (up[2] - here[2]) * z_m,
    )


@inlined
def may_show(
    corners: tuple[Points, Points, Points, Points], view: View, framebuffer: Framebuffer
) -> Block:
    """For flat, convex shapes, on a framebuffer that has been surveyed."""
    left = nearest = lowest = converted(counting(0) & 0, F) + math.inf
    right = bottom = 0 - left
    for corner in range(4):
        u, v, depth = corners[corner]
        nearest = smaller(nearest, depth)
        lowest = smaller(lowest, v - depth * (view.height_px + _SLACK_PX))
        u, v = u / depth, v / depth
        left, right, bottom = smaller(left, u), larger(right, u), larger(bottom, v)
    last_row = converted(clipped(bottom + _SLACK_PX, 0, view.height_px - 1), U)
    hull = gather(framebuffer.survey, last_row + HULL * framebuffer.survey.shape[1])
    first, stop = converted(hull >> 16, F), converted(hull & 0xFFFF, F)
    outside = larger(larger(left - stop, first - right), framebuffer.rows[0] - bottom)
    # The projection of a shape that passes behind the camera means nothing.
    return (lowest < 0) & (where(nearest < 2 * near_m(view), 0, outside) < _SLACK_PX)
