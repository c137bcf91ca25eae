"""A satnav's small map, with the vehicle facing up, and its next command."""

import cv2
import numpy as np

from avgym.core.types import Floats, Image
from avgym.envs.tasks.satnav import Satnav
from avgym.view import paint

SPAN_M, WIDTH_SHARE, BEHIND_SHARE = 170.0, 0.2, 0.25
GROUND, STREET, ROUTE, WHITE = (16, 19, 26), (84, 92, 106), (86, 180, 255), (240, 243, 248)
_ARROW = np.array([(0, -1.0), (0.7, 0.8), (0, 0.4), (-0.7, 0.8)])


def draw_route_map(picture: Image, satnav: Satnav) -> None:
    """In the bottom right corner."""
    side = min(round(picture.shape[1] * WIDTH_SHARE), picture.shape[0] // 2)
    if (em := side // 10) >= 4:
        tile = route_map(satnav, side)
        picture[-em - len(tile) : -em, -em - side : -em] = tile


def route_map(satnav: Satnav, side: int) -> Image:
    """A square of that many pixels, with the command below it."""
    em, scale = side // 10, side / SPAN_M
    home = np.array([side / 2, side * (1 - BEHIND_SHARE)])

    def pixels(points_m: Floats) -> np.ndarray:
        seen = (points_m @ np.array([1, 1j]) - satnav.fix_m) / satnav.way * scale
        return np.asarray(np.round(home + np.column_stack([seen.imag, -seen.real])), np.int32)

    streets, near = np.zeros((side, side), np.uint8), pixels(satnav.itinerary.streets_m)
    u, v = near[((near >= 0) & (near < side)).all(axis=1)].T
    streets[v, u] = 255
    wide = max(round(4 * scale), 2)
    tile = np.full((side + 2 * em, side, 3), GROUND, np.uint8)
    tile[:side][cv2.dilate(streets, np.ones((wide, wide), np.uint8)) > 0] = STREET
    route = pixels(satnav.itinerary.points_m)
    cv2.polylines(tile[:side], [route], False, ROUTE, max(wide - 1, 1), cv2.LINE_AA)
    cv2.circle(tile[:side], route[-1].tolist(), wide + 1, WHITE, -1, cv2.LINE_AA)
    cv2.fillPoly(tile, [np.round(home + _ARROW * em * 0.6).astype(np.int32)], WHITE, cv2.LINE_AA)
    words = satnav.command.replace("_", " ")
    if satnav.command != "follow" and satnav.command_m >= 1:
        words += f" {satnav.command_m:.0f} m"
    paint.text(tile, em // 2, side + em // 4, words, em, WHITE)
    return tile
