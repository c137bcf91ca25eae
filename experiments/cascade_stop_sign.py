"""A cascade that has seen only drawn stop signs, beside a published one, on photographs.

`python -m experiments.cascade_stop_sign PHOTOS PUBLISHED.xml`, where PHOTOS has VOC boxes.
"""

import tempfile
import time
from collections import Counter
from pathlib import Path

import cv2
import numpy as np
import tyro
from numpy.random import Generator

from avgym.core.types import Image, Motion
from avgym.data.cameras import camera_named
from avgym.data.images import read_image, write_image
from avgym.data.labels.labelled import Hints
from avgym.data.labels.reading import read_labels
from avgym.evaluation.detection.matching import overlaps
from avgym.perception.cascade.finder import CascadeFinder, read_cascades
from experiments.cascade_negatives import write_negatives
from experiments.commands import run
from experiments.lettering import HERSHEY_FONTS, Font, lettering

DRAWINGS, SIDE_PX = 200, 192
LABEL, LEAST_IOU = "Stop Sign", 0.5
FONTS: tuple[Font, ...] = (*HERSHEY_FONTS, "pillow")


def drawn_stop_sign(rng: Generator) -> Image:
    """RGBA. The road's own sign has letters a third of its height, and a rim of a fortieth."""
    sign = np.zeros((SIDE_PX, SIDE_PX, 4), np.uint8)
    white, red = (250, 250, 250, 255), (int(rng.integers(150, 230)), 25, 35, 255)
    angles = np.radians(np.arange(22.5, 360, 45))
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) / np.cos(angles[0])
    face = rng.uniform(0.86, 0.98)
    for size, paint in ((1.0, white), (face, red)):
        cv2.fillPoly(sign, [np.rint(SIDE_PX / 2 * (1 + size * corners)).astype(np.int32)], paint)
    width, height = (SIDE_PX * face * rng.uniform((0.76, 0.28), (0.92, 0.42))).astype(int)
    word = lettering(rng, FONTS[rng.integers(len(FONTS))], "STOP")
    cover = cv2.resize(word, (width, height), interpolation=cv2.INTER_AREA)[..., None] / 255
    area = sign[(SIDE_PX - height) // 2 :, (SIDE_PX - width) // 2 :][:height, :width]
    area[:] = area * (1 - cover) + cover * white
    return sign


def train_on_drawings(out: Path) -> float:
    rng = np.random.default_rng(0)
    positives, negatives = out.with_name("positives"), out.with_name("negatives")
    for number in range(DRAWINGS):
        write_image(positives / f"{number:03}.png", drawn_stop_sign(rng))
    write_negatives(negatives)
    return run("train_sign", positives, negatives, "--out", out)


def score(cascade: Path, photos: Path) -> str:
    finder = CascadeFinder(camera_named("model"), read_cascades([cascade]))
    frames, count, cpu_s = read_labels(photos, Hints()).frames, Counter[str](), 0.0
    for frame in frames:
        assert isinstance(frame.image, Path)
        picture, signs = read_image(frame.image), [b for b in frame.boxes if b.name == LABEL]
        start_s = time.process_time()
        boxes = finder(picture, Motion(0, 0, 0))
        cpu_s += time.process_time() - start_s
        found = int((overlaps(boxes, signs) >= LEAST_IOU).any(0).sum()) if boxes else 0
        count.update(photos=int(found > 0), found=found, signs=len(signs), false=len(boxes) - found)
    return (
        f"| {cascade.name} | {count['photos']} of {len(frames)} | {count['found']} of "
        f"{count['signs']} | {count['false']} | {1000 * cpu_s / len(frames):.0f} |"
    )


def main(photos: Path, published: Path, /) -> None:
    with tempfile.TemporaryDirectory() as folder:
        drawn = Path(folder, "drawn.xml")
        print(f"Training took {train_on_drawings(drawn) / 60:.1f} CPU minutes.")
        print("| cascade | photos with a sign found | signs | false alarms | CPU ms a photo |")
        for cascade in (published, drawn):
            print(score(cascade, photos))


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
