"""Our two roadside signs: the simulator shows them, and the shipped cascades learnt from them."""

from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

SignName = Literal["engage", "release"]

# No red and no blue, which the marker agent would follow.
_WHITE, _BLACK, _GREEN = (245, 245, 245, 255), (18, 18, 18, 255), (10, 70, 30, 255)
_DRAWN_PX = 1000


def sign_picture(name: SignName, size_px: int) -> NDArray[np.uint8]:
    """A square RGBA board: a white arrow on green engages, a black cross on white releases.

    One is light on dark and the other dark on light, so they differ in grey and when blurred.
    """
    ink, ground = {"engage": (_WHITE, _GREEN), "release": (_BLACK, _WHITE)}[name]
    board = np.full((_DRAWN_PX, _DRAWN_PX, 4), ink, np.uint8)
    board[70:-70, 70:-70] = ground
    if name == "engage":
        half = [(500, 140), (840, 540), (615, 540), (615, 850)]
        arrow = half + [(_DRAWN_PX - x, y) for x, y in reversed(half)]
        cv2.fillPoly(board, [np.array(arrow, np.int32)], ink)
    else:
        bar = np.array([(170, 295), (295, 170), (830, 705), (705, 830)], np.int32)
        for stroke in (bar, np.column_stack([_DRAWN_PX - bar[:, 0], bar[:, 1]])):
            cv2.fillPoly(board, [stroke], ink)
    return np.asarray(cv2.resize(board, (size_px, size_px), interpolation=cv2.INTER_AREA), np.uint8)
