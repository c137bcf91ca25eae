"""Lining up the frames of saved detections with those of the truth."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from avgym.core.boxes import Box
from avgym.core.types import Size
from avgym.data.labels.labelled import Labelled, Labels
from avgym.data.labels.pictures import size_for
from avgym.errors import AvgymError

_A_FILE_A_FRAME = ("VOC", "YOLO", "text")
_ANY_SIZE = (1000, 1000)


def line_up(truth: Labels, detections: Labels, notes: list[str]) -> list[list[Box]]:
    """The detections of each frame of the truth."""
    if _is_one_file(truth) and _is_one_file(detections):
        return [detections.frames[0].every_box()]
    owners, strays = dict[int, Labelled](), []
    for frame, place in zip(detections.frames, _places(truth, detections), strict=True):
        if place is None:
            strays.append(frame.name)
        elif (other := owners.setdefault(place, frame)) is not frame:
            raise AvgymError(
                f"{detections.path}: both {other.name!r} and {frame.name!r} fit the truth's "
                f"{truth.frames[place].name!r}. Keep the detections of one run on one set."
            )
    if strays and not owners:
        raise AvgymError(
            f"No frame of {detections.path} is in the truth: it has {some(strays)}, and the truth "
            f"has {some([frame.name for frame in truth.frames])}. Name them after the same images."
        )
    if strays:
        notes.append(f"Left out the detections of frames that the truth lacks: {some(strays)}.")
    if bare := [frame.name for place, frame in enumerate(truth.frames) if place not in owners]:
        notes.append(f"The detections never mention {some(bare)}, so nothing is found there.")
    return [owners[at].every_box() if at in owners else [] for at in range(len(truth.frames))]


def _is_one_file(labels: Labels) -> bool:
    return labels.format in _A_FILE_A_FRAME and labels.files[0] == labels.path


def _places(truth: Labels, detections: Labels) -> list[int | None]:
    index = _Index(truth)
    if (truth.format, detections.format) != ("COCO", "COCO results"):
        return list(map(index.find, detections.frames))
    ids = {frame.id: place for place, frame in enumerate(truth.frames)}
    by_id = [ids.get(frame.id) for frame in detections.frames]
    if None not in by_id:
        return by_id
    # Ultralytics writes an image's stem where its id belongs.
    by_name = list(map(index.find, detections.frames))
    return min(by_id, by_name, key=lambda places: places.count(None))


def some(names: Sequence[str], most: int = 3) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"{name[:80]!r}" for name in names[:most]) + more


def in_pixels(
    truth: Labels, found: list[list[Box]], found_fractions: bool, needed: bool
) -> list[list[Box]]:
    """Scale YOLO's fractions: the truth in place, and `found` as the result.

    Stretching leaves IoU as it is, so unless pixels are `needed`, a frame may have any size.
    """
    true_fractions = truth.format == "YOLO"
    if not (true_fractions or found_fractions):
        return found
    scaled = []
    for frame, boxes in zip(truth.frames, found, strict=True):
        size = size_for(frame)
        mixed = true_fractions != found_fractions and boxes and frame.every_box()
        if size is None and (needed or mixed):
            raise AvgymError(
                f"YOLO's boxes are fractions of an image, and {frame.name!r} has none to give the "
                "size. Give --images the images' folder."
            )
        stretch = partial(_stretched, size or _ANY_SIZE)
        if true_fractions:
            frame.change(stretch)
        scaled.append(stretch(boxes) if found_fractions else boxes)
    return scaled


def _stretched(size: Size, boxes: list[Box]) -> list[Box]:
    across, down = size
    return [
        Box(name, x0 * across, y0 * down, x1 * across, y1 * down, score)
        for name, x0, y0, x1, y1, score, _, _ in boxes
    ]


class _Index:
    def __init__(self, truth: Labels) -> None:
        self._truth = truth
        self._names, self._aliases, self._numbers = (
            defaultdict[str, list[int]](list) for _ in range(3)
        )
        self._whole = {frame.name: place for place, frame in enumerate(truth.frames)}
        for place, frame in enumerate(truth.frames):
            for tail in _tails(frame.name):
                self._names[tail].append(place)
                if tail.isdecimal():
                    self._numbers[tail.lstrip("0")].append(place)
            for tail in _tails(frame.alias) if frame.alias else ():
                self._aliases[tail].append(place)

    def find(self, frame: Labelled) -> int | None:
        if len(self._whole) == len(self._truth.frames) and frame.name in self._whole:
            return self._whole[frame.name]
        names = [*_tails(frame.name), *(_tails(frame.alias) if frame.alias else ())]
        fits = [table.get(name) for table in (self._names, self._aliases) for name in names]
        if frame.id is not None and frame.name.isdecimal():
            fits.append(self._numbers.get(frame.name.lstrip("0")))
        if (places := next(filter(None, fits), None)) and len(places) > 1:
            rivals = some([self._truth.frames[place].name for place in places])
            raise AvgymError(
                f"The detections of {frame.name!r} fit several frames of the truth: {rivals}. "
                "Score one folder at a time, or keep the detections in folders of the same names."
            )
        return places[0] if places else None


def _tails(name: str) -> Iterator[str]:
    """`a/b/c`, `b/c`, then `c`."""
    parts = unicodedata.normalize("NFC", name).casefold().split("/")
    return ("/".join(parts[start:]) for start in range(len(parts)))
