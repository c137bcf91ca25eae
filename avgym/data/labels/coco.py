"""COCO: a data set's annotations, or a detector's list of results."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from avgym.core.boxes import Box
from avgym.data.labels.json_values import Entry, entry
from avgym.data.labels.labelled import ClassNames, Hints, Labelled, Labels, checked, frame_name
from avgym.data.labels.pictures import ImageFinder
from avgym.errors import AvgymError

_Id = Annotated[
    str, BeforeValidator(lambda id: int(id) if isinstance(id, float) and id.is_integer() else id)
]


class _Image(Entry):
    id: _Id
    file_name: str | None = None
    width: int | None = None
    height: int | None = None


class _Category(Entry):
    id: int
    name: str = Field(min_length=1)


class _Annotation(Entry):
    image_id: _Id
    category_id: int
    category_name: str | None = None
    bbox: tuple[float, float, float, float]
    score: float | None = None
    iscrowd: bool | None = False
    distance_m: float | None = Field(None, ge=0)

    def box(self, name: str, where: str) -> Box:
        x, y, width, height = self.bbox
        score = 1.0 if self.score is None else self.score
        return checked(Box(name, x, y, x + width, y + height, score, None, self.distance_m), where)


def categories(path: Path, table: dict[str, Any]) -> ClassNames:
    names: dict[int, str] = {}
    for place, value in enumerate(_list(path, table, "categories"), 1):
        category = entry(_Category, value, f"{path}, category {place}")
        if names.setdefault(category.id, category.name) != category.name:
            raise AvgymError(f"{path}: two categories have the id {category.id}. Change one.")
    return names


def read_coco(path: Path, table: dict[str, Any], hints: Hints) -> Labels:
    labels = Labels(path, "COCO", [], categories(path, table), files=[path])
    finder, split = ImageFinder(hints.images), path.stem.rpartition("_")[2]
    frames: dict[str, Labelled] = {}
    for place, value in enumerate(_list(path, table, "images"), 1):
        image = entry(_Image, value, f"{path}, image {place}")
        if image.id in frames:
            raise AvgymError(f"{path}: two images have the id {image.id!r}. Change one.")
        name = frame_name(image.file_name or image.id)
        size = (image.width, image.height) if image.width and image.height else None
        found = finder.find(path.parent, name, split)
        frames[image.id] = Labelled(name, size=size, image=found, id=image.id)
    for place, value in enumerate(_list(path, table, "annotations"), 1):
        where = f"{path}, annotation {place}"
        thing = entry(_Annotation, value, where)
        if (frame := frames.get(thing.image_id)) is None:
            raise AvgymError(f"{where}: no image has the id {thing.image_id!r}. Add it.")
        if thing.category_id not in labels.classes:
            raise AvgymError(f"{where}: no category has the id {thing.category_id}. Add it.")
        box = thing.box(labels.classes[thing.category_id], where)
        (frame.crowds if thing.iscrowd else frame.boxes).append(box)
        labels.scored |= thing.score is not None
    # pycocotools goes through images by id, which settles the order of equal scores.
    numeric = all(id.isdecimal() for id in frames)
    labels.frames = [
        frames[id] for id in sorted(frames, key=lambda id: id.zfill(40) if numeric else id)
    ]
    return labels


def read_results(path: Path, results: list[Any], names: ClassNames) -> Labels:
    frames: dict[str, Labelled] = {}
    labels = Labels(path, "COCO results", [], files=[path])
    for place, value in enumerate(results, 1):
        where = f"{path}, result {place}"
        thing = entry(_Annotation, value, where)
        name = thing.category_name or names.get(thing.category_id)
        if names and not name:
            raise AvgymError(
                f"{where}: category {thing.category_id} has no name; those that do run from "
                f"{min(names)} to {max(names)}. Give --detection-classes the detector's names."
            )
        if (id := thing.image_id) not in frames:
            frames[id] = Labelled(frame_name(id), id=id)
        frames[id].boxes.append(thing.box(name or str(thing.category_id), where))
        labels.scored |= thing.score is not None
    labels.frames = list(frames.values())
    return labels


def _list(path: Path, table: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(values := table.get(key), list):
        raise AvgymError(f"{path} is not COCO: it has no list of {key}. Check the path.")
    return values
