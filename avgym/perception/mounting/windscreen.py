"""What of a frame is not the road: a bonnet, a dashboard, pillars, mirrors and a game's HUD.

Their edges stay put while the scene moves. So do lane lines, but those point at the vanishing
point. Each ray from that point therefore sees the road until it meets a fixed edge across its way.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Area, Camera
from avgym.core.types import Floats, Image, Size, size_of
from avgym.perception.mounting.vanishing import guess_aims

Mask = NDArray[np.bool_]
Vectors = NDArray[np.complex128]
"""One for each pixel, as `right + 1j * down`."""

WIDTH_PX = 320
DARK_LEVELS, EDGE_CONTRAST = 10, 0.02
"""The change in log brightness for each pixel at which an edge counts half."""
FEWEST_FRAMES, FIXED = 4, 0.58
"""An edge is fixed if that much of it is left in the mean of the frames. Chance leaves 0.3."""
ROOF_SHARE, ROOF_PX = 0.75, 4
"""That far above its edge, a roof is this much darker than the sky below. A skyline is not."""
ACROSS_DEG, UPRIGHT_DEG, LEVEL_DEG = 33, 20, 5
STANDING_SHARE = 0.82
"""If this much of the scene's edges is fixed, the vehicle stands. Driving leaves 0.4 to 0.75."""
# Shares of the frame's height.
NEAREST, SKYLINE, FAR_ROAD = 0.13, 0.17, 0.1
"""Within these of the vanishing point, and above and below the horizon, the scene hardly moves."""
SHORTEST, STRAIGHT, MARGIN = 0.1, 0.09, 0.015
RAYS, NARROWEST_GAP_RAYS = 360, 25
COLUMNS, ROWS = 32, 50
DARK_CAB, CAB_FLOOR = 0.6, 0.9
"""In a lone frame, only a cab is found: this dark beside the road, and that much of the floor."""


def areas_to_ignore(
    frames: Sequence[Image], camera: Camera | None = None, by_darkness: bool = False
) -> tuple[Area, ...]:
    """`frames` are of one size, and some metres apart. Without `camera`, its aim is guessed.

    Where they show no motion, only `by_darkness` finds a cab, and a dark wood may pass for one.
    """
    width, height = size_of(frames[0])
    size = WIDTH_PX, max(round(WIDTH_PX * height / width), 1)
    if not WIDTH_PX / 4 < size[1] < 2 * WIDTH_PX:
        return ()
    small = [np.asarray(cv2.resize(one, size, interpolation=cv2.INTER_AREA)) for one in frames]
    greys = np.array([cv2.cvtColor(one, cv2.COLOR_RGB2GRAY) for one in small], np.float32)
    point = (camera or _aim(frames, size)).to_pixels(size, 1e6, 0.0)
    if not ((point > 0) & (point < size)).all():
        return ()
    v, u = np.mgrid[: size[1], : size[0]]
    rays = (u - point[0] + 1j * (v - point[1])) / size[1]
    edges = np.array([_edges(grey) for grey in greys])
    grey = greys.mean(axis=0)
    hidden = _behind(_outlines(edges.mean(axis=0), grey, rays), rays)
    if len(frames) < FEWEST_FRAMES or _is_standing(edges[:, ~hidden], rays[~hidden]):
        return _areas(_dark_cab(grey, rays)) if by_darkness else ()
    return _areas(hidden)


def _aim(frames: Sequence[Image], size: Size) -> Camera:
    """A mirror has a vanishing point too, so the likeliest near the middle is taken."""
    for aim in guess_aims(frames[::2], Camera()):
        if (abs(aim.to_pixels(size, 1e6, 0.0) / size - 0.5) < (0.2, 0.3)).all():
            return aim
    return Camera()


def _edges(grey: NDArray[np.float32]) -> Vectors:
    """Twice each gradient's angle, so that its sign does not matter, at a length of 0 to 1."""
    level = cv2.GaussianBlur(np.log(grey + DARK_LEVELS), (0, 0), 0.8)
    gradient = (cv2.Sobel(level, -1, 1, 0) + 1j * cv2.Sobel(level, -1, 0, 1)) / 8
    return np.asarray(gradient**2 / (abs(gradient) ** 2 + EDGE_CONTRAST**2), np.complex128)


def _angle_from(edges: Vectors, direction: Vectors | complex) -> Floats:
    # A gradient is at right angles to its edge, which in doubled angles is a change of sign.
    return np.asarray(abs(np.angle(-edges * np.conj(direction) ** 2, deg=True)) / 2)


def _is_standing(edges: Vectors, rays: Vectors) -> bool:
    mean = edges.mean(axis=0)
    scene = (_angle_from(mean, rays) > ACROSS_DEG) & (abs(rays) > NEAREST / 2)
    share = abs(mean[scene]).sum() / (abs(edges[:, scene]).mean(axis=0).sum() + 1e-9)
    return bool(share > STANDING_SHARE)


def _outlines(mean: Vectors, grey: Floats, rays: Vectors) -> Mask:
    """Hills and clouds stay put too, so above the road only straight edges count."""
    length, fixed, near = round(STRAIGHT * len(mean)), abs(mean) > FIXED, rays.imag > FAR_ROAD
    upright = _opened(fixed & (_angle_from(mean, 1j) < UPRIGHT_DEG), (length, 1))
    level = fixed & (_angle_from(mean, 1) < LEVEL_DEG)
    roofed = np.roll(grey, ROOF_PX, axis=0) < ROOF_SHARE * np.roll(grey, -ROOF_PX, axis=0)
    level &= (rays.imag > 1.5 * FAR_ROAD) | (rays.imag < -SKYLINE) & roofed
    kept = upright | _opened(level, (1, 2 * length))
    kept |= fixed & near & (_angle_from(mean, rays) > ACROSS_DEG)
    labels, sizes = _parts(kept & (abs(rays) > NEAREST))
    return np.asarray((sizes.max(axis=1) > SHORTEST * len(mean))[labels])


def _dark_cab(grey: Floats, rays: Vectors) -> Mask:
    """What is far darker than the road ahead, if it surrounds the view as a cab does."""
    height, width = grey.shape
    road = (abs(rays.real) < FAR_ROAD) & (rays.imag > FAR_ROAD / 3) & (rays.imag < NEAREST)
    dark = (grey < DARK_CAB * np.median(grey[road] if road.any() else 0)) & (abs(rays) > NEAREST)
    labels, sizes = _parts(dark)
    # It reaches from the roof to the floor, which no shadow does.
    cab = ((sizes[:, 0] > 0.8 * width) & (sizes[:, 1] > 0.95 * height))[labels]
    pillars = _opened(cab, (height // 2, 1))
    hidden = _behind(_opened(cab, (2, 5)) & (rays.imag > NEAREST) | pillars, rays)
    return hidden & (pillars.any() and hidden[-height // 5 :].mean() > CAB_FLOOR)


def _parts(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each pixel's part, and each part's width and height. What is not in the mask has none."""
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    boxes[0] = 0
    return np.asarray(labels, np.intp), np.asarray(boxes[:, 2:4], np.intp)


def _behind(outlines: Mask, rays: Vectors) -> Mask:
    ray = (np.angle(rays) / (2 * np.pi) * RAYS).astype(int) % RAYS
    reach = np.full(RAYS, 10, np.float32)
    np.minimum.at(reach, ray[outlines], abs(rays[outlines]))
    # No road shows through a narrow gap in an outline.
    gaps = np.ones((1, NARROWEST_GAP_RAYS), np.uint8)
    filled = cv2.morphologyEx(np.tile(reach, 3)[None], cv2.MORPH_OPEN, gaps)[0, RAYS : 2 * RAYS]
    return np.asarray(abs(rays) > filled[ray] - MARGIN)


def _opened(mask: Mask, shape: tuple[int, int]) -> Mask:
    kernel = np.ones(shape, np.uint8)
    return np.asarray(cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_OPEN, kernel), np.bool_)


def _areas(hidden: Mask) -> tuple[Area, ...]:
    """Rectangles on a grid: each column's runs, widened over the neighbours that share them."""
    share = cv2.resize(hidden.astype(np.float32), (COLUMNS, ROWS), interpolation=cv2.INTER_AREA)
    areas: list[list[int]] = []
    before: dict[tuple[int, int], list[int]] = {}
    for column, cells in enumerate(share.T > 0.25):
        now = {}
        for top, end in np.flatnonzero(np.diff(np.r_[False, cells, False])).reshape(-1, 2).tolist():
            if (top, end) not in before:
                areas.append([column, top, column, end])
            now[top, end] = before.get((top, end), areas[-1])
            now[top, end][2] += 1
        before = now
    return tuple((x0 / COLUMNS, y0 / ROWS, x1 / COLUMNS, y1 / ROWS) for x0, y0, x1, y1 in areas)
