"""Which patches and billboards may touch a pixel that is drawn, judged eight at a time."""

import math
from typing import Any

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.records import Record, Records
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
from avgym._jit.simd.lists import append
from avgym.backends.sim.render.scene import BILLBOARD, GROUP, Bvh
from avgym.backends.sim.render.simd.framebuffer import HULL, F, Framebuffer, U, Words
from avgym.backends.sim.render.terrain import seen_rise_m
from avgym.backends.sim.render.view import FARTHEST_M, View, ahead_of, to_camera
from avgym.core.types import Floats, Singles

Points = tuple[Block, Block, Block]
"""What `to_camera` gives, for eight points."""
_FETCH_AHEAD = 3
_LINE_WORDS = 16
# Billboards that turn, and a camera that tilts, reach a little beyond a level test's bounds.
_MARGIN_M = 5.0
_BILLBOARD_WORDS = BILLBOARD.itemsize // 4
# Single precision is good to far less than this.
_SLACK_PX = 0.5
# In a tilted camera a billboard's top can show when its foot does not.
LEAN = 0.3


@borrowing
def list_in_sight(
    bvh: Bvh, view: View, far_m: float, region: int, groups: Words
) -> tuple[int, int]:
    """List groups that may be seen, from `region` on. Gives their count, and where to go on."""
    count, projection = 0, projection_of(view)
    while region < len(bvh.regions) and count < len(groups) - GROUP * (SIMD_WIDTH + 1):
        bits, first = _in_sight(bvh.regions, region, view, projection, far_m), region * GROUP
        while bits:
            if bits & 1:
                seen = _in_sight(bvh.groups, first, view, projection, far_m)
                count = append(groups, count, seen, first)
            bits, first = bits >> 1, first + GROUP
        region += SIMD_WIDTH
    return count, region


@inlined
def _in_sight(circles: Singles, first: int, view: View, projection: Any, far_m: float) -> int:
    places = 3 * smaller(counting(first), len(circles) - 1)
    (x, y), radius = gather_pairs(circles, places), gather(circles, places + 2)
    u, _, depth = project(projection, reread(x, F), reread(y, F))
    seen = _in_front(view, u, depth, reread(radius, F) + _MARGIN_M, far_m)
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
def projection_of(view: View) -> Any:
    """What `project` needs of a view."""
    # Measured from a point that single precision holds exactly, a far-off map loses nothing.
    x, y = float(F(view.x_m)), float(F(view.y_m))
    east, north = to_camera(view, x + 1, y, 0.0), to_camera(view, x, y + 1, 0.0)
    return x, y, to_camera(view, x, y, 0.0), east, north, to_camera(view, x, y, 1.0), view


@inlined
def project(projection: Any, x_m: Block, y_m: Block) -> Points:
    """Points on the ground."""
    x, y, here, east, north = (
        x_m - projection[0],
        y_m - projection[1],
        projection[2],
        projection[3],
        projection[4],
    )
    points = (
        here[0] + (east[0] - here[0]) * x + (north[0] - here[0]) * y,
        here[1] + (east[1] - here[1]) * x + (north[1] - here[1]) * y,
        here[2] + (east[2] - here[2]) * x + (north[2] - here[2]) * y,
    )
    view = projection[6]
    if not view.terrain.is_flat:
        points = _raised(projection, points, seen_rise_m(view.terrain, ahead_of(view, x_m, y_m)))
    return points


@inlined
def _billboards_showing(
    billboards: Records, first: int, view: View, projection: Any, framebuffer: Framebuffer
) -> int:
    """A bit for each of eight billboards, from the lowest up."""
    places = smaller(counting(first), len(billboards) - 1) * _BILLBOARD_WORDS
    x0, x1, y0, y1, bottom_m, top_m, _, _ = gather_runs(billboards, places)
    faces_camera = gather_pairs(billboards, places + (_BILLBOARD_WORDS - 2))[1] > 0
    # This is no less than half its length.
    half = 0.5 * (larger(x1 - x0, x0 - x1) + larger(y1 - y0, y0 - y1))
    dx = where(faces_camera, half * view.right[0], 0.5 * (x1 - x0))
    dy = where(faces_camera, half * view.right[1], 0.5 * (y1 - y0))
    x, y = 0.5 * (x0 + x1), 0.5 * (y0 + y1)
    a, b = project(projection, x - dx, y - dy), project(projection, x + dx, y + dy)
    low = _raised(projection, a, bottom_m), _raised(projection, b, bottom_m)
    corners = low[0], low[1], _raised(projection, a, top_m), _raised(projection, b, top_m)
    return bits_of(may_show(corners, view, framebuffer) & (counting(first) < len(billboards)))


@inlined
def _raised(projection: Any, points: Points, z_m: Block) -> Points:
    here, up = projection[2], projection[5]
    return (
        points[0] + (up[0] - here[0]) * z_m,
        points[1] + (up[1] - here[1]) * z_m,
        points[2] + (up[2] - here[2]) * z_m,
    )


@inlined
def may_show(
    corners: tuple[Points, Points, Points, Points], view: View, framebuffer: Framebuffer
) -> Block:
    """For flat, convex shapes, on a framebuffer that has been through `index_rows`."""
    left = nearest = lowest = converted(counting(0) & 0, F) + math.inf
    right = bottom = 0 - left
    for corner in range(4):
        u, v, depth = corners[corner]
        nearest = smaller(nearest, depth)
        lowest = smaller(lowest, v - depth * (view.height_px + _SLACK_PX))
        u, v = u / depth, v / depth
        left, right, bottom = smaller(left, u), larger(right, u), larger(bottom, v)
    last_row = converted(clipped(bottom + _SLACK_PX, 0, view.height_px - 1), U)
    hull = gather(framebuffer.row_index, last_row + HULL * framebuffer.row_index.shape[1])
    first, stop = converted(hull >> 16, F), converted(hull & 0xFFFF, F)
    outside = larger(larger(left - stop, first - right), framebuffer.rows[0] - bottom)
    # The projection of a shape that passes behind the camera means nothing.
    return (lowest < 0) & (where(nearest < 2 * near_m(view), 0, outside) < _SLACK_PX)


@borrowing
def list_billboards(
    billboards: Bvh, view: View, far_m: float, framebuffer: Framebuffer, queue: Floats
) -> int:
    """Fill `queue` with `(depth, index)` of billboards in sight, farthest first, and count them.

    The framebuffer must have been through `index_rows`.
    """
    count, region, projection = 0, 0, projection_of(view)
    while region < len(billboards.regions):
        groups, region = list_in_sight(billboards, view, far_m, region, framebuffer.groups)
        for group in range(groups):
            index = take_group(billboards.items, framebuffer.groups, group)
            flags = _billboards_showing(billboards.items, index, view, projection, framebuffer)
            while flags:
                if flags & 1:
                    count = _enqueue(billboards.items[index], index, view, far_m, queue, count)
                flags, index = flags >> 1, index + 1
    return count


@inlined
def _enqueue(
    billboard: Record, index: int, view: View, far_m: float, queue: Floats, count: int
) -> int:
    x, y = 0.5 * (billboard.x_m[0] + billboard.x_m[1]), 0.5 * (billboard.y_m[0] + billboard.y_m[1])
    radius = 0.5 * (
        abs(billboard.x_m[1] - billboard.x_m[0]) + abs(billboard.y_m[1] - billboard.y_m[0])
    )
    u, _, depth = to_camera(view, x, y, 0.0)
    wanted = _in_front(view, u, depth, radius + LEAN * billboard.top_m, far_m)
    if not (wanted and depth < FARTHEST_M and count < len(queue)):
        return count
    place = count
    while place and queue[place - 1, 0] < depth:
        queue[place, 0], queue[place, 1] = queue[place - 1, 0], queue[place - 1, 1]
        place -= 1
    queue[place, 0], queue[place, 1] = depth, index
    return count + 1


@inlined
def _in_front(view: View, u: Any, depth_m: Any, radius_m: Any, far_m: float) -> Any:
    """Whether a circle round that `to_camera` point reaches between the frame's two sides."""
    half = view.width_px / 2
    beside = larger(u - 2 * half * depth_m, 0 - u) < radius_m * (view.focal_px + half)
    return beside & (depth_m + radius_m > 0) & (depth_m - radius_m < far_m)
