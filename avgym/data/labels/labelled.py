"""What every reader of labels gives."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Literal

from avgym.core.boxes import Box
from avgym.core.types import Image, Size
from avgym.data.images import names_an_image
from avgym.errors import AvgymError

MOST_PIXELS = 1e7
"""How far from the frame's corner a box may reach."""

TextForm = Literal["xywh", "corners"]
ClassNames = Mapping[int, str]


@dataclass(slots=True)
class Labelled:
    """One frame's boxes."""

    name: str
    """A path with forward slashes and no suffix."""
    boxes: list[Box] = field(default_factory=list)
    difficult: list[Box] = field(default_factory=list)
    crowds: list[Box] = field(default_factory=list)
    """Neither these nor the difficult have to be found, and finding them is no mistake."""
    size: Size | None = None
    """If the labels state it."""
    image: Path | Callable[[], Image] | None = None
    id: int | str | None = None
    """COCO's."""
    alias: str | None = None
    """Another name that detections may know it by."""

    def every_box(self) -> list[Box]:
        return self.boxes + self.difficult + self.crowds

    def change(self, boxes: Callable[[list[Box]], list[Box]]) -> None:
        self.boxes, self.difficult, self.crowds = map(
            boxes, (self.boxes, self.difficult, self.crowds)
        )


@dataclass(slots=True)
class Labels:
    path: Path
    format: Literal["recording", "VOC", "COCO", "COCO results", "YOLO", "text", "detect", "model"]
    frames: list[Labelled]
    classes: ClassNames = field(default_factory=dict)
    """Those that it declares, whether or not they occur."""
    scored: bool = False
    files: list[Path] = field(default_factory=list)
    """All that were read."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Hints:
    """What the user said of labels that cannot say it themselves."""

    images: Path | None = None
    classes: Path | None = None
    text_form: TextForm | None = None
    skip: Path | None = None
    """The other side's labels, which may lie inside these."""


def frame_name(file: str | Path) -> str:
    """The name of an image's frame, from a path that any system may have written."""
    path = PurePosixPath(str(file).strip().replace("\\", "/"))
    return str(path.with_suffix("") if names_an_image(Path(path)) else path)


def numbered_name(file: str | Path, number: int) -> str:
    """The name of a frame in a take or a video."""
    return f"{PurePosixPath(frame_name(file)).stem}/{number:06d}"


def number(word: str) -> float | None:
    """With a decimal point or comma. None for anything else, such as the ambiguous 1,234."""
    word = word.strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", word):
        return None
    plain = re.fullmatch(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", word)
    return float(word.replace(",", ".")) if plain else None


def checked(box: Box, where: str) -> Box:
    if not all(abs(edge) <= MOST_PIXELS for edge in (box.xmin, box.ymin, box.xmax, box.ymax)):
        raise AvgymError(f"{where}: the box is not within {MOST_PIXELS:,.0f} pixels. Correct it.")
    if box.xmax < box.xmin or box.ymax < box.ymin:
        raise AvgymError(f"{where}: the box has a negative width or height. Correct it.")
    return box
