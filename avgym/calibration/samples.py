"""Choosing the few frames of some footage that a calibration looks at."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Image, size_of
from avgym.core.undistort import undistorted
from avgym.data.footage import Footage, Frame, OnDamage
from avgym.data.images import read_image
from avgym.errors import AvgymError

WIDEST_PX = 1280


def spread(footage: Footage, most: int, within_s: float, on_damage: OnDamage) -> Iterator[Frame]:
    """Evenly over a folder, or over the first `within_s` of anything else."""
    if len(footage.images) > 1:
        for file in footage.images[:: -(-len(footage.images) // most)]:
            try:
                yield Frame(read_image(file), str(file), 0.0)
            except AvgymError as error:
                on_damage(error)
        return
    count = max(round(within_s * footage.fps), 1)
    count = min(count, footage.count or count)
    yield from itertools.islice(footage.frames, 0, count, -(-count // most))


def peek(frames: Iterator[Frame], count: int) -> tuple[list[Frame], Iterator[Frame]]:
    """The first frames of a stream, and the whole stream again, with any error in its place."""
    first: list[Frame] = []
    failures: list[AvgymError] = []
    try:
        first.extend(itertools.islice(frames, count))
    except AvgymError as error:
        failures.append(error)

    def again() -> Iterator[Frame]:
        yield from first
        if failures:
            raise failures[0]
        yield from frames

    return first, again()


def shrunk(image: Image) -> Image:
    if (scale := WIDEST_PX / image.shape[1]) >= 1:
        return image
    size = WIDEST_PX, max(round(image.shape[0] * scale), 1)
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.uint8)


def prepared(images: Sequence[Image], camera: Camera) -> list[Image]:
    """Those of the commonest size, undistorted."""
    usual = Counter(map(size_of, images)).most_common(1)[0][0]
    return [undistorted(image, camera) for image in images if size_of(image) == usual]
