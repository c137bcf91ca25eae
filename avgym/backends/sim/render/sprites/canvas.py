"""Drawing a sprite."""

import cv2
import numpy as np
from PIL import Image as PillowImage
from PIL import ImageDraw, ImageFont

from avgym.core.types import Image

SPRITE_PX = 128
Paint = tuple[float, float, float]


class SpriteCanvas:
    """A square RGBA picture, addressed from (0, 0) at its top left to (1, 1)."""

    _PX = 2 * SPRITE_PX

    def __init__(self) -> None:
        self.pixels: Image = np.zeros((self._PX, self._PX, 4), np.uint8)
        self.rng = np.random.default_rng(3)

    def polygon(self, paint: Paint, *corners: tuple[float, float]) -> None:
        points = np.round(np.array(corners) * self._PX).astype(np.int32)
        cv2.fillPoly(self.pixels, [points], (*paint, 255))

    def box(self, paint: Paint, x0: float, y0: float, x1: float, y1: float) -> None:
        self.polygon(paint, (x0, y0), (x1, y0), (x1, y1), (x0, y1))

    def disc(self, paint: Paint, x: float, y: float, radius: float) -> None:
        centre = (round(x * self._PX), round(y * self._PX))
        cv2.circle(self.pixels, centre, round(radius * self._PX), (*paint, 255), -1)

    def oval(self, paint: Paint, x: float, y: float, half_width: float, half_height: float) -> None:
        turn = np.linspace(0, 2 * np.pi, 48)
        self.polygon(
            paint, *zip(x + half_width * np.cos(turn), y + half_height * np.sin(turn), strict=True)
        )

    def write(self, paint: Paint, text: str, width: float, height: float) -> None:
        """Bold lettering, stretched to fill a box of that size in the middle."""
        framebuffer = PillowImage.new("L", (4 * self._PX, self._PX))
        ImageDraw.Draw(framebuffer).text(
            (20, 20), text, 255, ImageFont.load_default(150), stroke_width=3
        )
        size = (round(width * self._PX), round(height * self._PX))
        ink = np.asarray(framebuffer.crop(framebuffer.getbbox()).resize(size)) > 127
        left, top = (self._PX - size[0]) // 2, (self._PX - size[1]) // 2
        self.pixels[top : top + size[1], left : left + size[0]][ink] = (*paint, 255)
