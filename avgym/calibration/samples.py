"""Choosing the few frames of some footage that a calibration looks at."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from avgym.core.types import Image
from avgym.data.footage import Footage, Frame, OnDamage, open_footage
from avgym.data.images import read_image
from avgym.errors import AvgymError
from avgym.perception.mounting.estimate import shrunk
from avgym.perception.mounting.guess import FRAMES

VIDEO_S = 4.0
STREAM_FRAMES = 5
"""A stream cannot be read twice, so these are held back, and then passed on."""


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


def first_images(source: str, footage: Footage) -> tuple[Footage, list[Image]]:
    """The footage with no frame used up, and some frames to estimate its camera from."""
    images = []
    if len(footage.images) > 1 or (not footage.images and Path(source).is_file()):
        # Damage is reported when the footage is read in earnest.
        with suppress(AvgymError), open_footage(source, footage.fps, lambda _: None) as again:
            for frame in spread(again, FRAMES, VIDEO_S, lambda _: None):
                images.append(shrunk(frame.image))
    else:
        first, frames = peek(footage.frames, STREAM_FRAMES)
        footage, images = replace(footage, frames=frames), [shrunk(one.image) for one in first]
    return footage, images
