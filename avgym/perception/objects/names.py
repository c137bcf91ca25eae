"""What each of a model's classes is called."""

from collections.abc import Sequence
from pathlib import Path

from avgym._io.name_lists import read_name_list
from avgym.core.classes import our_class
from avgym.errors import AvgymError

COCO_CLASSES = 80
_COCO = {
    0: "pedestrian",
    1: "bike",
    2: "vehicle",
    3: "bike",
    5: "vehicle",
    7: "vehicle",
    9: "traffic_light",
    11: "traffic_sign",
}
USUAL_FILES = (
    "obj.names",
    "classes.names",
    "classes.txt",
    "labels.txt",
    "coco.names",
    "voc.names",
)


def class_table(
    files: Sequence[Path], stored: Sequence[str], count: int | None
) -> list[str | None]:
    """The name to give each class number, or None to drop it.

    `stored` are the names inside the model, and `count` is how many classes it has, if known.
    """
    names = _beside(files, count) or stored
    if names and count and len(names) != count:
        raise AvgymError(
            f"{files[0]} has {count} classes, and names {len(names)}. "
            f"List them in {files[0].stem}.names beside it, one a line."
        )
    ours = [our_class(name) for name in names]
    unnamed_coco = not names and count in (None, COCO_CLASSES)
    if unnamed_coco or (len(ours) == COCO_CLASSES and all(ours[n] == _COCO[n] for n in _COCO)):
        return [_COCO.get(number) for number in range(COCO_CLASSES)]
    if not names:
        return [f"class_{number}" for number in range(count or 0)]
    return [mapped or name for mapped, name in zip(ours, names, strict=True)]


def _beside(files: Sequence[Path], count: int | None) -> list[str]:
    for own in (file.with_suffix(suffix) for file in files for suffix in (".names", ".txt")):
        if own.is_file():
            names = _read(own)
            if not names or len(names) != (count or len(names)):
                raise AvgymError(
                    f"{own} lists {len(names)} names, and the model has {count or 'more'} classes. "
                    "Give one name a line, in the model's order."
                )
            return names
    return []


def shared_names(folder: Path, count: int | None) -> list[str]:
    """From a file with one of the usual names. It may be another model's, so it has to fit."""
    lists = (_read(folder / name) for name in USUAL_FILES if (folder / name).is_file())
    return next((names for names in lists if len(names) == count), [])


def _read(file: Path) -> list[str]:
    # The model's count of classes shows whether an empty line was meant as one.
    return list(filter(None, read_name_list(file)))
