"""The largest red blob and the largest blue one."""

import math
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.colours import COLOURS, other_colour
from avgym.core.types import OPPOSITE, SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception.detector import Detector
from avgym.perception.settings import BlobSettings

SKY_SHARE = 0.2
"""A blue that reaches the top of the frame over this share of its width is the sky."""
_DRAWN = {"red": (255, 99, 88), "blue": (86, 180, 255)}
_DEFAULTS = BlobSettings()


class Blob(NamedTuple):
    x_px: float
    y_px: float
    area_px: int
    box: tuple[int, int, int, int]
    """`x0, y0, x1, y1`, on the edges of its pixels."""
    bearing_rad: float
    elevation_rad: float
    """Of its centre, from the vehicle's straight ahead. Up is positive."""
    size_rad: float
    """The side of a square of its area, as the camera sees it."""


Blobs = dict[str, Blob | None]


class _View(NamedTuple):
    """What depends only on the camera and the frame's size."""

    size: Size
    to_ray: Floats
    top_row: int
    """The first that is read. Masks begin there."""
    sky_rows: int
    usable: Image | None


def _entries(name: str) -> tuple[Entry, ...]:
    return (
        Entry(f"{name}_seen", 1.0, SAME),
        Entry(f"{name}_bearing", 0.25, OPPOSITE),
        Entry(f"{name}_elevation", 0.25, SAME),
        Entry(f"{name}_size", 0.15, SAME),
    )


class MarkerFinder(Detector):
    """In the observation, `marker` is the chosen colour's blob, so one skill serves both."""

    entries = (*_entries("marker"), *_entries("other_marker"), Entry("colour_blue", 1.0, SAME))

    def __init__(self, camera: Camera, settings: BlobSettings = _DEFAULTS) -> None:
        super().__init__(camera)
        self.settings, self.colour = settings, COLOURS[0]
        self._view: _View | None = None

    def choose_colour(self, colour: str) -> None:
        self.colour = colour

    def __call__(self, frame: Image, motion: Motion) -> Blobs:
        view = self._view_for(size_of(frame))
        masks = self._masks(frame, view)
        return {colour: self._largest(mask, view, colour) for colour, mask in masks.items()}

    def observe(self, found: Blobs) -> tuple[float, ...]:
        values: list[float] = []
        for blob in (found[self.colour], found[other_colour(self.colour)]):
            values += (1, blob.bearing_rad, blob.elevation_rad, blob.size_rad) if blob else (0,) * 4
        return (*values, float(self.colour == "blue"))

    def report(self, found: Blobs) -> dict[str, Any]:
        return {"markers": {colour: blob and _described(blob) for colour, blob in found.items()}}

    def draw(self, picture: Image, found: Blobs) -> None:
        assert self._view
        zoom, weight = picture.shape[1] / self._view.size[0], max(1, picture.shape[1] // 600)
        for colour, blob in found.items():
            if not blob:
                continue
            x0, y0, x1, y1 = (round(edge * zoom) for edge in blob.box)
            gap = 3 * weight
            cv2.rectangle(
                picture, (x0 - gap, y0 - gap), (x1 + gap, y1 + gap), _DRAWN[colour], weight
            )
            if colour == self.colour:
                x, y = (x0 + x1) // 2, y0 - 2 * gap
                pointer = np.array([(x, y), (x - 2 * gap, y - 4 * gap), (x + 2 * gap, y - 4 * gap)])
                cv2.fillPoly(picture, [pointer], (255, 255, 255), cv2.LINE_AA)

    def stages(self, frame: Image) -> dict[str, Image]:
        masks = self._masks(frame, self._view_for(size_of(frame)))
        return {f"{colour} pixels": mask for colour, mask in masks.items()}

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        return np.arange(size[1]) >= self._view_for(size).top_row

    def _view_for(self, size: Size) -> _View:
        if not self._view or self._view.size != size:
            to_ray = np.asarray(np.linalg.inv(self.camera.matrix(size)), np.float64)
            ahead, right, up = to_ray @ np.broadcast_arrays(size[0] / 2, np.arange(size[1]), 1.0)
            up_deg = np.degrees(np.arctan2(up, np.hypot(ahead, right)))
            top = int(np.argmax(up_deg <= self.settings.highest_deg))
            sky_rows = int(np.argmax(np.append(up_deg[top:] <= 0, True)))
            usable = self.camera.usable(size)[top:] * np.uint8(255) if self.camera.ignore else None
            self._view = _View(size, to_ray, top, sky_rows, usable)
        return self._view

    def _masks(self, frame: Image, view: _View) -> dict[str, Image]:
        tuning = self.settings
        hsv = cv2.cvtColor(frame[view.top_row :], cv2.COLOR_RGB2HSV)

        def within(part: Any, hues_deg: tuple[float, float], saturation: float) -> Image:
            first, last = hues_deg
            if first > last:
                ends = (first, 360.0), (0.0, last)
                return within(part, ends[0], saturation) | within(part, ends[1], saturation)
            least = (first / 2, 255 * saturation, 255 * tuning.least_value)
            return np.asarray(cv2.inRange(part, least, (last / 2, 255.0, 255.0)), np.uint8)

        red = within(hsv, tuning.red_hue_deg, tuning.least_saturation)
        blue = within(hsv, tuning.blue_hue_deg, tuning.least_saturation)
        if sky := view.sky_rows:
            blue[:sky] &= within(hsv[:sky], tuning.blue_hue_deg, tuning.sky_saturation)
        masks = {"red": red, "blue": blue}
        return masks if view.usable is None else {k: v & view.usable for k, v in masks.items()}

    def _largest(self, mask: Image, view: _View, colour: str) -> Blob | None:
        width, height = view.size
        # Tracing outlines is several times quicker than labelling every pixel.
        outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        boxes = [(cv2.boundingRect(outline), outline) for outline in outlines]
        best, most_px = None, max(self.settings.least_share * width * height, 1) - 1e-9
        for (x, y, wide, tall), outline in sorted(boxes, key=lambda one: -one[0][2] * one[0][3]):
            if wide * tall <= most_px:
                break
            overhead = y == 0 and tall <= view.sky_rows
            if colour == "blue" and overhead and wide > SKY_SHARE * width:
                continue
            own = np.zeros((tall, wide), np.uint8)
            cv2.drawContours(own, [outline], 0, (255,), cv2.FILLED, offset=(-x, -y))
            moments = cv2.moments(own & mask[y : y + tall, x : x + wide], binaryImage=True)
            if (area := moments["m00"]) > most_px:
                top = y + view.top_row
                centre = x + moments["m10"] / area, top + moments["m01"] / area
                best, most_px = (centre, (x, top, x + wide, top + tall)), area
        if not best:
            return None
        centre, box = best
        ahead, right, up = (view.to_ray @ (*centre, 1.0)).tolist()
        angles = math.atan2(right, ahead), math.atan2(up, math.hypot(ahead, right))
        size_rad = math.sqrt(most_px) / self.camera.focal_px(view.size)
        return Blob(*centre, round(most_px), box, *angles, size_rad)


def _described(blob: Blob) -> dict[str, Any]:
    return {
        "bearing_deg": math.degrees(blob.bearing_rad),
        "centre": [blob.x_px, blob.y_px],
        "box": list(blob.box),
        "area_px": blob.area_px,
    }
