"""avgym's own: the truth in a recording, and the lines of `detect --json`."""

from collections.abc import Callable
from pathlib import Path

from pydantic import Field

from avgym.core.boxes import CLASSES, Box
from avgym.core.types import Image
from avgym.data.labels.json_values import Entry, entry, parse
from avgym.data.labels.labelled import Labelled, Labels, checked, frame_name, numbered_name
from avgym.data.objects import NOTE, boxes_of
from avgym.data.recording import Take, open_recording
from avgym.errors import AvgymError


class _Object(Entry):
    name: str = Field(alias="class", min_length=1)
    box: tuple[float, float, float, float]
    score: float = 1.0


class _Line(Entry):
    file: str
    frame: int | None = None
    objects: list[_Object]


def read_recording(path: Path) -> Labels:
    takes = open_recording(path)
    files = [take.path for take in takes]
    labels = Labels(path, "recording", [], dict(enumerate(CLASSES)), files=files)
    for number, take in enumerate(takes, 1):
        for place, stored in enumerate(take):
            if (objects := stored.step.notes.get(NOTE)) is not None:
                frame = Labelled(numbered_name(take.path, place), boxes_of(objects))
                # The alias is what `convert` calls the frame in a data set.
                frame.image, frame.alias = _loader(take, place), f"{number:04}-{place:06}"
                labels.frames.append(frame)
    if not labels.frames:
        raise AvgymError(f"{path} holds no boxes. Record with `python -m avgym.record --boxes`.")
    if bare := sum(map(len, takes)) - len(labels.frames):
        labels.notes.append(f"Left out the frames that were recorded without boxes: {bare:,}.")
    return labels


def _loader(take: Take, place: int) -> Callable[[], Image]:
    return lambda: take[place].frame()


def read_lines(path: Path, text: str) -> Labels:
    labels = Labels(path, "detect", [], dict(enumerate(CLASSES)), scored=True, files=[path])
    for place, words in enumerate(text.split("\n"), 1):
        if not words.strip():
            continue
        where = f"{path}, line {place}"
        value = parse(words, where)
        if isinstance(value, dict) and "objects" not in value:
            raise AvgymError(f"{where} has no objects. Run detect with --detectors objects.")
        line = entry(_Line, value, where)
        name = frame_name(line.file) if line.frame is None else numbered_name(line.file, line.frame)
        boxes = [checked(Box(one.name, *one.box, one.score), where) for one in line.objects]
        labels.frames.append(Labelled(name, boxes))
    return labels
