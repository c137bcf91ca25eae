"""Negatives for a sign's cascade. No photograph is among them."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from avgym.core.types import Image
from avgym.data.images import write_image
from avgym.envs.make import make_env
from avgym.envs.seeds import next_seed
from avgym.envs.settings import resolve_settings
from experiments.clutter import clutter

SIDE_PX = 320


def write_negatives(folder: Path, other_signs: Sequence[Image] = ()) -> None:
    rng = np.random.default_rng(0)
    pictures = [*_roads(rng, 120), *(_jumble(rng, other_signs) for _ in range(80))]
    for number, picture in enumerate(pictures):
        write_image(folder / f"{number:03}.png", picture)


def _roads(rng: Generator, count: int) -> Iterator[Image]:
    with closing(make_env(resolve_settings(task="traffic", detectors=("lanes",)))) as env:
        for _ in range(count):
            env.reset(seed=next_seed(rng))
            yield env.frame.copy()


def _jumble(rng: Generator, signs: Sequence[Image]) -> Image:
    """Blots and bars, with things that look like signs among them: boards, discs and digits."""
    picture = (255 * clutter(rng, SIDE_PX)).astype(np.uint8)
    for _ in range(10):
        side = int(rng.integers(20, 80))
        x, y = rng.integers(SIDE_PX - side, size=2)
        area, middle = picture[y : y + side, x : x + side], side // 2
        ink, ground = rng.permutation([rng.integers(0, 110, 3), rng.integers(150, 256, 3)]).tolist()
        if signs and rng.random() < 0.25:
            sign = signs[int(rng.integers(len(signs)))][..., :3]
            area[:] = cv2.resize(sign, (side, side), interpolation=cv2.INTER_AREA)
            continue
        for colour, inset in ((ink, 0), (ground, int(rng.integers(side // 8)))):
            if side % 2:
                cv2.circle(area, (middle, middle), middle - inset, colour, -1, cv2.LINE_AA)
            else:
                area[inset : side - inset, inset : side - inset] = colour
        digits = str(rng.integers(100))[: rng.integers(3)]
        cv2.putText(area, digits, (side // 6, side * 7 // 10), 0, side / 60, ink, 1 + side // 16)
    return picture
