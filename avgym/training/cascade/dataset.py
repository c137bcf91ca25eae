"""Reading the pictures that a cascade learns from."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from avgym._io import limits
from avgym._io.text import read_text
from avgym.core.types import Image, size_of
from avgym.data.images import names_an_image, read_image, read_image_with_alpha
from avgym.data.labels.labelled import Hints
from avgym.data.labels.voc import read_voc
from avgym.data.order import natural_order
from avgym.errors import AvgymError, unknown
from avgym.training.cascade.views import Sign, cut_sign

SMALLEST_PX = 6
SCENE_PX = 800
"""A larger negative is shrunk to this."""
MOST_SCENES = 2000


def read_signs(path: Path, label: str | None = None) -> list[Sign]:
    """One picture, a folder of crops, or a folder of pictures with VOC boxes."""
    pictures = _pictures(path)
    if annotations := annotation_files(path):
        return list(_boxed(path, annotations, label))
    if label is not None:
        raise AvgymError(f"{path} has no VOC boxes for --label to choose among. Leave it out.")
    return [_whole(file) for file in pictures]


def read_scenes(path: Path) -> list[Image]:
    """In grey. Of very many, an even spread."""
    files = _pictures(path)
    scenes = []
    for file in files[:: -(-len(files) // MOST_SCENES)]:
        grey = cv2.cvtColor(read_image(file), cv2.COLOR_RGB2GRAY)
        if min(grey.shape) < SMALLEST_PX:
            raise AvgymError(f"{file} is under {SMALLEST_PX} pixels across. Take it out.")
        if (shrink := SCENE_PX / max(grey.shape)) < 1:
            size = [max(round(side * shrink), SMALLEST_PX) for side in grey.shape[::-1]]
            grey = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
        scenes.append(np.asarray(grey, np.uint8))
    return scenes


def check_apart(positives: Path, negatives: Path) -> None:
    signs = {file.resolve() for file in _pictures(positives)}
    if both := next((file for file in _pictures(negatives) if file.resolve() in signs), None):
        raise AvgymError(f"{both} is among both positives and negatives. Keep the two apart.")


def annotation_files(path: Path) -> list[Path]:
    """The XML files that are named after a picture. Any other may well be a cascade."""
    stems = {file.stem for file in _pictures(path)}
    near = _files(path) if path.is_dir() else [path.with_suffix(".xml")]
    named = [file for file in near if file.suffix.lower() == ".xml" and file.stem in stems]
    return [file for file in named if file.is_file() and not _is_cascade(file)]


def _is_cascade(file: Path) -> bool:
    return "<opencv_storage>" in read_text(file, limits.CASCADE_MB)


def _files(folder: Path) -> list[Path]:
    files = (file for file in folder.rglob("*") if not file.is_dir())
    shown = (f for f in files if not any(p[0] == "." for p in f.relative_to(folder).parts))
    return sorted(shown, key=natural_order)


def _pictures(path: Path) -> list[Path]:
    try:
        path.stat()
        pictures = list(filter(names_an_image, _files(path))) if path.is_dir() else [path]
    except OSError as error:
        raise AvgymError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not pictures:
        raise AvgymError(f"{path} holds no pictures. Name a folder of PNG or JPEG files.")
    return pictures


def _whole(file: Path) -> Sign:
    picture = read_image_with_alpha(file)
    if min(cv2.boundingRect((picture[..., 3] > 127).astype(np.uint8))[2:]) < SMALLEST_PX:
        raise AvgymError(
            f"{file} is transparent, or under {SMALLEST_PX} pixels across. Use another picture."
        )
    return cut_sign(picture)


def _boxed(path: Path, annotations: list[Path], label: str | None) -> Iterator[Sign]:
    frames = read_voc(path if path.is_dir() else annotations[0], annotations, Hints()).frames
    names = sorted({box.name for frame in frames for box in frame.boxes})
    if not names:
        raise AvgymError(f"The VOC files of {path} hold no boxes. Mark the sign in them.")
    if label is None and len(names) > 1:
        raise AvgymError(f"{path} has boxes of {', '.join(names):.200}. Choose one with --label.")
    if label is not None and label not in names:
        raise unknown("label", label, names)
    for frame, file in zip(frames, annotations, strict=True):
        if not (boxes := [box for box in frame.boxes if label in (None, box.name)]):
            continue
        if not isinstance(frame.image, Path):
            raise AvgymError(f"Cannot find the picture of {file}. Put the two side by side.")
        picture = np.asarray(cv2.cvtColor(read_image(frame.image), cv2.COLOR_RGB2RGBA), np.uint8)
        size = size_of(picture)
        if frame.size not in (None, size):
            raise AvgymError(
                f"{file} is for a picture of another size than {frame.image}, which is "
                f"{size[0]}×{size[1]}. Label it again, or restore the picture."
            )
        for box in boxes:
            edges = np.clip(box[1:5], 0, size * 2)
            if min(edges[2:] - edges[:2]) < SMALLEST_PX:
                raise AvgymError(
                    f"{file}: a box covers under {SMALLEST_PX} pixels across. "
                    "Correct it, or mark it difficult."
                )
            yield cut_sign(picture, edges.tolist())
