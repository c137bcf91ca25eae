"""The layout of a YOLO data set: its validation split, and its images that have no labels."""

import os
from pathlib import Path, PurePosixPath

from avgym._io.text import read_text
from avgym.data.images import list_images
from avgym.data.labels.class_names import read_yaml
from avgym.data.labels.labelled import Hints, Labelled, Labels, frame_name
from avgym.data.labels.text import read_text_boxes
from avgym.data.order import natural_order
from avgym.errors import AvgymError


def read_split(path: Path, hints: Hints) -> Labels:
    """The `val` images of a data.yaml, as Ultralytics would score them."""
    table = read_yaml(path)
    listed = table.get("val")
    entries = listed if isinstance(listed, list) else [listed]
    if not entries or not all(entry and isinstance(entry, str) for entry in entries):
        raise AvgymError(f"{path} has no `val` split. Name the folder of labels instead.")
    stated = table.get("path")
    roots = [path.parent / stated, path.parent] if isinstance(stated, str) else [path.parent]
    places = dict.fromkeys(_locate(str(entry), roots, path) for entry in dict.fromkeys(entries))
    images = [image for place in places for image in _images(place)]
    beside = {image: _label_file(image) for image in images}
    if not (labelled := {image: file for image, file in beside.items() if file.is_file()}):
        raise AvgymError(f"{path}: no image of `val` has labels. Name the folder of labels.")
    top = Path(os.path.commonpath([file.parent for file in beside.values()]))
    labels = read_text_boxes(top, list(labelled.values()), hints)
    for frame, image in zip(labels.frames, labelled, strict=True):
        frame.image = frame.image if hints.images else image
    labels.path = path
    labels.notes.append(f"Scored the `val` split of {path}. For another, name its labels folder.")
    bare = [image for image in beside if image not in labelled]
    _add(labels, {beside[one].relative_to(top).with_suffix("").as_posix(): one for one in bare})
    return labels


def add_backgrounds(labels: Labels) -> None:
    """YOLO needs no file for an image with nothing in it."""
    used = {frame.image: frame for frame in labels.frames if isinstance(frame.image, Path)}
    stems = {(image.parent, image.stem) for image in used}
    folders = {image.parent: PurePosixPath(frame.name).parent for image, frame in used.items()}
    bare = {
        frame_name(str(inner / image.name)): image
        for folder, inner in folders.items()
        for image in list_images(folder)
        if (folder, image.stem) not in stems
    }
    _add(labels, bare)


def _add(labels: Labels, bare: dict[str, Path]) -> None:
    labels.frames += [Labelled(name, image=image) for name, image in bare.items()]
    if bare:
        labels.notes.append(f"Images with no label file count as empty, as in YOLO: {len(bare):,}.")


def _locate(entry: str, roots: list[Path], source: Path) -> Path:
    # Roboflow writes ../valid/images for a folder beside the file, and paths outlive their machine.
    parts = PurePosixPath(entry.replace("\\", "/")).parts
    tails = [parts[start:] for start in range(len(parts))] or [()]
    if parts[:1] == ("..",):
        tails[:2] = tails[1::-1]
    for tail in tails:
        for root in roots:
            if os.path.exists(found := root.joinpath(*tail)):  # noqa: PTH110
                return Path(os.path.abspath(found))  # noqa: PTH100
    raise AvgymError(f"{source} names {entry!r:.80}, which is not there. Correct its paths.")


def _images(place: Path) -> list[Path]:
    if place.is_dir():
        folders = sorted((Path(top) for top, _, _ in os.walk(place)), key=natural_order)
        return [image for folder in folders for image in list_images(folder)]
    lines = filter(None, map(str.strip, read_text(place).split("\n")))
    return [_locate(line, [place.parent], place) for line in lines]


def _label_file(image: Path) -> Path:
    parts = list(image.with_suffix(".txt").parts)
    if "images" in parts and not Path(*parts).is_file():
        parts[-1 - parts[::-1].index("images")] = "labels"
    return Path(*parts)
