"""One text file for each image: YOLO's fractions of the frame, or plain boxes in pixels."""

from collections.abc import Sequence
from pathlib import Path

from avgym.core.boxes import Box
from avgym.data.labels.labelled import (
    ClassNames,
    Hints,
    Labelled,
    Labels,
    checked,
    frame_name,
    number,
)
from avgym.data.labels.pictures import ImageFinder
from avgym.data.labels.rows import Row, read_rows
from avgym.errors import AvgymError

_SLACK = 0.02
"""Rounding and clipping leave YOLO's boxes this far outside the frame."""
_TOO_MANY_FOR_CHANCE = 20


def read_text_boxes(path: Path, files: Sequence[Path], hints: Hints) -> Labels:
    """YOLO's boxes stay fractions, and its classes numbers, for `name_classes` to name."""
    rows_of = [read_rows(file) for file in files]
    rows = [row for own in rows_of for row in own]
    # By the majority, so that one slip is reported as a slip.
    fractions = 2 * sum(max(row.values) <= 1 + _SLACK for row in rows) > len(rows)
    labels = Labels(path, "YOLO" if fractions else "text", [], files=list(files))
    score_at = _score_place(rows, fractions)
    labels.scored = score_at is not None
    # YOLO numbers its classes, so fractions with names may be in any form.
    is_yolo = fractions and all(number(row.name) is not None for row in rows)
    form = "YOLO" if is_yolo else hints.text_form or ("YOLO" if fractions else "xywh")
    if fractions and not (is_yolo or hints.text_form):
        labels.notes.append(f"Read {path} as YOLO's centres and sizes. --text-boxes overrides it.")
    if not fractions and not hints.text_form:
        labels.notes += _doubt_form(path, [_edges(row, score_at) for row in rows])
    finder = ImageFinder(hints.images)
    for file, own in zip(files, rows_of, strict=True):
        inner = file.relative_to(path) if file != path else Path(file.name)
        image = finder.find(file.parent, frame_name(file.stem))
        frame = Labelled(frame_name(inner.with_suffix("")), image=image)
        for row in own:
            box = _box(row, score_at, form)
            (frame.difficult if row.difficult else frame.boxes).append(box)
        labels.frames.append(frame)
    return labels


def name_classes(labels: Labels, names: ClassNames, source: Path) -> None:
    def named(box: Box) -> Box:
        if not box.name.isdecimal():
            return box
        if int(box.name) not in names:
            raise AvgymError(
                f"{labels.path} has class {box.name}, and {source} names only {min(names)} to "
                f"{max(names)}. Give the right names to --classes, or --detection-classes."
            )
        return box._replace(name=names[int(box.name)])

    labels.classes = names
    for frame in labels.frames:
        frame.change(lambda boxes: list(map(named, boxes)))


def _score_place(rows: Sequence[Row], fractions: bool) -> int | None:
    """Whether the score comes before the box (0), after it (-1), or not at all."""
    for row in rows:
        if fractions and not all(-0.5 <= value <= 1.5 for value in row.values):
            raise AvgymError(f"{row.where}: YOLO's numbers run from 0 to 1. Correct it.")
        if not fractions and len(row.values) > 5:
            raise AvgymError(
                f"{row.where} has {len(row.values)} numbers, and a box has 4 or 5. "
                "Put quotes around a class that ends in a number."
            )
    scored = [row for row in rows if len(row.values) % 2]
    if not scored:
        return None
    if bare := next((row for row in rows if len(row.values) % 2 == 0), None):
        raise AvgymError(
            f"{scored[0].where} has a score, and {bare.where} has none. Keep truth and detections "
            "apart, and put quotes around a class that ends in a number."
        )
    if fractions:
        outside = {at: sum(_outside(_edges(row, at)) for row in scored) for at in (-1, 0)}
        return 0 if outside[-1] and not outside[0] else -1
    for place in (0, -1):
        if all(0 <= row.values[place] <= 1 for row in scored):
            return place
    odd = next(row for row in scored if not 0 <= row.values[0] <= 1)
    raise AvgymError(
        f"{odd.where}: {odd.values[0]:g} is no score. Give scores from 0 to 1, "
        "and put quotes around a class that ends in a number."
    )


def _edges(row: Row, score_at: int | None) -> list[float]:
    return row.values if score_at is None else row.values[1:] if score_at == 0 else row.values[:-1]


def _outside(edges: list[float]) -> bool:
    x, y, width, height = edges[:4]
    return max(abs(x - 0.5) + width / 2, abs(y - 0.5) + height / 2) > 0.5 + _SLACK


def _doubt_form(path: Path, boxes: list[list[float]]) -> list[str]:
    if not boxes or not all(x < third and y < fourth for x, y, third, fourth in boxes):
        return []
    if len({(x, y) for x, y, _, _ in boxes}) >= _TOO_MANY_FOR_CHANCE:
        raise AvgymError(
            f"Every box in {path} could be `xmin ymin xmax ymax` as well as `x y w h`. "
            "Say which, with --text-boxes corners or --text-boxes xywh."
        )
    return [f"Read {path} as `x y w h`. For `xmin ymin xmax ymax`, add --text-boxes corners."]


def _box(row: Row, score_at: int | None, form: str) -> Box:
    edges = _edges(row, score_at)
    x, y, third, fourth = edges[:4]
    if len(edges) > 4:
        x, y, third, fourth = min(edges[::2]), min(edges[1::2]), max(edges[::2]), max(edges[1::2])
    elif form == "YOLO":
        x, y, third, fourth = x - third / 2, y - fourth / 2, x + third / 2, y + fourth / 2
    elif form == "xywh":
        third, fourth = x + third, y + fourth
    # NumPy's savetxt writes class 2 as 2.000000e+00.
    index = number(row.name)
    name = str(int(index)) if index is not None and index.is_integer() else row.name
    score = 1.0 if score_at is None else row.values[score_at]
    return checked(Box(name, x, y, third, fourth, score), row.where)
