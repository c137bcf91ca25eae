"""Building a room round a track: its floor, the tape on it, and the light."""

import math

import cv2
import numpy as np

from avgym.backends.sim.floor import surfaces
from avgym.backends.sim.floor.render import Room
from avgym.backends.sim.floor.track import REACH_M, SPACING_M, Track
from avgym.core.types import Image, Singles

HALF_M = REACH_M + 0.7
TAPE_TEXEL_M = 0.005
LIGHT_TEXELS = 192
TAPES = ((30, 105, 205), (55, 135, 215), (25, 70, 170))
LIGHTS = {
    # The two tints between which it lies, the brightness, and the sensor's noise.
    "daylight": ((0.97, 1.0, 1.03), (1.03, 1.0, 0.92), 1.0, 3.0),
    "lamps": ((1.05, 0.96, 0.75), (1.1, 0.95, 0.48), 0.95, 4.0),
    "dim": ((1.02, 0.98, 0.9), (1.08, 0.95, 0.62), 0.45, 5.0),
}
GAP_CHANCE, GAP_M = 0.07, (0.03, 0.2)
SHAKE_M = 0.005
"""The deviation of each end of a piece from the line."""


def build_room(
    track: Track, surface: str, light: str, wear: float, rng: np.random.Generator
) -> Room:
    colours = surfaces.COLOURS[surface]
    dark, pale = colours[rng.integers(len(colours))]
    cool, warm, brightness, noise = LIGHTS[light]
    tint = cool + np.subtract(warm, cool) * rng.random()
    wall = rng.uniform(190, 235) * np.array([1.0, 0.97, rng.uniform(0.8, 0.95)])
    bearings, rises = rng.uniform(0, math.tau, 3), rng.uniform(0.3, 0.7, 3)
    lamps = [np.cos(bearings) * np.cos(rises), np.sin(bearings) * np.cos(rises), np.sin(rises)]
    fading = wear * (0.3 * surfaces.smooth_noise(rng, 24, 24, LIGHT_TEXELS) - 0.1)
    return Room(
        half_m=HALF_M,
        pattern=surfaces.pattern(surface, int(rng.integers(surfaces.VARIANTS))),
        pattern_texel_m=surfaces.TEXEL_M,
        tape=_tape(track, wear, rng),
        light=_light(rng) * np.float32(brightness),
        fading=np.asarray(fading.clip(0, 0.6), np.float32),
        colours=np.array([dark, pale, TAPES[rng.integers(len(TAPES))], wall]) * tint,
        lamps=np.stack(lamps, 1),
        gloss=surfaces.GLOSS[surface] * rng.uniform(0.4, 1.2),
        noise=noise,
        seed=int(rng.integers(1 << 30)),
    )


def _tape(track: Track, wear: float, rng: np.random.Generator) -> Image:
    """Tape does not bend, so a curve is laid as short straight pieces."""
    cover = np.zeros((round(2 * HALF_M / TAPE_TEXEL_M),) * 2, np.uint8)
    half_m, count = rng.uniform(0.012, 0.024), len(track.points_m)
    for side in (-0.5, 0.5):
        line = track.beside(side * track.width_m) @ (1, 1j)
        line += rng.normal(0, SHAKE_M, (count, 2)) @ (1, 1j)
        start = 0
        while start < count:
            piece_m = rng.uniform(0.3, 0.6) / (1 + 1.2 * track.bend_ahead_per_m[start])
            end = min(start + max(round(piece_m / SPACING_M), 2), count)
            near, far = line[start], line[end % count]
            along = (far - near) / abs(far - near) * half_m
            near, far, across = near - along / 3, far + along / 3, along * 1j
            corners = np.array([near - across, near + across, far + across, far - across])
            texels = (corners.view(np.float64).reshape(4, 2) + HALF_M) / TAPE_TEXEL_M
            cv2.fillConvexPoly(cover, (texels * 16).astype(np.int32), (255,), cv2.LINE_AA, 4)
            torn = rng.random() < GAP_CHANCE * wear
            start = end + torn * round(rng.uniform(*GAP_M) / SPACING_M)
    return cover


def _light(rng: np.random.Generator) -> Singles:
    """Pools of light, crossed by the shadows of furniture and by patches of sun."""
    patches = np.ones((LIGHT_TEXELS,) * 2, np.float32)
    for _ in range(rng.integers(10, 30)):
        middle, size = rng.uniform(0, LIGHT_TEXELS, 2), rng.uniform((2, 10), (22, 50))
        corners = cv2.boxPoints((middle.tolist(), size.tolist(), rng.uniform(0, 180)))
        level = rng.uniform(0.4, 0.7) if rng.random() < 0.75 else rng.uniform(1.2, 1.6)
        cv2.fillConvexPoly(patches, corners.astype(np.int32), (level,))
    pools = np.exp(0.22 * surfaces.smooth_noise(rng, 6, 6, LIGHT_TEXELS))
    return np.asarray(cv2.GaussianBlur(patches, (0, 0), 0.9) * pools, np.float32)
