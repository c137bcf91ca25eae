"""Many views of a few signs: turned, shifted, lit and blurred as a camera would see them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from avgym.core.types import Image, Size, size_of
from avgym.training.cascade.haar import LEAST_DEVIATION, Windows

KEPT_PX = 96
"""The longer side at which a sign is kept."""
TURN_RAD = 0.06
"""A standard deviation."""
NARROWEST = 0.75
"""Of its width, for a sign that is seen from the side."""
SHIFT_PX = 1.0
"""OpenCV moves its window two pixels at a time, so a sign can be this far off centre."""
_GREY = np.array([0.299, 0.587, 0.114])


class Sign(NamedTuple):
    picture: Image
    """RGBA, with the colours already multiplied by alpha."""
    centre: tuple[float, float]
    size: tuple[float, float]
    """The picture may hold some surroundings beyond this."""

    @property
    def has_contrast(self) -> bool:
        """A shape in one colour has, against whatever shows through around it."""
        grey, cover = self.picture[..., :3] @ _GREY, self.picture[..., 3]
        return bool(max(grey.std(), cover.std()) > LEAST_DEVIATION)


def cut_sign(picture: Image, edges: Sequence[float] | None = None) -> Sign:
    """From an RGBA picture. With no `edges`, the sign is all that is not transparent."""
    if edges is None:
        x, y, width, height = cv2.boundingRect((picture[..., 3] > 127).astype(np.uint8))
        edges = x, y, x + width, y + height
    low, high = np.array(edges[:2], float), np.array(edges[2:], float)
    start = np.maximum(low - (high - low) / 3, 0).astype(int)
    end = np.ceil(high + (high - low) / 3).astype(int)
    part = cv2.cvtColor(picture[start[1] : end[1], start[0] : end[0]], cv2.COLOR_RGBA2mRGBA)
    whole = np.array(part.shape[1::-1])
    size = np.maximum(np.round(whole * KEPT_PX / max(high - low)), 1).astype(int)
    method = cv2.INTER_AREA if size[0] < whole[0] else cv2.INTER_LINEAR
    kept = np.asarray(cv2.resize(part, size.tolist(), interpolation=method), np.uint8)
    (u, v), (w, h) = ((low + high) / 2 - start) * size / whole, (high - low) * size / whole
    return Sign(kept, (u, v), (w, h))


def window_for(signs: Sequence[Sign], longest_px: int) -> Size:
    """In the signs' usual proportions."""
    aspect = float(np.median([sign.size[0] / sign.size[1] for sign in signs]))
    shorter_px = max(round(longest_px * min(aspect, 1 / aspect)), 6)
    return (longest_px, shorter_px) if aspect > 1 else (shorter_px, longest_px)


def sign_views(
    rng: Generator, signs: Sequence[Sign], scenes: Sequence[Image], window: Size, count: int
) -> Windows:
    views = np.empty((count, window[1], window[0]), np.uint8)
    for view in views:
        sign = signs[int(rng.integers(len(signs)))]
        scene = scenes[int(rng.integers(len(scenes)))]
        zoom = 1 + 2 * rng.random() ** 2
        # OpenCV shrinks a frame without smoothing it first, so this does too.
        view[:] = cv2.resize(render_frame(rng, sign, scene, window, zoom), window)
    return views


def render_frame(rng: Generator, sign: Sign, scene: Image, window: Size, zoom: float) -> Image:
    """The sign in front of some part of the scene, in grey, at `zoom` times the window's size."""
    size = round(window[0] * zoom), round(window[1] * zoom)
    layer = _posed(rng, sign, size, SHIFT_PX * zoom).astype(np.float32) / 255
    # Inks, lamps and sensors all change how light a colour comes out.
    mix = _GREY * np.exp(rng.normal(0, 0.35, 3))
    paint, cover = layer[..., :3] @ (mix / mix.sum()), layer[..., 3]
    behind = _patch(rng, scene, size) / 255 * math.exp(rng.normal(0, 0.6)) + rng.random() ** 3
    light = (paint + (1 - cover) * behind.clip(0, 1.5)) ** math.exp(rng.normal(0, 0.25))
    across, down = rng.normal(0, 0.15, 2)
    light *= 1 + across * np.linspace(-1, 1, size[0]) + down * np.linspace(-1, 1, size[1])[:, None]
    light = cv2.GaussianBlur(light, (0, 0), 0.2 + 0.7 * zoom * rng.random() ** 2)
    contrast = rng.uniform(50, 280)
    grey = contrast * light + rng.uniform(0, max(255 - contrast, 0))
    grey += rng.normal(0, 7 * rng.random() ** 2, grey.shape)
    return np.asarray(grey.clip(0, 255), np.uint8)


def _posed(rng: Generator, sign: Sign, size: Size, shift_px: float) -> Image:
    fine = max(round(KEPT_PX / max(size)), 1)
    turn, shear = rng.normal(0, (TURN_RAD, TURN_RAD / 2))
    narrow = 1 - (1 - NARROWEST) * rng.random() ** 3
    shape = np.array([[narrow, shear - turn], [turn, 1]]) * np.divide(size, sign.size)
    shape *= fine * rng.uniform(0.9, 1.08)
    centre = fine * (np.divide(size, 2) + rng.uniform(-shift_px, shift_px, 2))
    placing = np.column_stack([shape, centre - 0.5 - shape @ np.subtract(sign.centre, 0.5)])
    large = cv2.warpAffine(sign.picture, placing, (fine * size[0], fine * size[1]))
    return np.asarray(cv2.resize(large, size, interpolation=cv2.INTER_AREA), np.uint8)


def _patch(rng: Generator, scene: Image, size: Size) -> Image:
    whole = np.array(size_of(scene))
    width, height = np.minimum(np.multiply(size, rng.uniform(0.7, 3)), whole).astype(int)
    x, y = rng.integers(whole - (width, height) + 1)
    return np.asarray(cv2.resize(scene[y : y + height, x : x + width], size), np.uint8)
