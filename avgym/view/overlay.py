"""A frame with what the detectors saw, and what the driver did, drawn on it."""

import math
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from avgym.core.types import Image, size_of
from avgym.envs.tasks.satnav import Satnav
from avgym.perception.detector import Detector
from avgym.view import paint
from avgym.view.route_map import draw_route_map

MIN_WIDTH_PX = 640
MAX_ENLARGED_HEIGHT_PX = 4096
STAGES_HEIGHT = 0.36
"""Of the panel of stages, as a share of the picture's width."""

INK = (16, 19, 26)
WHITE = (240, 243, 248)
GREY = (172, 181, 196)
BLUE = (86, 180, 255)
GREEN = (74, 222, 128)
RED = (255, 99, 88)
PLATE_OPACITY = 0.72

Stage = tuple[str, Image]


def overlay(
    frame: Image,
    findings: Sequence[tuple[Detector, Any]],
    *,
    stages: bool = False,
    lines: Sequence[str] = (),
    controls: tuple[float, float] | None = None,
    satnav: Satnav | None = None,
) -> Image:
    """A new picture, whose size depends only on the frame's size and on `stages`.

    `findings` pairs each detector with what it returned for `frame`. `lines` go in the top left
    corner, and `controls`, as `(steer, pedal)`, in the top right.
    """
    width, height = size_of(frame)
    zoom = max(1.0, min(MIN_WIDTH_PX / width, MAX_ENLARGED_HEIGHT_PX / height))
    picture = paint.resized(frame, (round(width * zoom), round(height * zoom)))
    draw_findings(picture, findings)
    if satnav:
        draw_route_map(picture, satnav)
    # The text's size is the unit of the whole layout. It grows more slowly than the picture.
    em = round(14 * max(1.0, picture.shape[1] / MIN_WIDTH_PX) ** 0.75)
    if lines:
        _draw_lines(picture, lines, em)
    if controls is not None:
        _draw_controls(picture, controls, em)
    if not stages:
        return picture
    steps = [stage for detector, _ in findings for stage in detector.stages(frame).items()]
    return np.vstack([picture, _panel(steps, picture.shape[1], em)])


def draw_findings(picture: Image, findings: Sequence[tuple[Detector, Any]]) -> None:
    """Nothing is drawn where the camera's `ignore` has the vehicle or a HUD."""
    camera = getattr(findings[0][0], "camera", None) if findings else None
    marked = picture.copy() if camera and camera.ignore else picture
    for detector, found in findings:
        detector.draw(marked, found)
    if camera and camera.ignore:
        cv2.copyTo(marked, camera.usable(size_of(picture)).view(np.uint8), picture)


def _draw_lines(picture: Image, lines: Sequence[str], em: int) -> None:
    margin, pad = round(0.7 * em), round(0.6 * em)
    sizes = [paint.text_size(line, em) for line in lines]
    pitch = sizes[0][1]
    # Widened in steps, so that the plate does not flicker as digits change.
    width = math.ceil(max(width for width, _ in sizes) / (2 * em)) * 2 * em
    size = (width + 2 * pad, pitch * len(lines) + pad)
    paint.plate(picture, margin, margin, size, em // 2, INK, PLATE_OPACITY)
    for row, line in enumerate(lines):
        paint.text(picture, margin + pad, margin + pad // 2 + row * pitch, line, em, WHITE)


def _draw_controls(picture: Image, controls: tuple[float, float], em: int) -> None:
    steer, pedal = np.clip(np.nan_to_num(controls), -1, 1)
    margin, pad, small = round(0.7 * em), round(0.6 * em), round(0.86 * em)
    label, reach, thick = round(3.0 * em), round(3.5 * em), em // 2
    pitch = paint.text_size("", em)[1]
    size = (label + 2 * reach + 2 * pad, 2 * pitch + pad)
    left = picture.shape[1] - margin - size[0]
    paint.plate(picture, left, margin, size, em // 2, INK, PLATE_OPACITY)
    zero = left + pad + label + reach
    gauges = (("steer", steer, BLUE), ("pedal", pedal, GREEN if pedal >= 0 else RED))
    for row, (name, value, colour) in enumerate(gauges):
        middle = margin + pad // 2 + row * pitch + pitch // 2
        top, length = middle - thick // 2, round(abs(value) * reach)
        paint.text(picture, left + pad, middle - round(0.68 * small), name, small, GREY)
        paint.plate(picture, zero - reach, top, (2 * reach, thick), thick // 2, WHITE, 0.2)
        start = zero if value >= 0 else zero - length
        paint.plate(picture, start, top, (length, thick), thick // 4, colour)
        tick = (2 * max(1, em // 14), thick + 2 * (thick // 3))
        paint.plate(picture, zero - tick[0] // 2, top - thick // 3, tick, 1, WHITE)


def _panel(steps: Sequence[Stage], width: int, em: int) -> Image:
    """The stages in equal cells, in as many columns as shows them largest."""
    height = 2 * round(width * STAGES_HEIGHT / 2)
    panel = np.full((height, width, 3), INK, np.uint8)
    steps = [(title, as_rgb(picture)) for title, picture in steps if picture.size]
    if not steps:
        return panel
    gap, small = round(0.7 * em), round(0.86 * em)
    heading = paint.text_size("", small)[1] + gap // 4

    def room(columns: int) -> tuple[int, int]:
        rows = math.ceil(len(steps) / columns)
        return max(1, (width - gap) // columns - gap), max(
            1, (height - gap) // rows - gap - heading
        )

    def area_shown(columns: int) -> int:
        return sum(math.prod(paint.fitted(size_of(step), room(columns))) for _, step in steps)

    columns = max(range(1, len(steps) + 1), key=area_shown)
    cell_width, cell_height = room(columns)
    for place, (title, picture) in enumerate(steps):
        row, column = divmod(place, columns)
        x, y = gap + column * (cell_width + gap), gap + row * (heading + cell_height + gap)
        cell = panel[y : y + heading + cell_height, x : x + cell_width]
        if cell.shape[0] > heading and cell.shape[1]:
            paint.paste_fitted(cell[heading:], picture)
            indent = (cell_width - paint.text_size(title, small)[0]) // 2
            paint.text(cell, max(0, indent), 0, title, small, GREY)
    return panel


def as_rgb(picture: Image) -> Image:
    """Masks and maps of any type are stages too. Their largest value shows as white."""
    if picture.dtype != np.uint8:
        values = np.abs(np.nan_to_num(picture.astype(np.float32), posinf=0, neginf=0))
        picture = (values / (values.max() or 1) * 255).astype(np.uint8)
    return np.dstack([picture] * 3) if picture.ndim == 2 else picture
