"""From a path to its labels, whatever their format."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path

from avgym._io import limits
from avgym._io.text import composed, read_text
from avgym.core.boxes import Box
from avgym.data.labels import class_names, coco, native, text, voc, yolo
from avgym.data.labels.json_values import parse
from avgym.data.labels.labelled import Hints, Labels
from avgym.data.labels.rows import holds_rows
from avgym.data.order import natural_order
from avgym.data.recording import is_recording
from avgym.errors import AvgymError

_NOT_BOXES = re.compile(
    r"_?classes|labels|readme.*|licen[cs]e.*|notes|requirements|train|val|valid|trainval|test"
)
_NOT_FOLDERS = ("imagesets", "__macosx")


def read_labels(path: Path, hints: Hints, truth: Labels | None = None) -> Labels:
    """With `truth`, these are detections of it, and may share its numbering of classes."""
    try:
        labels = _read(path, hints, truth)
        if labels.format in ("YOLO", "text"):
            _name_classes(labels, hints, truth)
        if labels.format == "YOLO" and not truth and path.is_dir():
            yolo.add_backgrounds(labels)
    except OSError as error:
        raise AvgymError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
    if not truth and labels.format in ("COCO results", "detect"):
        raise AvgymError(f"{path} holds a detector's results. Give it to --detections.")
    if not truth and not labels.frames:
        raise AvgymError(f"{path} holds no frames. Check the path.")
    for frame in labels.frames:
        if len(frame.every_box()) > limits.FRAME_BOXES:
            raise AvgymError(
                f"{path}: {frame.name!r} is over the limit of {limits.FRAME_BOXES:,} boxes. "
                "Thin them out."
            )
    _compose_names(labels)
    return labels


def _compose_names(labels: Labels) -> None:
    def compose(boxes: list[Box]) -> list[Box]:
        return [
            box if box.name.isascii() else box._replace(name=composed(box.name)) for box in boxes
        ]

    labels.classes = {number: composed(name) for number, name in labels.classes.items()}
    for frame in labels.frames:
        frame.name, frame.alias = composed(frame.name), frame.alias and composed(frame.alias)
        frame.change(compose)


def _read(path: Path, hints: Hints, truth: Labels | None) -> Labels:
    if is_recording(path):
        return native.read_recording(path)
    if path.is_dir():
        return _read_folder(path, hints, truth)
    if path.suffix.lower() in class_names.YAML:
        return yolo.read_split(path, hints)
    content = read_text(path, limits.LABELS_MB)
    start = content[:4096].lstrip()[:1]
    if start == "<":
        return voc.read_voc(path, [path], hints)
    if start in ("{", "[") or path.suffix.lower() in (".json", ".jsonl"):
        return _read_json(path, content, hints, truth)
    return text.read_text_boxes(path, [path], hints)


def _read_json(path: Path, content: str, hints: Hints, truth: Labels | None) -> Labels:
    if _is_detect_line(content):
        return native.read_lines(path, content)
    value = parse(content, path)
    if not isinstance(value, list):
        return coco.read_coco(path, value if isinstance(value, dict) else {}, hints)
    if hints.classes:
        names = class_names.read_class_names(hints.classes)
        labels, first = coco.read_results(path, value, names), min(names, default=0)
        labels.notes.append(f"Took the detections' category {first} for {names.get(first)!r}.")
        return labels
    # Only COCO's truth says what a category's id means: lists count from 0 or from 1.
    return coco.read_results(path, value, truth.classes if truth and truth.format == "COCO" else {})


def _is_detect_line(content: str) -> bool:
    with suppress(ValueError, RecursionError):
        first = json.loads(content[: 1 << 24].lstrip().partition("\n")[0])
        return isinstance(first, dict) and "file" in first
    return False


def _read_folder(path: Path, hints: Hints, truth: Labels | None) -> Labels:
    files = _files_under(path, hints.skip)
    xml = [file for file in files if file.suffix.lower() == ".xml"]
    txt = [file for file in files if file.suffix.lower() == ".txt"]
    txt = [file for file in txt if not _NOT_BOXES.fullmatch(file.stem.lower()) or holds_rows(file)]
    whole = [file for file in files if file.suffix.lower()[:5] == ".json" and _holds_boxes(file)]
    kinds = xml[:1] + whole + [file for file in [next(filter(holds_rows, txt), None)] if file]
    if len(kinds) > 1:
        raise AvgymError(
            f"{path} holds more than one set of labels, such as {kinds[0]} and {kinds[1]}. "
            "Name the file or the folder of one set."
        )
    if xml:
        return voc.read_voc(path, xml, hints)
    if whole:
        return _read(whole[0], hints, truth)
    if txt:
        return text.read_text_boxes(path, txt, hints)
    raise AvgymError(
        f"{path} holds no labels. Name a recording, or VOC, COCO, YOLO or plain-text boxes."
    )


def _files_under(folder: Path, skip: Path | None) -> list[Path]:
    def fail(error: OSError) -> None:
        raise error

    files: list[Path] = []
    seen = {skip.resolve()} if skip and skip.resolve() != folder.resolve() else set()
    for top, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        if (here := Path(top).resolve()) in seen:
            folders.clear()
            continue
        seen.add(here)
        folders[:] = [one for one in folders if one[0] != "." and one.lower() not in _NOT_FOLDERS]
        files += [Path(top, name) for name in names if name[0] != "." and here / name not in seen]
        if len(files) > limits.LABEL_FILES:
            raise AvgymError(
                f"{folder} is over the limit of {limits.LABEL_FILES:,} files. Name a part."
            )
    return sorted(files, key=lambda file: natural_order(file.relative_to(folder)))


def _holds_boxes(file: Path) -> bool:
    content = read_text(file, limits.LABELS_MB)
    return '"bbox"' in content or '"annotations"' in content or _is_detect_line(content)


def _name_classes(labels: Labels, hints: Hints, truth: Labels | None) -> None:
    if not any(box.name.isdecimal() for frame in labels.frames for box in frame.every_box()):
        return
    path, source = labels.path, hints.classes
    if path.suffix.lower() in class_names.YAML:
        source = source or path
    elif not source:
        # Far above a detector's output, a file of names is more likely the truth's than its own.
        source = class_names.class_file_near(labels.files[0].parent, 1 if truth else 3)
    if source:
        text.name_classes(labels, class_names.read_class_names(source), source)
        labels.files.append(source)
        if truth and not hints.classes:
            labels.notes.append(f"Named the detections' classes from {source}.")
    elif truth and truth.format in ("YOLO", "text") and truth.classes:
        text.name_classes(labels, truth.classes, truth.path)
        labels.notes.append("Took the detections to number their classes as the truth does.")
