"""Finding the image that goes with a frame's labels."""

import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from avgym._io.text import composed
from avgym.core.types import Image, Size, size_of
from avgym.data.images import image_size, list_images, read_image
from avgym.data.labels.labelled import Labelled
from avgym.errors import AvgymError

_LABEL_FOLDERS = ("label", "annot", "ground", "gt", "truth", "xml", "txt")
_IMAGE_FOLDERS = ("images", "jpegimages", "image", "imgs", "img", "frames", "rgb", "data")


class ImageFinder:
    """Looks where data sets keep their images, or only under `given`."""

    def __init__(self, given: Path | None) -> None:
        if given and not given.is_dir():
            raise AvgymError(f"{given} is not a folder. Give --images the folder of the images.")
        self._given = given
        self._stems: dict[Path, dict[str, Path]] = {}
        self._places: dict[tuple[Path, str], list[Path]] = {}

    def find(self, folder: Path, name: str, split: str = "") -> Path | None:
        """`name` is a frame's, whose labels lie in `folder`. `split` may name a subfolder."""
        *parents, stem = PurePosixPath(name).parts or ("",)
        parents = [part for part in parents if part not in ("/", "..")]
        key = composed(stem).casefold()
        for start in range(len(parents) + 1):
            for place in self._places_for(folder, split):
                if found := self.images_in(place.joinpath(*parents[start:])).get(key):
                    return found
        return None

    def images_in(self, folder: Path) -> dict[str, Path]:
        if folder not in self._stems:
            images = list_images(folder) if os.path.isdir(folder) else []  # noqa: PTH112
            self._stems[folder] = {composed(image.stem).casefold(): image for image in images}
        return self._stems[folder]

    def _places_for(self, folder: Path, split: str) -> list[Path]:
        if (folder, split) not in self._places:
            whole = Path(os.path.abspath(folder))  # noqa: PTH100 (a link keeps its neighbours)
            if self._given:
                inner = [Path(top) for top, _, _ in sorted(os.walk(self._given))]
                roots = sorted(inner, key=lambda place: place.name not in (whole.name, split))
            else:
                roots = list(_usual_places(whole))
            places = (place for root in roots for place in (root / split, root))
            self._places[folder, split] = list(dict.fromkeys(places))
        return self._places[folder, split]


def _usual_places(folder: Path) -> Iterator[Path]:
    yield folder
    yield from _image_folders(folder)
    for above in (folder, *folder.parents[:3]):
        if any(word in above.name.casefold() for word in _LABEL_FOLDERS):
            for twin in (*_image_folders(above.parent), above.parent):
                yield twin / folder.relative_to(above)
                yield twin
            return
    yield from _image_folders(folder.parent)


def _image_folders(parent: Path) -> list[Path]:
    try:
        inside = {child.name.casefold(): child for child in parent.iterdir()}
    except OSError:
        return []
    return [inside[name] for name in _IMAGE_FOLDERS if name in inside]


def picture_of(frame: Labelled) -> Image:
    if frame.image is None:
        raise AvgymError(f"Found no image for {frame.name!r}. Give --images the images' folder.")
    picture = read_image(frame.image) if isinstance(frame.image, Path) else frame.image()
    if frame.size and frame.size != (found := size_of(picture)):
        raise AvgymError(
            f"The labels of {frame.name!r} are for {frame.size[0]}×{frame.size[1]} pixels, and its "
            f"image has {found[0]}×{found[1]}. Give --images the images that were labelled."
        )
    return picture


def size_for(frame: Labelled) -> Size | None:
    """Of the upright picture."""
    if frame.size or frame.image is None:
        return frame.size
    return image_size(frame.image) if isinstance(frame.image, Path) else size_of(frame.image())
