"""A recording's frames and true boxes as a data set for a detector: COCO's, or Ultralytics'."""

import io
import json
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from avgym.core.boxes import CLASSES, Box
from avgym.core.types import Size
from avgym.data.images import open_image
from avgym.data.objects import NOTE, boxes_of
from avgym.data.recording import Stored, Take
from avgym.data.staging import staging_folder
from avgym.errors import AvgymError

VAL_SHARE = 0.2
FAIR_SHARES = (0.1, 0.35)
SPLITS = ("train", "val")
_ENTRIES = {"coco": ("images", "annotations"), "yolo": ("images", "labels", "data.yaml")}
_SUFFIXES = {"JPEG": ".jpg", "PNG": ".png"}


class _Frame(NamedTuple):
    file: Path
    split: str
    size: Size
    boxes: list[Box]


def export_boxes(
    takes: Sequence[Take], kind: str, out: Path, advance: Callable[[], None] = lambda: None
) -> dict[str, Any]:
    """Write the data set into `out`, which must hold no part of one, and return the report."""
    _check_free(out, kind)
    lengths = list(_stretch_lengths(takes))
    if not lengths:
        raise AvgymError(
            f"{takes[0].path.parent} has no boxes. Record with `python -m avgym.record --boxes`."
        )
    in_val, is_cut = held_out(lengths)
    with staging_folder(out) as staging:
        frames = list(_write_images(takes, iter(in_val), staging / "images", advance))
        {"coco": _write_coco, "yolo": _write_yolo}[kind](frames, staging)
        _check_free(out, kind)
        for name in _ENTRIES[kind]:
            (staging / name).rename(out / name)
    counts = Counter(box.name for frame in frames for box in frame.boxes)
    return {
        "kind": kind,
        "folder": str(out),
        "frames": len(frames),
        **{split: sum(frame.split == split for frame in frames) for split in SPLITS},
        "stretches": len(lengths),
        "stretch_cut": is_cut,
        "skipped": sum(map(len, takes)) - len(frames),
        "boxes": counts.total(),
        "classes": {name: counts[name] for name in CLASSES},
    }


def _check_free(out: Path, kind: str) -> None:
    for name in _ENTRIES[kind]:
        if os.path.lexists(out / name):
            raise AvgymError(f"{out / name} exists, and is left as it is. Choose another --out.")


def _stretch_lengths(takes: Sequence[Take]) -> Iterator[int]:
    """Counting only the frames whose objects were recorded."""
    for take in takes:
        length, ended = 0, False
        for step in (stored.step for stored in take):
            if length and (step.first or ended):
                yield length
                length = 0
            length, ended = length + (NOTE in step.notes), bool(step.end)
        if length:
            yield length


def _write_images(
    takes: Sequence[Take], in_val: Iterator[bool], folder: Path, advance: Callable[[], None]
) -> Iterator[_Frame]:
    for split in SPLITS:
        (folder / split).mkdir(parents=True)
    for number, take in enumerate(takes, 1):
        for place, stored in enumerate(take):
            if NOTE in stored.step.notes:
                (suffix, size), split = _examined(stored, take), SPLITS[next(in_val)]
                file = folder / split / f"{number:04}-{place:06}{suffix}"
                file.write_bytes(stored.picture)
                boxes = (_inside(box, size) for box in boxes_of(stored.step.notes[NOTE]))
                yield _Frame(file, split, size, list(filter(None, boxes)))
            advance()


def _examined(stored: Stored, take: Take) -> tuple[str, Size]:
    with suppress(AvgymError), open_image(io.BytesIO(stored.picture), take.path) as picture:
        if picture.format in (*_SUFFIXES, "MPO"):
            return _SUFFIXES.get(picture.format, ".jpg"), picture.size
    raise AvgymError(f"{take.path} has a frame that is no picture. Take it out of the recording.")


def _inside(box: Box, size: Size) -> Box | None:
    xmin, ymin = max(box.xmin, 0.0), max(box.ymin, 0.0)
    xmax, ymax = min(box.xmax, size[0]), min(box.ymax, size[1])
    is_left = xmin < xmax and ymin < ymax
    return box._replace(xmin=xmin, ymin=ymin, xmax=xmax, ymax=ymax) if is_left else None


def _write_coco(frames: Sequence[_Frame], folder: Path) -> None:
    categories = [{"id": number, "name": name} for number, name in enumerate(CLASSES, 1)]
    images: dict[str, list[object]] = {split: [] for split in SPLITS}
    annotations: dict[str, list[object]] = {split: [] for split in SPLITS}
    # Ids begin at 1, since pycocotools takes a match with 0 for no match.
    box_id = 0
    for image_id, (file, split, (width, height), boxes) in enumerate(frames, 1):
        images[split].append(
            {"id": image_id, "file_name": file.name, "width": width, "height": height}
        )
        for box in boxes:
            box_id += 1
            annotations[split].append({"id": box_id, "image_id": image_id, **_annotation(box)})
    (folder / "annotations").mkdir()
    for split in SPLITS:
        table = {
            "info": {"description": f"True boxes from avgym: {split}"},
            "licenses": [],
            "categories": categories,
            "images": images[split],
            "annotations": annotations[split],
        }
        (folder / "annotations" / f"instances_{split}.json").write_text(json.dumps(table))


def _annotation(box: Box) -> dict[str, Any]:
    width, height = round(box.xmax - box.xmin, 3), round(box.ymax - box.ymin, 3)
    return {
        "category_id": CLASSES.index(box.name) + 1,
        "bbox": [box.xmin, box.ymin, width, height],
        "area": round(width * height, 3),
        "iscrowd": 0,
        "segmentation": [],
        "track_id": box.id,
        "distance_m": box.distance_m,
    }


def _write_yolo(frames: Sequence[_Frame], folder: Path) -> None:
    for split in SPLITS:
        (folder / "labels" / split).mkdir(parents=True)
    for file, split, size, boxes in frames:
        text = "".join(_label(box, size) for box in boxes)
        (folder / "labels" / split / f"{file.stem}.txt").write_text(text)
    # Ultralytics refuses an empty split. Without a `path`, it looks beside this file.
    val = "val" if any(frame.split == "val" for frame in frames) else "train"
    names = "".join(f"  {number}: {name}\n" for number, name in enumerate(CLASSES))
    (folder / "data.yaml").write_text(
        f"train: images/train\nval: images/{val}\nnames:\n{names}", "utf-8"
    )


def _label(box: Box, size: Size) -> str:
    x, y = (box.xmin + box.xmax) / 2 / size[0], (box.ymin + box.ymax) / 2 / size[1]
    width, height = (box.xmax - box.xmin) / size[0], (box.ymax - box.ymin) / size[1]
    return f"{CLASSES.index(box.name)} {x:.6f} {y:.6f} {width:.6f} {height:.6f}\n"


def held_out(lengths: Sequence[int]) -> tuple[list[bool], bool]:
    """A flag for each frame of these stretches, and whether one of them had to be cut.

    Neighbouring frames look alike, so whole stretches go to validation.
    """
    total, held, chosen = sum(lengths), 0, set()
    wanted = VAL_SHARE * total
    for stretch in reversed(range(len(lengths))):
        if abs(held + lengths[stretch] - wanted) < abs(held - wanted):
            held += lengths[stretch]
            chosen.add(stretch)
    if not FAIR_SHARES[0] <= held / total <= FAIR_SHARES[1]:
        # A lopsided split is still better than one that has the same road on both sides.
        shares = [(length, place) for place, length in enumerate(lengths) if length <= total / 2]
        fair = [each for each in shares if each[0] >= FAIR_SHARES[0] * total]
        if not fair:
            last = max(round(wanted), 1) if total > 1 else 0
            return [False] * (total - last) + [True] * last, total > 1
        chosen = {min(fair, key=lambda each: (each[0], -each[1]))[1]}
    return [place in chosen for place, length in enumerate(lengths) for _ in range(length)], False
